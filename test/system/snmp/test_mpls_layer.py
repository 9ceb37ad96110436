"""The mpls(166) interfaces of RFC 3813's section 8, beside snmpd's own."""
import pytest

from lab import draft
from lab.manager import Typed
from lab.mib import INTEGER, index, octets
from lab.router import IF_ENTRY, IF_X_ENTRY, WITH_IF_MIB
from lab.rows import EAST, LAYER, NORTH, WEST, destroy_lsp, lsp, new_in, new_out, new_xc
from lab.te import head, key, label_row, new_packet_label, to_label, tunnel
from lab.wait import until_equal

PLAIN = draft.ON + "interface west bandwidth 5000\n"
CONFIG = PLAIN + "mpls-layer-interfaces yes\n"
IF_NUMBER, IF_STACK_STATUS = ".1.3.6.1.2.1.2.1", ".1.3.6.1.2.1.31.1.2.1.3"


@pytest.fixture
def router(machine):
    machine.restart_agent(WITH_IF_MIB)
    machine.start_daemon(CONFIG)
    return machine


def layers(snmp):
    return [link - LAYER for (link,), kind in snmp.walk(f"{IF_ENTRY}.3").items() if kind == 166]


def stack(*links):
    """The rows of ifStackTable for these interfaces, from the top down."""
    return dict.fromkeys(zip((0, *links), (*links, 0)), 1)


def test_a_link_has_a_layer_while_it_takes_part_in_mpls(router, snmp):
    def row(entry, *columns):
        return [snmp.get(f"{entry}.{column}", (LAYER + WEST,)) for column in columns]
    until_equal(lambda: layers(snmp), [WEST])
    assert row(IF_ENTRY, 1, 2, 3, 4, 5, 6) == [LAYER + WEST, b"MPLS on west", 166, 1500, 5000000, b""]
    assert row(IF_X_ENTRY, 1, 14, 15, 17, 18) == [b"west-mpls", 2, 5, 2, b""]
    assert router.refuse([(f"{IF_ENTRY}.7", (LAYER + WEST,), Typed(INTEGER, 2))])[0] == "notWritable"
    router.ip("link set west mtu 1400")
    until_equal(lambda: row(IF_ENTRY, 4), [1400])

    snmp.set(lsp(1, 100, 200), draft.interface(NORTH, "down"))
    until_equal(lambda: layers(snmp), [WEST, EAST, NORTH])
    assert snmp.get(f"{IF_ENTRY}.7", (LAYER + NORTH,)) == 2
    snmp.set(destroy_lsp(1))
    router.ip("link delete west")
    until_equal(lambda: layers(snmp), [NORTH])


@pytest.mark.only("subagent")
def test_snmpds_own_rows_are_unharmed(machine):
    def own():
        instances = [[at for at in snmp.walk(entry) if at[-1] < LAYER] for entry in (IF_ENTRY, IF_X_ENTRY)]
        names = [snmp.get(f"{IF_ENTRY}.2", (link,)) for link in (1, WEST, EAST, NORTH)]
        return instances, names, snmp.get(IF_NUMBER)
    snmp = machine.snmp
    machine.restart_agent(WITH_IF_MIB)
    before = own()
    assert before[1:] == ([b"lo", b"west", b"east", b"north"], len(machine.links()))
    machine.start_daemon(CONFIG)
    until_equal(lambda: layers(snmp), [WEST])
    assert own() == before
    machine.stop_daemon()
    until_equal(lambda: layers(snmp), [])
    assert own() == before


def test_the_stack_is_tunnel_over_layer_over_link(snmp):
    west = stack(LAYER + WEST, WEST)
    until_equal(lambda: snmp.walk(IF_STACK_STATUS), west)
    snmp.set(head(key(1), 1, 200, Name=b"te0", IsIf="true"))
    link = snmp.get("mplsTunnelIfIndex", key(1))
    assert 0 < link < LAYER
    until_equal(lambda: snmp.walk(IF_STACK_STATUS), {**west, **stack(link, LAYER + EAST, EAST)})
    snmp.set(tunnel(key(1), RowStatus="destroy"))
    until_equal(lambda: snmp.walk(IF_STACK_STATUS), {**west, **stack(LAYER + EAST, EAST)})


@pytest.mark.parametrize("shift", [0, LAYER])
def test_the_tables_report_the_layer_and_accept_either_index(router, snmp, shift):
    snmp.set(new_in(1, 100, Interface=WEST + shift), new_out(1, 200, EAST + shift, "192.0.2.6"),
             draft.new_xc((1, WEST + shift, 100, 1)))
    assert list(snmp.walk("mplsXCRowStatus")) == [index(1, 1, 1)]
    assert snmp.get("mplsInSegmentInterface", index(1)) == LAYER + WEST
    assert snmp.get("mplsOutSegmentInterface", index(1)) == LAYER + EAST
    assert snmp.get("draft:mplsOutSegmentIfIndex", (1,)) == LAYER + EAST
    assert snmp.walk("mplsInSegmentMapIndex") == {(LAYER + WEST, 100, 2, 0, 0): octets(1)}
    assert draft.keys(snmp) == [[(LAYER + WEST, 100)], [(1,)], [(1, LAYER + WEST, 100, 1)], []]
    for column in ("mplsInterfaceTotalBandwidth", "gmplsInterfaceSignalingCaps"):
        assert list(snmp.walk(column)) == [(0,), (LAYER + WEST,), (LAYER + EAST,)]
    assert list(snmp.walk("draft:mplsInterfaceConfIndex").values()) == [0, LAYER + WEST, LAYER + EAST, LAYER + NORTH]

    assert snmp.get("mplsInterfaceTotalBandwidth", (WEST + shift,)) == 5000
    assert snmp.get("mplsInSegmentMapIndex", (WEST + shift, 100, 2, 0, 0)) == octets(1)
    assert snmp.get("draft:mplsInSegmentIfIndex", (WEST + shift, 100)) == LAYER + WEST
    assert router.refuse(new_in(2, 101, Interface=99 + shift)) == ("inconsistentValue", "mplsInSegmentInterface")


@pytest.mark.parametrize("shift", [0, LAYER])
def test_label_rows_and_pointers_to_them_do_the_same(snmp, shift):
    shown, other = (LAYER + WEST, 1, 0), (LAYER + WEST - shift, 1, 0)
    snmp.set(new_packet_label((WEST + shift, 1, 0), 300), new_in(1, None, Interface=WEST, LabelPtr=to_label(*other)))
    assert (snmp.walk("gmplsLabelMplsLabel"), snmp.get("gmplsLabelMplsLabel", other)) == ({shown: 300}, 300)
    assert snmp.get("mplsInSegmentLabelPtr", index(1)) == to_label(*shown)
    assert list(snmp.walk("draft:mplsInSegmentRowStatus")) == [(LAYER + WEST, 300)]
    snmp.set(draft.in_segment((WEST + shift, 300), RowStatus="destroy"), label_row(other, RowStatus="destroy"))
    assert snmp.walk("gmplsLabelTable") == snmp.walk("mplsInSegmentTable") == {}


def test_the_rows_return_after_the_agent_restarts(router, snmp):
    snmp.set(lsp(1, 100, 200))
    for _ in range(2):
        router.restart_agent(WITH_IF_MIB)
        router.wait_until_served()
        until_equal(lambda: layers(snmp), [WEST, EAST])
        until_equal(lambda: snmp.get(f"{IF_X_ENTRY}.1", (LAYER + EAST,)), b"east-mpls")
        until_equal(lambda: snmp.walk(IF_STACK_STATUS), {**stack(LAYER + WEST, WEST), **stack(LAYER + EAST, EAST)})


def test_stored_rows_stay_valid_when_the_option_changes(router, snmp):
    label = (LAYER + EAST, 1, 0)
    snmp.set(new_packet_label(label, 300), new_in(1, 100, Interface=LAYER + WEST),
             new_out(1, 0, LAYER + EAST, "192.0.2.6", TopLabelPtr=to_label(*label)),
             new_xc(1, StorageType="nonVolatile"))
    for config, shift in ((PLAIN, 0), (CONFIG, LAYER)):
        router.restart_daemon(config)
        assert snmp.row("mplsInSegment", index(1), "Interface RowStatus") == (WEST + shift, "active")
        assert snmp.row("mplsOutSegment", index(1), "Interface TopLabelPtr") == (
            EAST + shift, to_label(EAST + shift, 1, 0))
        assert snmp.walk("gmplsLabelMplsLabel") == {(EAST + shift, 1, 0): 300}
        assert snmp.walk("draft:mplsXCRowStatus") == {(1, WEST + shift, 100, 1): "active"}
        until_equal(lambda: layers(snmp), [WEST, EAST] if shift else [])
