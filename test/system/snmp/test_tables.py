"""What the tables show."""
import random

from lab.mib import index, octets, oid_of
from lab.router import SYS_UP_TIME
from lab.rows import (EAST, NORTH, WEST, destroy_lsp, in_segment, lsp, new_in, new_out, new_stack,
                      new_xc, out_segment, xc)
from lab.wait import until, until_equal

INDEX_NEXT = [f"mpls{table}IndexNext" for table in ("InSegment", "OutSegment", "XC", "LabelStack")]


def test_the_interface_table(machine, outside):
    machine.start_daemon("interface west bandwidth 5000\ninterface [nw]*t[!x] admin-group 0x10\ninterface late*\n")
    snmp = machine.snmp

    def bandwidths():
        return {link: value for (link,), value in snmp.walk("mplsInterfaceTotalBandwidth").items()}
    until_equal(bandwidths, {0: 0, WEST: 5000, NORTH: 10000000})
    for link in (0, WEST):
        assert snmp.row("mplsInterfaceLabel", (link,), "MinIn MaxIn MinOut MaxOut ParticipationType") == (
            16, 917503, 0, 1048575, b"\x80")
    assert snmp.get("mplsInterfaceAvailableBandwidth", (WEST,)) == 5000

    snmp.set(lsp(1, 101, 201), lsp(2, 102, 202), lsp(3, 103, None), new_out(4, 204, NORTH))
    assert snmp.walk("mplsInterfacePerfOutLabelsInUse") == {(0,): 3, (WEST,): 0, (EAST,): 2, (NORTH,): 1}
    assert set(snmp.walk("mplsInterfacePerfInLabelsInUse").values()) == {3}

    snmp.set(destroy_lsp(1), destroy_lsp(2), destroy_lsp(3))
    outside.ip("link set north down")
    machine.ip("link add late1 index 40 up type veth peer name other index 41", "link set other up")
    until_equal(lambda: list(bandwidths()), [0, WEST, 40])


def test_index_next_offers_what_nothing_uses_or_names(snmp):
    assert [snmp.get(name) for name in INDEX_NEXT] == [octets(1)] * 4
    snmp.set(new_in(5, 100), new_xc((7, 3, 0x1FF), LabelStackIndex=octets(9)), new_in(b"\x20", 101))
    assert [snmp.get(name) for name in INDEX_NEXT] == [octets(6), octets(0x200), octets(8), octets(10)]
    snmp.set(new_in(0xFEFFFFFF, 102))
    offered = snmp.get("mplsInSegmentIndexNext")
    snmp.set(new_in(offered, 103))
    assert snmp.get("mplsInSegmentIndexNext") != offered


def test_a_segment_knows_its_cross_connect_while_there_is_one(snmp):
    snmp.set(new_in(1, 100), new_out(2, 200))
    for change, expected in [(new_xc((7, 1, 2)), octets(7)), (xc((7, 1, 2), RowStatus="destroy"), b"\0")]:
        snmp.set(change)
        assert snmp.get("mplsInSegmentXCIndex", index(1)) == snmp.get("mplsOutSegmentXCIndex", index(2)) == expected


def test_the_map_is_in_the_order_of_link_index_and_label(snmp):
    snmp.set(new_in(1, 300, Interface=NORTH), new_in(2, 200, Interface=WEST), new_in(3, 400),
             new_in(4, 100, Interface=NORTH), in_segment(5, Label=500, RowStatus="createAndWait"))
    assert [(key[:2], value[-1]) for key, value in snmp.walk("mplsInSegmentMapIndex").items()] == [
        ((0, 400), 3), ((WEST, 200), 2), ((NORTH, 100), 4), ((NORTH, 300), 1)]


def test_get_next_from_any_oid(snmp):
    snmp.set(lsp(1, 100, 200), lsp(b"\x07", 101, 201), lsp(b"\xfe" * 24, 102, 202), new_stack(9, [16, 17]),
             new_in(2, 103, Interface=WEST), new_in(3, 104, Interface=NORTH), in_segment(4, RowStatus="createAndWait"))
    everything = [oid for oid, _ in snmp.walk_typed("mplsLsrStdMIB")]
    chance = random.Random(1)
    for _ in range(1500):
        oid = list(chance.choice(everything))
        del oid[chance.randint(10, len(oid)):]
        for _ in range(chance.randint(0, 2)):
            oid.insert(chance.randint(10, len(oid)), chance.choice([0, 1, 4, 255, 256, 2 ** 31, 2 ** 32 - 1]))
        if (expected := next((other for other in everything if other > tuple(oid)), None)):
            assert snmp.next(tuple(oid))[0] == expected, oid


def test_get_tells_an_unknown_object_from_a_missing_instance(snmp):
    assert snmp.get("mplsInSegmentLabel", index(1)) == snmp.get("mplsInSegmentLabel", (300, 1)) == "noSuchInstance"
    assert snmp.get("mplsMaxLabelStackDepth", ()) == "noSuchInstance"
    assert snmp.get("mplsInSegmentEntry", (99,) + index(1)) == "noSuchObject"
    assert snmp.get("mplsInSegmentIndex", index(1)) == "noSuchObject"


def test_large_sub_identifiers_come_back_as_they_went(snmp):
    pointer = oid_of(".1.3.6.1.4.1") + (2 ** 31, 2 ** 32 - 1)
    snmp.set(new_in(1, 100, TrafficParamPtr=pointer))
    snmp.set(in_segment(1, TrafficParamPtr=pointer))  # the same value, so allowed while active
    assert snmp.get("mplsInSegmentTrafficParamPtr", index(1)) == pointer


def test_non_volatile_spreads_over_an_lsp_and_goes_only_from_all_at_once(router, snmp):
    def durable():
        return [[key[4] for key, kind in snmp.walk(f"mpls{table}StorageType").items() if kind == "nonVolatile"]
                for table in ("InSegment", "OutSegment", "XC", "LabelStack")]
    snmp.set(new_stack(9, [16, 17]), lsp(1, 101, 200, LabelStackIndex=octets(9)),
             lsp(2, 102, 200, LabelStackIndex=octets(9)), lsp(3, 103, 200), lsp(4, 104, 200))
    snmp.set(in_segment(1, StorageType="nonVolatile"), xc(3, StorageType="nonVolatile"))
    assert durable() == [[1, 2, 3], [1, 2, 3], [1, 2, 3], [9, 9]]
    snmp.set(new_in(5, 105), new_xc((1, 5, 1)))
    assert durable()[0] == [1, 2, 3, 5]

    assert router.refuse(xc(3, StorageType="volatile")) == ("inconsistentValue", "mplsXCStorageType")
    snmp.set(*(table(3, StorageType="volatile") for table in (xc, in_segment, out_segment)))
    assert durable()[1] == [1, 2]


def test_the_last_refusal_has_a_time(router, snmp):
    assert snmp.row("mplsAgentdLastRefusal", (0,), "Time") + (router.last_refusal(),) == (0, "")
    before = until(lambda: snmp.get(SYS_UP_TIME), "snmpd has been up for a tick")
    router.refuse(new_in(1, 5))
    assert before - 5 <= snmp.get("mplsAgentdLastRefusalTime") <= snmp.get(SYS_UP_TIME)


def test_a_links_name_stays_text(machine):
    name = '{}\x1b";$(x)\xe9'
    machine.run("ip", "link", "add", "name", name.encode("latin-1"), "index", "50", "type", "veth")
    machine.start_daemon()
    machine.snmp.set(lsp(1, 100, 200, 50, via="192.0.2.6", StorageType="nonVolatile"))
    machine.restart_daemon()
    assert machine.snmp.get("mplsOutSegmentInterface", index(1)) == 50
    machine.run("ip", "link", "delete", name.encode("latin-1"))
    reason = r'outgoing link "{}\u{1b}\";$(x)\x{e9}" does not exist'
    machine.wait_for_reason(1, reason)
    machine.wait_for_log(reason)
