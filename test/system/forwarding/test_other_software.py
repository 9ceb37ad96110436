"""The packet path beside qdiscs, shapers, filters and other eBPF programs."""
import contextlib
import re
import signal
import socket

import pytest

from lab.counters import Counts, carried, on_wire, received, sent
from lab.ebpf import HAS_TCX, NEXT, PASS, add_filter, add_tcx, hooks, tcx_programs
from lab.mib import index
from lab.namespace import Namespace
from lab.packets import MARK, PORT, labelled
from lab.router import without
from lab.rows import EAST, NORTH, WEST, foreign, lsp, new_in, new_out, new_xc, tail
from lab.te import head, key, new_resource, to_resource
from lab.wait import until, until_equal

PRIVATE, SO_TIMESTAMP = 917504, 29
REPLICATED = new_in(1, 100) + new_out(1, 201) + new_xc(1) + new_out(2, 202, NORTH) + new_xc((1, 1, 2))
# A daemon without this has tc filters on any kernel.
ON_FILTERS = without("sys_admin")


def hits(router, link, side):
    filters = router.run("tc", "-s", "filter", "show", "dev", link, side).stdout
    return [int(packets) for packets in re.findall(r"Sent \d+ bytes (\d+) pkt", filters)]


def test_fq_sends_packets_that_have_a_time_of_arrival(router, snmp, west, east):
    router.socket().setsockopt(socket.SOL_SOCKET, SO_TIMESTAMP, 1)
    router.tc("qdisc add dev east root fq", "qdisc add dev lo root fq")
    snmp.set(lsp(1, 100, 200), new_in(3, 103, NPop=2), new_out(3, 203), new_xc(3),
             head(key(1), 2, 300, Name=b"te0", IsIf="true"))
    router.ip("route add 203.0.113.0/24 dev te0")
    west.send([100], count=3)
    assert sent(snmp, 1) == on_wire(east.receive_many(3))
    router.socket().sendto(MARK, ("203.0.113.1", PORT))
    assert carried(snmp, key(1)) == on_wire([east.receive()])
    west.send([103, 16])
    assert east.receive().labels == [203]


@pytest.mark.parametrize("side", ["ingress", "egress"])
def test_ours_goes_ahead_of_a_program_that_hides_packets(router, snmp, west, east, north, side):
    snmp.set(REPLICATED)
    link = "west" if side == "ingress" else "east"
    add_filter(router, link, side, PASS, priority=1)
    if HAS_TCX:
        add_tcx(router, link, side, PASS, first=True)
        until(lambda: tcx_programs(router, link, side)[0][0].startswith("mpls_"), "ours is first")
    router.wait_for_log(f'back in front on link "{link}"')
    west.send([100], count=3)
    west.send([PRIVATE])
    assert received(snmp, 1) == sent(snmp, 1) == on_wire(east.receive_many(3)) == on_wire(north.receive_many(3))
    assert (snmp.get("mplsAgentdPrivateLabelDrops"), east.drain(), hooks(router, link)) == (1, [], 1)


def test_where_ours_cannot_go_ahead_the_rows_say_so_and_private_labels_stay_out(machine, west, east, north):
    machine.start_daemon("interface west\ninterface north\n", ON_FILTERS)
    snmp = machine.snmp
    snmp.set(REPLICATED, lsp(3, 103, 203), new_in(4, 104, Interface=NORTH), new_out(4, 204), new_xc(4))
    snmp.set(new_resource(1, MaxRate=64), new_in(5, 105, TrafficParamPtr=to_resource(1)), new_out(5, 205), new_xc(5))
    machine.tc("filter add dev west ingress prio 1 matchall action ok")
    cause = "its matchall filter of priority 1 comes first: give that a later priority"
    machine.wait_for_reason(1, f'it needs eBPF, which cannot see the packets of link "west": {cause}')
    assert (machine.status(1), machine.link_reason(WEST)) == ("down", f"packets that arrive are not counted: {cause}")
    until_equal(lambda: list(machine.lfib()), [103, 104])
    assert received(snmp, 3) == Counts(), "nothing has been missed so far"
    for label in (PRIVATE, 100, 103):
        west.send([label])
    north.send([104])
    assert [frame.labels for frame in east.drain()] == [[203], [204]]
    assert cause in machine.reason(5), "packets would pass its policer"
    assert snmp.walk("mplsInSegmentPerfPackets") == snmp.walk("mplsOutSegmentPerfPackets") == {index(4): 1}

    machine.tc("filter delete dev west ingress prio 1")
    machine.wait_for_status(1, "up")
    west.send([100])
    assert sent(snmp, 2) == on_wire([north.receive()])


def test_a_policer_that_passes_packets_on_hides_none(machine, west, east, north):
    machine.tc("qdisc add dev west clsact", "filter add dev west ingress prio 1 matchall action police "
               "rate 1gbit burst 100k conform-exceed drop/continue")
    machine.start_daemon("interface west\n", ON_FILTERS)
    machine.snmp.set(REPLICATED)
    west.send([100])
    assert received(machine.snmp, 1) == on_wire([east.receive()]) and not machine.link_reason(WEST)


@pytest.mark.parametrize("obstacle", ["shaper", "program", "netem on lo"])
def test_a_wiped_control_block_changes_neither_labels_nor_counts(router, snmp, west, east, north, obstacle):
    snmp.set(lsp(1, 101, 201), new_in(2, 102, NPop=2), new_out(2, 202), new_xc(2), lsp(3, 300, 203), lsp(4, 104, None),
             tail(5, 105), new_in(6, 106, Interface=WEST), new_out(6, 206), new_xc(6))
    if obstacle == "shaper":
        router.shape_input("west")
    elif obstacle == "program":
        add_tcx(router, "west", "ingress", NEXT) if HAS_TCX else add_filter(router, "west", "ingress", NEXT, 500)
    else:
        router.tc("qdisc add dev lo root netem delay 1ms")
    router.wait_until_noticed()
    for number, stack, leaving in [(1, [101], [201]), (2, [102, 300], [202]), (4, [104], []), (6, [105, 106], [206])]:
        west.send(stack, count=3)
        frames = east.receive_many(3)
        assert [frame.labels for frame in frames] == [leaving] * 3
        assert (received(snmp, number).packets, sent(snmp, number)) == (3, on_wire(frames))
    assert received(snmp, 3) == sent(snmp, 3) == Counts()


def test_labels_are_right_also_if_the_shaper_comes_while_no_daemon_runs(router, snmp, west, east):
    snmp.set(new_in(1, 102, NPop=2), new_out(1, 202), new_xc(1), lsp(2, 300, 203))
    router.stop_daemon()
    router.shape_input("west", priority=500)
    west.send([102, 300])
    assert east.receive().labels == [202]


@pytest.mark.parametrize("wrapper", [(), ON_FILTERS], ids=["usual", "filters"])
def test_other_filters_see_the_packets_as_they_came(machine, west, east, north, wrapper):
    machine.tc("qdisc add dev west clsact", "qdisc add dev east clsact",
               "filter add dev west ingress prio 1 protocol mpls_uc matchall action skbedit mark 7 continue",
               "filter add dev west ingress prio 8 protocol mpls_uc flower mpls_label 100 mpls_ttl 9 action drop",
               "filter add dev west ingress prio 9 protocol mpls_uc handle 7 fw action pass",
               "filter add dev east egress prio 9 protocol mpls_uc handle 7 fw action pass")
    machine.start_daemon("interface west\n", wrapper)
    machine.snmp.set(REPLICATED)
    west.send([100], count=3)
    assert received(machine.snmp, 1) == sent(machine.snmp, 1) == on_wire(east.receive_many(3))
    west.send([100], ttl=9)
    assert (hits(machine, "west", "ingress"), hits(machine, "east", "egress")) == ([4, 1, 3], [3])
    assert (len(north.drain()), east.drain()) == (3, [])


def test_a_shaping_script_works_beside_a_daemon_that_watches(machine, west, east):
    machine.sysctl("mpls/platform_labels", 1000)
    machine.sysctl("mpls/conf/west/input", 1)
    machine.mpls_route("add 100 as 200 via inet 192.0.2.6 dev east")
    machine.ip("link add shaper up type ifb")
    machine.start_daemon()
    machine.run("tc", "qdisc", "delete", "dev", "west", "clsact", check=False)
    machine.wait_until_idle()
    machine.tc("qdisc add dev west handle ffff: ingress", "qdisc add dev shaper root cake",
               "filter add dev west parent ffff: prio 10 u32 match u32 0 0 action mirred egress redirect dev shaper")
    until(lambda: hooks(machine, "west") and not machine.link_reason(WEST), "the link is counted")
    machine.wait_until_idle()
    west.send([100], count=2)
    assert on_wire(east.receive_many(2)) == sent(machine.snmp, machine.out_segment_of(100)) == Counts(2, 208)
    assert hits(machine, "west", "ingress")[0] >= 2


def test_links_that_share_a_block_of_filters(machine, west, east, north):
    machine.tc(*(f"qdisc add dev {link} ingress_block 7 clsact" for link in ("west", "north", "east")))
    machine.start_daemon("interface west\ninterface north\n", ON_FILTERS)
    machine.snmp.set(REPLICATED)
    machine.reload("interface west\n")
    until_equal(lambda: machine.sysctl("mpls/conf/north/input"), 0)
    for wire in (west, north, east):
        wire.send([100])
    assert received(machine.snmp, 1) == sent(machine.snmp, 1) == on_wire(east.drain()) == Counts(1, 104)


def test_a_link_that_takes_no_egress_filter_has_no_counters_rather_than_zeros(machine, west, east):
    machine.tc("qdisc add dev east ingress")
    machine.start_daemon("interface west\n", ON_FILTERS)
    snmp = machine.snmp
    snmp.set(lsp(1, 101, 200), lsp(2, 102, 200, NORTH), head(key(1), 3, 300, NORTH), head(key(2), 4, 400))
    west.send([101])
    assert received(snmp, 1) == on_wire([east.receive()])
    assert list(snmp.walk("mplsOutSegmentPerfPackets")) == [index(2), index(3)]
    assert list(snmp.walk("mplsTunnelPerfPackets")) == [key(1)]
    assert "replace it with clsact" in machine.log() and "replace it with clsact" in machine.link_reason(EAST)
    machine.tc("qdisc delete dev east ingress")
    until_equal(lambda: len(snmp.walk("mplsOutSegmentPerfPackets")), 4)


def test_a_daemon_takes_over_from_filters_without_losing_or_repeating_a_count(machine, west, east, north):
    """The first daemon has filters on any kernel, as version 0.1.0 had."""
    machine.start_daemon("interface west\n", ON_FILTERS)
    machine.snmp.set(REPLICATED, lsp(3, 103, 203, NORTH))
    count = 0
    machine.stop_daemon()
    machine.launch_daemon()
    while machine.log().count("serving ") < 2 or count % 50:
        assert machine.daemon.poll() is None
        west.write(labelled([100]))
        west.write(labelled([103]))
        count += 1
        east.receive()  # at once, since a slow start would fill the sockets
        north.receive_many(2)
    assert east.drain() == north.drain() == []
    machine.wait_until_idle()
    assert {counter(machine.snmp, number).packets for counter in (received, sent) for number in (1, 3)} == {count}
    assert [hooks(machine, link) for link in ("lo", "west", "east")] == [2, 1, 1]
    assert ("mpls-agentd" in machine.filters("west")) != HAS_TCX


def test_counters_no_attaches_nothing_until_an_lsp_needs_it(router, snmp, west, east):
    router.mpls_route("add 500 as 200 via inet 192.0.2.6 dev east")
    until(lambda: hooks(router, "east"), "the route is counted")
    router.reload("interface west\ncounters no\n")

    def is_bare():
        return not any(hooks(router, link) for link in ("lo", "west", "east", "north")) and "clsact" not in router.run(
            "tc", "qdisc").stdout
    until(is_bare, "nothing is attached")
    router.restart_daemon()
    west.send([500])
    assert is_bare() and east.receive().labels == [200] and snmp.walk("mplsInSegmentPerfTable") == {}
    snmp.set(REPLICATED)
    west.send([100])
    assert east.receive().labels == [201] and 'despite "counters no"' in router.log()
    snmp.set([("mplsInSegmentRowStatus", index(1), "destroy")])
    until(is_bare, "nothing is attached again")


def test_counters_no_for_one_link(machine, west, north, east):
    machine.start_daemon("interface west\ninterface north counters no\n")
    machine.mpls_route("add 500 as 200 via inet 192.0.2.6 dev east")
    until(lambda: machine.snmp.walk("mplsOutSegmentPerfPackets"), "the route is counted")
    west.send([500])
    assert (hooks(machine, "north"), received(machine.snmp, foreign(500))) == (0, Counts(1, 104))
    north.send([500])
    assert len(east.drain()) == 2 and machine.snmp.walk("mplsInSegmentPerfTable") == {}


def test_a_link_that_leaves_and_returns_unnoticed(router, snmp, west, east):
    snmp.set(REPLICATED)
    with contextlib.closing(Namespace()) as elsewhere:
        router.daemon.send_signal(signal.SIGSTOP)
        router.ip(f"link set west netns {elsewhere.path}")
        elsewhere.ip(f"link set west netns {router.path}")
    router.ip("link set west up")
    router.sysctl("mpls/conf/west/input", 1)
    until(lambda: "LOWER_UP" in router.links()[WEST]["flags"], "the link is up")
    router.daemon.send_signal(signal.SIGCONT)
    until(lambda: hooks(router, "west") and not router.link_reason(WEST), "the link is counted")
    router.wait_until_idle()
    west.send([100])
    assert received(snmp, 1) == on_wire([east.receive()])


def test_a_link_that_has_left_is_left_alone(router, snmp, west, east):
    """A tcx program goes along to the other namespace."""
    snmp.set(REPLICATED)
    with contextlib.closing(Namespace()) as elsewhere:
        router.ip(f"link set west netns {elsewhere.path}")
        elsewhere.ip("link set west up")
        until(lambda: (WEST,) not in snmp.walk("mplsAgentdLinkName"), "the daemon has noticed")
        until(lambda: elsewhere.links()[WEST]["operstate"] == "UP", "the link is up")
        west.send([100])
        assert elsewhere.links()[WEST]["stats64"]["rx"]["packets"] > 0 and received(snmp, 1) == Counts()
