"""The draft's MPLS-LSR-MIB is a second view of the same rows. None of this needs MPLS in the kernel."""
import itertools

import pytest

from lab import draft
from lab.manager import Typed
from lab.mib import OCTETS, UNSIGNED, index, octets
from lab.rows import EAST, NORTH, WEST, in_segment, lsp, new_in, new_out, new_stack, new_xc, out_segment, xc, xc_index
from lab.te import head, key, new_resource, packed, to_resource
from lab.wait import until_equal

IN, XC = (WEST, 100), (7, WEST, 100, 3)
NO_KEYS = [[]] * 4
NEXT_HOP = "NextHopIpAddrType NextHopIpv4Addr NextHopIpv6Addr"


@pytest.fixture
def router(machine):
    machine.start_daemon(draft.CONFIG)
    return machine


def standard_rows(snmp):
    return [snmp.walk(f"mpls{table}Table") for table in ("InSegment", "OutSegment", "XC", "LabelStack")]


def test_it_is_off_by_default_and_shows_older_rows_once_it_is_on(machine):
    machine.start_daemon("")
    machine.snmp.set(lsp(1, 100, 200))
    assert machine.snmp.walk(draft.ROOT) == {}
    assert machine.refuse(draft.new_in((0, 101)))[0] == "notWritable"
    machine.restart_daemon(draft.ON)
    assert draft.keys(machine.snmp) == [[(0, 100)], [(1,)], [(1, 0, 100, 1)], []]
    machine.restart_daemon("draft-lsr-mib no\n")
    assert machine.snmp.walk(draft.ROOT) == {}


@pytest.mark.parametrize("option", ["draft-lsr-mib", "mpls-layer-interfaces"])
def test_the_option_is_checked_and_changes_only_at_a_restart(machine, option):
    for text, line, word in ((f"{option} maybe\n", 1, "maybe"), (f"{option}\n", 1, "yes"),
                             (f"{option} yes\n{option} no\n", 2, option)):
        machine.config.write_text(text)
        ended = machine.run_daemon("-t")
        assert ended.returncode == 1 and f"{machine.config}:{line}: " in ended.stderr and word in ended.stderr
    machine.start_daemon(f"{option} yes\n")
    assert f'"{option}" changes only at a restart' in machine.reload("")
    assert machine.reload(f"{option} yes\ninterface west\n").endswith("reloaded the configuration")


def test_an_lsp_of_the_standard_view_is_seen_changed_and_destroyed_in_the_draft(router, snmp):
    snmp.set(new_resource(5, MaxRate=90, MeanRate=80, MaxBurstSize=70), new_stack(9, [16, 17]),
             new_in(1, 100, Interface=WEST, NPop=2, AddrFamily="ipV6", TrafficParamPtr=to_resource(5)),
             new_out(3, 200), new_xc((7, 1, 3), LspId=b"ab", LabelStackIndex=octets(9)))
    assert draft.keys(snmp) == [[IN], [(3,)], [XC], [(9, 1), (9, 2)]]
    assert snmp.row("draft:mplsInSegment", IN, "IfIndex Label NPop XCIndex TSpecIndex Owner AdminStatus") == (
        WEST, 100, 2, 7, 5, "snmp", "up")
    assert [value.value for _, value in snmp.walk_typed("draft:mplsInSegmentAddrFamily")] == [2]
    assert snmp.row("draft:mplsOutSegment", (3,), "Index IfIndex PushTopLabel TopLabel XCIndex TSpecIndex") == (
        3, EAST, "true", 200, 7, 0)
    assert snmp.row("draft:mplsXC", XC, "Index LspId LabelStackIndex COS IsPersistent") == (7, b"ab", 9, 0, "false")
    assert snmp.row("draft:mplsTSpec", (5,), "Index MaxRate MeanRate MaxBurstSize") == (5, 90, 80, 70)
    assert {"draft:mplsXCCOS", "draft:mplsLabelStackLabel"} <= router.check_against_draft()

    snmp.set(draft.xc(XC, AdminStatus="down"), draft.out_segment(3, RowStatus="notInService"))
    snmp.set(draft.out_segment(3, TopLabel=201))
    assert snmp.get("mplsXCAdminStatus", index(7, 1, 3)) == "down"
    assert snmp.row("mplsOutSegment", index(3), "TopLabel RowStatus") == (201, "notInService")
    snmp.set(draft.destroy_lsp(XC), *(draft.stack_entry(9, position, RowStatus="destroy") for position in (1, 2)))
    snmp.set(draft.tspec(5, RowStatus="destroy"))
    assert (standard_rows(snmp), snmp.walk("mplsTunnelResourceTable")) == ([{}] * 4, {})


def test_an_lsp_of_the_draft_is_seen_changed_and_destroyed_in_the_standard_view(snmp):
    spelled = IN[0].to_bytes(4, "big") + IN[1].to_bytes(3, "big")
    snmp.set(draft.new_stack(9, [16]), draft.lsp(XC, 200, LspId=b"abcdef", LabelStackIndex=9))
    row = (7, spelled, 3)
    assert snmp.walk("mplsXCLabelStackIndex") == {xc_index(row): octets(9)}
    assert snmp.row("mplsInSegment", index(spelled), "Interface Label XCIndex") == (WEST, 100, octets(7))
    assert snmp.row("mplsOutSegment", index(3), "Interface TopLabel NextHopAddr") == (EAST, 200, packed("192.0.2.6"))
    assert snmp.walk("mplsLabelStackLabel") == {index(9) + (1,): 16}

    snmp.set(in_segment(spelled, RowStatus="notInService"))
    snmp.set(in_segment(spelled, Interface=NORTH, Label=101), xc(row, AdminStatus="down"))
    assert snmp.walk("draft:mplsInSegmentRowStatus") == {(NORTH, 101): "notInService"}
    assert snmp.walk("draft:mplsXCAdminStatus") == {(7, NORTH, 101, 3): "down"}
    snmp.set(in_segment(spelled, RowStatus="destroy"), out_segment(3, RowStatus="destroy"),
             xc(row, RowStatus="destroy"))
    assert draft.keys(snmp) == [[], [], [], [(9, 1)]]


def test_rows_are_made_in_any_order_with_restarts_between(router, snmp):
    for order in itertools.permutations([draft.new_in(IN), draft.new_out(3, 200), draft.new_xc(XC)]):
        snmp.set(order[0])
        router.restart_daemon()
        snmp.set(order[1])
        snmp.set(order[2])
        assert draft.keys(snmp) == [[IN], [(3,)], [XC], []]
        way_in, = snmp.walk("mplsInSegmentLabel")
        assert list(snmp.walk("mplsXCRowStatus")) == [index(7) + way_in + index(3)]
        snmp.set(draft.destroy_lsp(XC))
        assert (draft.keys(snmp), standard_rows(snmp)) == (NO_KEYS, [{}] * 4)


def test_a_cross_connect_outlives_its_segments(router, snmp):
    snmp.set(draft.lsp(XC, 200))
    snmp.set(draft.in_segment(IN, RowStatus="destroy"), draft.out_segment(3, RowStatus="destroy"))
    router.restart_daemon()
    assert draft.keys(snmp) == [[], [], [XC], []]
    snmp.set(draft.new_in(IN))
    assert snmp.get("draft:mplsInSegmentXCIndex", IN) == 7


def test_an_lsp_may_start_or_end_here(snmp):
    snmp.set(draft.new_out(3, 200), draft.new_xc((1, 0, 0, 3)), new_in(4, 100), new_xc((2, 4, 0)))
    assert list(snmp.walk("draft:mplsXCRowStatus")) == [(1, 0, 0, 3), (2, 0, 100, 0)]
    assert list(snmp.walk("mplsXCRowStatus")) == [index(1, 0, 3), index(2, 4, 0)]


def test_index_next_changes_when_a_row_is_made(snmp):
    def spelled():
        return [snmp.get(f"draft:mpls{table}IndexNext") for table in ("OutSegment", "XC", "LabelStack", "TSpec")]
    assert spelled() == spelled() == [1] * 4
    snmp.set(new_out(b"\1", 200), new_xc((b"\1", 0, b"\1")), new_stack(b"\1", [16]), new_resource(1))
    assert spelled() == [2] * 4


def test_numbers_that_collide_are_told_apart_and_survive_a_restart(router, snmp):
    def numbers():
        return {label: number for (number,), label in snmp.walk("draft:mplsOutSegmentTopLabel").items()}
    for label, name in enumerate((b"\0\1", b"\1", b"a name that is no number"), 200):
        snmp.set(new_out(name, label), new_xc((name, 0, name)), new_stack(name, [label]))
    before, rows = numbers(), draft.keys(snmp)
    assert before[200] == 1 and before[202] >= 2 ** 30 and len(before) == 3
    assert [len(table) for table in rows] == [0, 3, 3, 3]
    router.kill_daemon()
    router.start_daemon()
    assert (numbers(), draft.keys(snmp)) == (before, rows)

    snmp.set(draft.out_segment(1, RowStatus="destroy"))
    router.restart_daemon()
    assert numbers() == {201: before[201], 202: before[202]}
    assert snmp.get("mplsOutSegmentTopLabel", index(b"\1")) == 201


def test_lsp_lines_are_shown_and_cannot_be_written(machine):
    machine.start_daemon(draft.ON + "lsp in west 100 out east 200/300 via 192.0.2.6\n")
    snmp = machine.snmp
    before = (way_in,), ((out,),), (row,), ((stack, _),) = draft.keys(snmp)
    assert (way_in, row[1:]) == (IN, (*IN, out)) and min(row[0], out, stack) >= 2 ** 30
    assert snmp.row("draft:mplsXC", row, "LabelStackIndex IsPersistent Owner") == (stack, "true", "other")
    for bindings in (draft.in_segment(IN, AdminStatus="down"), draft.out_segment(out, RowStatus="destroy"),
                     draft.xc(row, COS=1), draft.stack_entry(stack, 1, RowStatus="destroy")):
        assert machine.refuse(bindings)[0] == "notWritable", bindings
    machine.restart_daemon()
    assert draft.keys(snmp) == before
    machine.reload(draft.ON)
    assert draft.keys(snmp) == NO_KEYS


# Each case is a SET, sent while XC and its segments are active, with the guilty object.
BAD_INPUT = {
    "notWritable": [
        (draft.in_segment(IN, XCIndex=1), "InSegmentXCIndex"),
        (draft.out_segment(3, XCIndex=1), "OutSegmentXCIndex"),
        (draft.xc(XC, OperStatus="up"), "XCOperStatus"),
        (draft.interface(0, "down"), "InterfaceAdminStatus"),
    ],
    "wrongType": [
        (draft.new_out(4, Typed(UNSIGNED, 200)), "OutSegmentTopLabel"),
        (draft.new_out(4, 200, NextHopIpv4Addr=Typed(OCTETS, packed("192.0.2.6"))), "OutSegmentNextHopIpv4Addr"),
    ],
    "wrongLength": [
        (draft.new_xc((8, 0, 0, 4), LspId=b"1.2.3.4-2"), "XCLspId"),
        (draft.new_out(4, 200, via="2001:db8::2", NextHopIpv6Addr=bytes(4)), "OutSegmentNextHopIpv6Addr"),
    ],
    "wrongValue": [
        *((draft.xc(XC, COS=value), "XCCOS") for value in (-1, 8)),
        *((draft.new_out(4, label), "OutSegmentTopLabel") for label in (-1, 1048576)),
        (draft.xc(XC, AdminStatus="testing"), "XCAdminStatus"),
        (draft.in_segment(IN, AdminStatus="testing"), "InSegmentAdminStatus"),
        (draft.out_segment(3, AdminStatus="testing"), "OutSegmentAdminStatus"),
        (draft.interface(WEST, "testing"), "InterfaceAdminStatus"),
        (draft.xc(XC, IsPersistent=3), "XCIsPersistent"),
        (draft.new_in((0, 101), NPop=0), "InSegmentNPop"),
        (draft.new_stack(9, [3]), "LabelStackLabel"),
        (draft.new_tspec(1, MaxRate=-1), "TSpecMaxRate"),
        (draft.switch("XC", 0), "XCTrapEnable"),
    ],
    "noCreation": [
        *((draft.new_in(row), "InSegmentRowStatus") for row in ((0, 15), (0, 1048575), (0,), (0, 101, 1))),
        *((draft.new_xc(row), "XCRowStatus") for row in ((8, 0, 0, 0), (0, 0, 101, 4), (8, 0, 15, 4), (8, 0, 101))),
        *((draft.out_segment(number, RowStatus="createAndWait"), "OutSegmentRowStatus") for number in (0, 2 ** 31)),
        (draft.stack_entry(9, 0, RowStatus="createAndWait"), "LabelStackRowStatus"),
        (draft.new_tspec(0), "TSpecRowStatus"),
    ],
    "inconsistentValue": [
        (draft.new_in(IN), "InSegmentRowStatus"),
        *((draft.new_in(row), "InSegmentRowStatus") for row in ((0, 100), (0, 917504), (99, 101))),
        (draft.new_in((0, 101), Label=102), "InSegmentLabel"),
        (draft.new_in((0, 101), Owner="ldp"), "InSegmentOwner"),
        (draft.new_in((0, 101), NPop=9), "InSegmentNPop"),
        (draft.new_out(4, 200, Index=5), "OutSegmentIndex"),
        (draft.new_out(4, 4), "OutSegmentTopLabel"),
        (draft.new_out(4, 200, via=None), "OutSegmentRowStatus"),
        (draft.new_out(4, 200, via="224.0.0.5"), "OutSegmentNextHopIpv4Addr"),
        (draft.out_segment(3, TopLabel=201), "OutSegmentTopLabel"),
        (draft.xc(XC, LspId=b"zz"), "XCLspId"),
        (draft.new_xc((8, *IN, 4)), "XCRowStatus"),
    ],
}


@pytest.mark.parametrize("error", BAD_INPUT)
def test_bad_input(router, snmp, error):
    snmp.set(draft.lsp(XC, 200))
    before = draft.rows(snmp)
    for bindings, guilty in BAD_INPUT[error]:
        assert router.refuse(draft.lsp((77, 0, 177, 77), 277), bindings) == (error, "draft:mpls" + guilty), bindings
        assert draft.rows(snmp) == before


def test_one_set_cannot_make_a_row_through_both_views(router, snmp):
    assert router.refuse(new_out(1, 200), draft.new_out(1, 201)) == (
        "inconsistentValue", "draft:mplsOutSegmentRowStatus")


def test_is_persistent_is_the_storage_type(router, snmp):
    def storage():
        return {kind for table in ("InSegment", "OutSegment", "XC", "LabelStack")
                for kind in snmp.walk(f"mpls{table}StorageType").values()}
    snmp.set(draft.new_tspec(5), draft.new_stack(9, [16]), draft.new_in(IN), draft.new_out(3, 200, TSpecIndex=5),
             draft.new_xc(XC, LabelStackIndex=9, COS=5))
    assert storage() == {"volatile"}
    snmp.set(draft.xc(XC, IsPersistent="true"), draft.in_segment(IN, AdminStatus="down"))
    assert (storage(), snmp.get("mplsTunnelResourceStorageType", (5,))) == ({"nonVolatile"}, "nonVolatile")
    before = draft.rows(snmp)
    router.reboot()
    assert draft.rows(snmp) == before
    snmp.set(draft.xc(XC, IsPersistent="false"))
    assert storage() == {"volatile"}

    snmp.set(lsp(2, 101, 201, StorageType="nonVolatile"))
    assert snmp.walk("draft:mplsXCIsPersistent") == {(2, 0, 101, 2): "true", XC: "false"}


def test_the_switches_and_an_interfaces_admin_status_outlast_a_reboot(router, snmp):
    def switches():
        return [snmp.get(f"draft:mpls{kind}TrapEnable") for kind in ("Interface", "InSegment", "OutSegment", "XC")]
    assert switches() == ["false"] * 4
    assert list(snmp.walk("draft:mplsInterfaceConfIndex").values()) == [0, WEST, EAST, NORTH]
    snmp.set(draft.switch("InSegment", "true"), draft.switch("XC", "true"),
             draft.interface(WEST, "down"), draft.interface(EAST, "up"))
    router.reboot()
    assert switches() == ["false", "true", "false", "true"]
    assert [snmp.get("draft:mplsInterfaceAdminStatus", (link,)) for link in (WEST, EAST)] == ["down", "up"]


def test_a_next_hop_is_of_one_family(snmp):
    def after(**values):
        snmp.set(draft.out_segment(1, **values))
        return (snmp.row("draft:mplsOutSegment", (1,), NEXT_HOP),
                snmp.row("mplsOutSegment", index(1), "NextHopAddrType NextHopAddr"))
    four, six = packed("192.0.2.6"), packed("2001:db8::2")
    none = ("none", bytes(4), bytes(16)), ("unknown", b"")
    assert after(RowStatus="createAndWait") == none
    assert after(NextHopIpv4Addr=four, NextHopIpAddrType="ipv4") == (("ipv4", four, bytes(16)), ("ipv4", four))
    assert after(NextHopIpv6Addr=six) == (("ipv4", four, bytes(16)), ("ipv4", four))
    assert after(NextHopIpAddrType="ipv6")[0] == ("ipv6", bytes(4), bytes(16))
    assert after(NextHopIpv6Addr=six) == (("ipv6", bytes(4), six), ("ipv6", six))
    assert after(NextHopIpAddrType="none") == none


def test_a_tspec_is_admitted_like_any_resource(router, snmp):
    def left():
        return [snmp.get(view + "mplsInterfaceAvailableBandwidth", (EAST,)) for view in ("draft:", "")]
    router.reload(draft.ON + "interface east bandwidth 1000\n")
    snmp.set(draft.new_tspec(1, MaxRate=900, MeanRate=600), draft.new_out(1, 200, TSpecIndex=1))
    assert snmp.get("mplsOutSegmentTrafficParamPtr", index(1)) == to_resource(1)
    assert (left(), snmp.get("draft:mplsInterfaceTotalBandwidth", (EAST,))) == ([400, 400], 1000)
    snmp.set(draft.new_tspec(2, MeanRate=500), head(key(2), 2, 202, resource=2))
    assert left() == [400, 400] and "not admitted" in router.tunnel_status(key(2))
    snmp.set(draft.out_segment(1, RowStatus="destroy"))
    assert left() == [500, 500]
    snmp.set(new_resource(3, MaxRate=2 ** 32 - 1))
    assert snmp.get("draft:mplsTSpecMaxRate", (3,)) == 2 ** 31 - 1


def test_rows_follow_a_link_that_returns_with_another_index(router, snmp, outside):
    snmp.set(draft.lsp(XC, 200))
    router.ip("link delete west", "link delete east")
    until_equal(lambda: list(snmp.walk("draft:mplsInterfaceConfIndex").values()), [0, NORTH])
    assert snmp.walk("draft:mplsInSegmentTable") == {}
    router.wire(outside, ["west", "east"], shift=20)
    moved = (7, WEST + 20, 100, 3)
    until_equal(lambda: draft.keys(snmp), [[moved[1:3]], [(3,)], [moved], []])
    until_equal(lambda: snmp.get("draft:mplsOutSegmentIfIndex", (3,)), EAST + 20)
    snmp.set(draft.destroy_lsp(moved))
    assert standard_rows(snmp) == [{}] * 4


def test_an_admin_status_and_a_waiting_cross_connect_go_with_a_link_that_is_renamed(router, snmp):
    row = (2, EAST, 21, 0)
    snmp.set([("draft:mplsInterfaceAdminStatus", (EAST,), "up")], draft.new_xc(row))
    router.ip("link set east down", "link set east name orient up")
    snmp.set(draft.new_in((EAST, 21)))  # a SET sees all earlier events
    router.restart_daemon()
    assert snmp.get("draft:mplsInterfaceAdminStatus", (EAST,)) == "up"
    assert snmp.walk("draft:mplsInSegmentXCIndex") == {(EAST, 21): 2}


def test_a_number_whose_usual_spelling_is_in_use_gets_another(router, snmp):
    snmp.set(new_out(b"\5", 201))
    snmp.set(new_out(5, 202))
    snmp.set(out_segment(b"\5", RowStatus="destroy"))
    snmp.set(draft.new_out(5, 203))
    labels = snmp.walk("draft:mplsOutSegmentTopLabel")
    assert labels[(5,)] == 203 and sorted(labels.values()) == [202, 203]
    router.restart_daemon()
    assert snmp.walk("draft:mplsOutSegmentTopLabel") == labels


def test_a_set_through_both_views_cannot_reach_a_configured_row(router, snmp):
    snmp.set(new_in(1, 100))
    router.reload("draft-lsr-mib yes\nlsp in 100 local\n")
    assert router.refuse(in_segment(1, RowStatus="destroy"), draft.in_segment((0, 100), RowStatus="destroy")) == (
        "notWritable", "draft:mplsInSegmentRowStatus")


@pytest.mark.parametrize("values", [("true", "false"), ("false", "true")])
def test_the_branches_of_an_lsp_cannot_differ_in_persistence(router, snmp, values):
    rows = [(1, 0, 100, 1), (1, 0, 100, 2)]
    snmp.set(lsp(1, 100, 200), new_out(2, 201), new_xc((1, 1, 2)))
    assert router.refuse(*(draft.xc(row, IsPersistent=value) for row, value in zip(rows, values))) == (
        "inconsistentValue", "draft:mplsXCIsPersistent")
