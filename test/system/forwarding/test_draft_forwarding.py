"""What the draft's MPLS-LSR-MIB does to real packets, and says of them."""
import pytest

from lab import draft, mib
from lab.counters import on_wire
from lab.packets import MARK, PORT, Tun, udp
from lab.router import IF_ENTRY, IF_X_ENTRY, without
from lab.rows import EAST, LAYER, NORTH, WEST, lsp, new_out, new_xc
from lab.te import head, key
from lab.traps import TrapReceiver
from lab.wait import until, until_equal

IN, XC = (0, 100), (1, 0, 100, 1)  # what lsp(1, 100, ...) is in the draft


@pytest.fixture
def router(machine):
    machine.start_daemon(draft.CONFIG)
    return machine


def statuses(snmp):
    return [snmp.get(f"draft:mpls{table}OperStatus", row) for table, row in (
        ("InSegment", IN), ("OutSegment", (1,)), ("XC", XC))]


def marks(wire):
    frame = wire.receive()
    return list(zip(frame.labels, frame.classes))


def test_the_drafts_section_7_forwards_and_every_object_is_served(router, snmp, west, east):
    for number in (5, 6):
        snmp.set(draft.new_tspec(number, Index=number, MaxRate=100000, MeanRate=100000, MaxBurstSize=2000))
    snmp.set(draft.new_in((12, 21), IfIndex=12, Label=21, NPop=1, TSpecIndex=5))
    snmp.set(draft.new_out(1, 22, 13, Index=1, TSpecIndex=6))
    snmp.set(draft.new_xc((2, 12, 21, 1), Index=2, LspId=bytes.fromhex("000201020304"), COS=0, IsPersistent="false",
                          LabelStackIndex=0))
    assert (snmp.get("draft:mplsInSegmentXCIndex", (12, 21)), snmp.get("draft:mplsOutSegmentXCIndex", (1,))) == (2, 2)
    until_equal(lambda: snmp.get("draft:mplsXCOperStatus", (2, 12, 21, 1)), "up")
    west.send([21], count=3)
    assert [frame.labels for frame in east.receive_many(3)] == [[22]] * 3
    for table, row in (("InSegment", (12, 21)), ("OutSegment", (1,))):
        assert snmp.row("draft:mpls" + table, row, "Packets Octets HCOctets Errors Discards") == (3, 312, 312, 0, 0)

    snmp.set(draft.new_stack(1, [16]))
    assert router.check_against_draft() == {name for name, node in mib.draft_nodes().items() if node.readable}


def test_a_foreign_route_is_shown_with_the_same_numbers_after_a_restart(router, snmp):
    router.mpls_route("add 100 as 200/201 via inet 192.0.2.6 dev east proto 193")
    row, = until(lambda: snmp.walk("draft:mplsXCRowStatus"), "the route is shown")
    stack = snmp.get("draft:mplsXCLabelStackIndex", row)
    assert draft.keys(snmp) == [[IN], [row[3:]], [(row[0], *IN, row[3])], [(stack, 1)]]
    assert snmp.row("draft:mplsXC", row, "Owner IsPersistent OperStatus") == ("ldp", "false", "up")
    assert snmp.row("draft:mplsOutSegment", row[3:], "IfIndex TopLabel") == (EAST, 200)
    assert router.refuse(draft.xc(row, RowStatus="destroy"))[0] == "notWritable"
    before = draft.rows(snmp)
    router.restart_daemon()
    until_equal(lambda: draft.rows(snmp), before)
    router.mpls_route("delete 100")
    until_equal(lambda: draft.keys(snmp), [[]] * 4)


def test_an_interfaces_admin_status_turns_mpls_on_and_off(router, snmp, west, east, north):
    def state(link, name):
        return (*snmp.row("draft:mplsInterface", (link,), "AdminStatus OperStatus"),
                router.sysctl(f"mpls/conf/{name}/input"))
    snmp.set(lsp(1, 100, 200, NORTH))
    assert (state(WEST, "west"), state(EAST, "east")) == (("up", "up", 1), ("down", "down", 0))
    snmp.set(draft.interface(WEST, "down"), draft.interface(EAST, "up"))
    until_equal(lambda: (state(WEST, "west"), state(EAST, "east")), (("down", "down", 0), ("up", "up", 1)))
    west.send([100])
    east.send([100], count=2)
    assert len(north.drain()) == 2

    snmp.set(draft.interface(NORTH, "down"))
    east.send([100])
    assert (north.drain(), statuses(snmp)) == ([], ["up", "down", "down"])
    assert "MPLS is admin down" in router.reason(1)
    snmp.set(draft.interface(NORTH, "up"), draft.interface(WEST, "up"))
    west.send([100])
    assert (north.receive().labels, statuses(snmp)) == ([200], ["up"] * 3)


def test_a_segment_has_statuses_of_its_own(router, snmp, outside, west, east):
    snmp.set(lsp(1, 100, 200))
    for segment, row, expected, reason in (
            (draft.in_segment, IN, ["down", "up", "down"], "in-segment is admin down"),
            (draft.out_segment, 1, ["up", "down", "down"], "out-segment is admin down")):
        snmp.set(segment(row, AdminStatus="down"))
        west.send([100])
        assert (east.drain(), statuses(snmp), router.status(1)) == ([], expected, "down")
        assert reason in router.reason(1)
        snmp.set(segment(row, AdminStatus="up"))
        west.send([100])
        assert (east.receive().labels, statuses(snmp)) == ([200], ["up"] * 3)
    snmp.set(draft.xc(XC, AdminStatus="down"))
    assert statuses(snmp) == ["up", "up", "down"]
    outside.ip("link set east down")
    until_equal(lambda: statuses(snmp), ["up", "down", "down"])


def test_cos_marks_the_top_label_of_each_branch(router, snmp, west, east, north):
    tun = Tun(router, "ppp", 20)
    snmp.set(draft.new_stack(9, [16]), draft.lsp((2, 0, 102, 5), 202, LabelStackIndex=9, COS=5),
             draft.lsp((3, 0, 103, 6), 203, 20, None, COS=7), draft.lsp((4, 0, 104, 7), None, COS=7))
    for label, wire, expected in ((102, east, [(202, 5), (16, 0)]), (103, tun, [(203, 7)])):
        west.send([label])
        assert marks(wire) == expected
    west.send([104, 300])
    assert marks(east) == [(300, 0)]

    snmp.set(lsp(1, 100, 200), new_out(2, 201, NORTH), new_xc((1, 1, 2)))
    for eastern, northern in ((1, 6), (0, 2)):
        snmp.set(draft.xc(XC, COS=eastern), draft.xc((1, *IN, 2), COS=northern))
        west.send([100])
        assert (marks(east), marks(north)) == ([(200, eastern)], [(201, northern)])


def test_cos_marks_at_a_head_end_also_after_the_view_is_turned_off(router, snmp, east):
    snmp.set(head(key(1), 1, 200, Name=b"te0", IsIf="true"))
    snmp.set(draft.xc((1, 0, 0, 1), COS=3))
    router.ip("route add 203.0.113.0/24 dev te0")
    sender = router.socket()
    sender.sendto(MARK, ("203.0.113.1", PORT))
    assert marks(east) == [(200, 3)]
    router.restart_daemon("")
    sender.sendto(MARK, ("203.0.113.1", PORT))
    assert marks(east) == [(200, 3)]


def test_without_ebpf_only_class_zero_forwards(machine, west, east):
    machine.start_daemon(draft.CONFIG, wrapper=without("bpf", "perfmon", "sys_admin"))
    machine.snmp.set(lsp(1, 100, 200))
    for cos, status, frames in ((5, "notPresent", 0), (0, "up", 1)):
        machine.snmp.set(draft.xc(XC, COS=cos))
        west.send([100])
        assert (statuses(machine.snmp)[2], machine.status(1), len(east.drain())) == (status, status, frames)


def test_a_tspec_polices(snmp, west, east):
    snmp.set(draft.new_tspec(1, MaxRate=1, MaxBurstSize=10 * 1004), draft.new_in(IN),
             draft.new_out(1, 200, TSpecIndex=1), draft.new_xc(XC))
    west.send([100], udp(size=1000), count=25)
    assert len(east.drain()) == 10
    assert snmp.row("draft:mplsOutSegment", (1,), "Packets HCOctets Discards") == (10, 10040, 15)


def test_the_counters_of_an_interface_and_its_layer_agree_with_the_wire(machine, west, east):
    def counters(link):
        return snmp.row("draft:mplsInterface", (link,), "InPackets InDiscards FailedLabelLookup OutPackets OutDiscards")

    def layer(link, entry, *columns):
        return [snmp.get(f"{entry}.{column}", (LAYER + link,)) for column in columns]
    machine.start_daemon(draft.CONFIG + "mpls-layer-interfaces yes\n")
    snmp = machine.snmp
    machine.wait_until_idle()
    snmp.set(draft.new_stack(9, [16]), draft.lsp(XC, 200, LabelStackIndex=9))
    west.send([100], count=5)
    west.send([999], count=2)
    snmp.set(draft.interface(WEST, "down"))
    west.send([100], count=3)
    packets, octets, *_ = on_wire(east.drain())
    assert (packets, octets) == (5, 5 * 108)
    until_equal(lambda: [counters(link) for link in (WEST, EAST, 0)],
                [(10, 3, 2, 0, 0), (0, 0, 0, packets, 0), (10, 3, 2, packets, 0)])
    until_equal(lambda: layer(WEST, IF_ENTRY, 7, 8, 10, 11, 13, 14, 15), [2, 2, 1040, 10, 3, 0, 2])
    until_equal(lambda: layer(EAST, IF_ENTRY, 7, 8, 16, 17, 19, 20), [1, 1, octets, packets, 0, 0])
    assert layer(WEST, IF_X_ENTRY, 6, 7) + layer(EAST, IF_X_ENTRY, 10, 11) == [1040, 10, octets, packets]


def test_each_switch_lets_its_two_notifications_through(router, snmp):
    traps = TrapReceiver(router)
    in_names = [("InSegmentIfIndex", IN, 0), ("InSegmentLabel", IN, 100)]
    out_names = [("OutSegmentIndex", (1,), 1)]
    snmp.set(lsp(1, 100, 200))
    expected = []
    for kind, row, names in (("Interface", (EAST,), [("InterfaceConfIndex", (EAST,), EAST)]),
                             ("InSegment", IN, in_names), ("OutSegment", (1,), out_names),
                             ("XC", XC, [("XCIndex", XC, 1), *in_names, *out_names])):
        snmp.set(draft.switch(kind, "true"))
        for status, number in (("down", 2), ("up", 1)):
            snmp.set(draft.interface(EAST, status), draft.in_segment(IN, AdminStatus=status),
                     draft.out_segment(1, AdminStatus=status), draft.xc(XC, AdminStatus=status))
            objects = [*names, (kind + "AdminStatus", row, number), (kind + "OperStatus", row, number)]
            expected.append((f"draft:mpls{kind}{status.title()}",
                             [("draft:mpls" + name, *rest) for name, *rest in objects]))
            until_equal(traps.of_draft, expected)
        snmp.set(draft.switch(kind, "false"))
    assert traps.received() == []


def test_a_deleted_link_is_reported_down_with_all_that_it_hides(router, snmp, outside):
    snmp.set(draft.lsp((1, WEST, 100, 1), 200))
    router.wait_until_idle()
    snmp.set(*(draft.switch(kind, "true") for kind in ("Interface", "InSegment", "XC")))
    traps = TrapReceiver(router)
    outside.ip("link delete west")
    until_equal(lambda: sorted((name, objects[-1][1]) for name, objects in traps.of_draft()), [
        ("draft:mplsInSegmentDown", (WEST, 100)), ("draft:mplsInterfaceDown", (WEST,)),
        ("draft:mplsXCDown", (1, WEST, 100, 1))])


def test_input_that_another_program_turned_on_is_left_on(router, snmp):
    router.sysctl("mpls/conf/east/input", 1)
    for status, value in (("down", 0), ("up", 1)):
        snmp.set(draft.interface(EAST, status))
        assert router.sysctl("mpls/conf/east/input") == value
    router.stop_daemon()
    router.run_daemon("--flush")
    assert (router.sysctl("mpls/conf/east/input"), router.sysctl("mpls/conf/west/input")) == (1, 0)
