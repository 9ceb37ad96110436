"""What a manager provisions is what happens to real packets."""
import pytest

from lab.mib import index, octets
from lab.packets import MARK, Tun, listener, udp, udp6
from lab.router import mac
from lab.rows import (EAST, NORTH, WEST, destroy_lsp, fan_out, in_segment, lsp, new_in, new_out,
                      new_stack, new_xc, out_segment, stack_entry, tail, xc, xc_index)
from lab.wait import until_equal


def test_a_swap_is_an_ordinary_route_and_goes_with_its_rows(router, snmp, west, east):
    snmp.set(lsp(1, 100, 200))
    assert (router.status(1), router.reason(1)) == ("up", "")
    route = router.lfib()[100]
    assert (route["protocol"], route["to"], route["dev"]) == ("166", "200", "east")
    for payload in (udp(), udp6()):
        west.send([100], payload)
        frame = east.receive()
        assert (frame.labels, frame.ttl, frame.payload) == ([200], 63, payload)
        assert frame.destination == mac(EAST, 2)

    snmp.set(destroy_lsp(1))
    west.send([100])
    assert (east.drain(), router.lfib()) == ([], {})


def test_each_kind_of_top_label(snmp, west, east):
    snmp.set(lsp(1, 16, 1048575), lsp(2, 917503, 0), lsp(3, 103, 2), lsp(4, 104, 3), lsp(5, 105, None))
    for label, payload, sent in [(16, udp(), [1048575]), (917503, udp(), [0]), (103, udp6(), [2]),
                                 (104, udp(), []), (105, udp(), []), (105, udp6(), [])]:
        west.send([label], payload)
        frame = east.receive()
        assert (frame.labels, frame.payload[-60:]) == (sent, payload[-60:])


def test_a_pop_leaves_the_labels_beneath_and_ignores_the_top_label(snmp, west, east):
    snmp.set(new_in(1, 100), new_out(1, None, TopLabel=7), new_xc(1))
    west.send([100, 55, 66])
    assert east.receive().labels == [55, 66]


@pytest.mark.parametrize("top, stack", [(200, range(301, 330)), (3, range(301, 331))])
def test_thirty_labels_are_pushed_in_order(snmp, west, east, top, stack):
    snmp.set(new_stack(9, stack), lsp(1, 100, top, LabelStackIndex=octets(9)))
    west.send([100])
    assert east.receive().labels == [label for label in (top, *stack) if label != 3]


def test_a_stack_changes_under_a_live_lsp(router, snmp, west, east):
    snmp.set(new_stack(9, [301]), lsp(1, 100, 200, LabelStackIndex=octets(9)))
    snmp.set(stack_entry(9, 70, Label=302, RowStatus="createAndGo"))
    west.send([100])
    assert east.receive().labels == [200, 301, 302]
    snmp.set(stack_entry(9, 1, RowStatus="notInService"))
    west.send([100])
    assert (east.drain(), router.status(1)) == ([], "down")


def test_an_ipv6_next_hop(router, snmp, west, east):
    router.ip(f"neighbour add fe80::2 lladdr {mac(EAST, 9)} dev east")
    snmp.set(lsp(1, 100, 200, via="fe80::2"))
    west.send([100])
    assert east.receive().destination == mac(EAST, 9)


def test_an_lsp_ends_here(router, snmp, west, east):
    receivers = listener(router, "203.0.113.1"), listener(router, "2001:db8:2::1")
    snmp.set(tail(1, 100), lsp(2, 102, 202))
    assert router.status((1, 1, 0)) == "up"
    for labels in ([100], [100, 100]):
        for receiver, payload in zip(receivers, (udp(), udp6())):
            west.send(labels, payload)
            assert receiver.recv(100).startswith(MARK)
    west.send([100, 102])
    assert east.receive().labels == [202]


def test_explicit_null_is_taken_in_with_no_row_at_all(router, west):
    receiver = listener(router, "203.0.113.1")
    west.send([0])
    assert receiver.recv(100).startswith(MARK)


def test_two_lsps_merge(snmp, west, north, east):
    snmp.set(new_in(1, 101), new_in(2, 102), new_out(1, 200), new_xc((1, 1, 1)), new_xc((1, 2, 1)))
    west.send([101])
    north.send([102])
    assert [frame.labels for frame in east.receive_many(2)] == [[200], [200]]


def test_the_example_of_rfc_3813_section_7(machine):
    # The example has no next hop, which takes point-to-point links.
    machine.ip("link delete west", "link delete east")
    incoming, outgoing = Tun(machine, "in", 12), Tun(machine, "out", 13)
    machine.start_daemon("interface in\n")
    snmp = machine.snmp
    key = (b"\x02", b"\0\0\0\x15", b"\x01")

    snmp.set(new_xc(key, LspId=b"\x01\x02", LabelStackIndex=b"\0"))
    assert machine.status(key) == "down"
    snmp.set(new_in(key[1], 21, NPop=1, Interface=12, LabelPtr=(0, 0), TrafficParamPtr=(0, 0)))
    snmp.set(new_out(key[2], 22, 13, via=None, PushTopLabel="true", TrafficParamPtr=(0, 0), TopLabelPtr=(0, 0)))

    assert snmp.get("mplsInSegmentXCIndex", index(key[1])) == b"\x02"
    assert snmp.get("mplsOutSegmentXCIndex", index(key[2])) == b"\x02"
    machine.wait_for_status(key, "up")
    incoming.send([21])
    assert outgoing.receive().labels == [22]


def test_admin_status_and_row_status_take_the_route_out_and_put_it_back(router, snmp, west, east):
    snmp.set(lsp(1, 100, 200))
    for stop, go, reason in [
        (xc(1, AdminStatus="down"), xc(1, AdminStatus="up"), "its admin status is down"),
        (xc(1, RowStatus="notInService"), xc(1, RowStatus="active"), "the row is not active"),
        (in_segment(1, RowStatus="notInService"), in_segment(1, RowStatus="active"),
         "in-segment 0x00000001 is not active"),
        (out_segment(1, RowStatus="destroy"), new_out(1, 200), "out-segment 0x00000001 does not exist"),
    ]:
        snmp.set(stop)
        west.send([100])
        assert (east.drain(), router.status(1), router.reason(1)) == ([], "down", reason)
        router.wait_for_log(f"0x00000001/0x00000001/0x00000001 is down: {reason}")
        snmp.set(go)
        west.send([100])
        assert (east.receive().labels, router.status(1)) == ([200], "up")


def test_status_follows_the_links(router, snmp, outside, west, east):
    origin, end = (2, 0, 2), (3, 3, 0)
    snmp.set(new_in(1, 100, Interface=WEST), new_out(1, 200), new_xc(1), new_out(2, 202), new_xc(origin), tail(3, 103))
    assert [router.status(key) for key in (1, origin, end)] == ["up"] * 3

    outside.ip("link set east down")
    router.wait_for_reason(1, 'outgoing link "east" is down')
    assert [router.status(key) for key in (1, origin, end)] == ["down", "down", "up"]
    outside.ip("link set east up")
    router.wait_for_status(1, "up")
    router.ip("link set west down")
    router.wait_for_reason(1, 'incoming link "west" is down')
    router.ip("link set west up", f"neighbour replace 192.0.2.6 lladdr {mac(EAST, 2)} dev east")
    router.wait_for_status(1, "up")
    west.send([100])
    assert east.receive().labels == [200]

    router.ip("link set lo down")  # which cuts off SNMP too
    router.wait_for_log("is down: its packets pass through lo, which is down")
    router.ip("link set lo up")
    router.wait_for_status(end, "up")


def test_a_segment_never_turns_input_on(router, snmp):
    snmp.set(new_in(1, 100, Interface=EAST), new_out(1, 200, NORTH), new_xc(1))
    assert router.sysctl("mpls/conf/east/input") == 0
    assert (router.status(1), router.reason(1)) == (
        "down", 'link "east" does not accept labelled packets: give it an "interface" line')
    router.sysctl("mpls/conf/east/input", 1)
    router.wait_for_status(1, "up")


def test_an_in_segment_with_a_link_matches_that_link_only(snmp, west, north, east):
    snmp.set(new_in(1, 100, Interface=WEST), new_out(1, 200), new_xc(1), tail(2, 102))
    for labels in ([100], [102, 100], [0, 100]):
        north.send(labels)
        assert east.drain() == []
        west.send(labels)
        assert east.receive().labels == [200]
    assert snmp.get("mplsInterfacePerfInLabelLookupFailures", (NORTH,)) == 1


def test_lookup_failures_come_from_the_kernel(router, snmp, west, north):
    west.send([500], count=3)
    north.send([917504], count=2)
    assert snmp.walk("mplsInterfacePerfInLabelLookupFailures") == {(0,): 5, (WEST,): 3, (NORTH,): 2}
    router.ip("link delete north")
    until_equal(lambda: snmp.walk("mplsInterfacePerfInLabelLookupFailures"), {(0,): 5, (WEST,): 3})


def test_platform_labels_is_raised_when_needed_and_never_lowered(machine):
    machine.sysctl("mpls/platform_labels", 5000)
    machine.start_daemon("private-labels 16 99\n")
    machine.snmp.set(lsp(1, 4999, 200))
    assert machine.sysctl("mpls/platform_labels") == 5000
    machine.snmp.set(lsp(2, 1048574, 200))
    machine.snmp.set(destroy_lsp(2))
    machine.restart_daemon()
    assert machine.sysctl("mpls/platform_labels") == 1048575


def test_a_refused_set_changes_nothing_in_the_kernel(router, snmp):
    snmp.set(lsp(1, 100, 200))
    before = router.lfib(), router.sysctl("mpls/platform_labels")
    assert router.refuse(destroy_lsp(1), lsp(2, 5000, 200), new_in(3, 5000))[0] == "inconsistentValue"
    assert (router.lfib(), router.sysctl("mpls/platform_labels")) == before


def test_a_route_that_the_kernel_refuses_fails_the_whole_set(router, snmp, west, east):
    snmp.set(lsp(1, 100, 200))
    # The kernel keeps a route in 4096 bytes, which 40 hops of 30 labels exceed.
    branches = [new_out(number, 200) + new_xc((2, 2, number), LabelStackIndex=octets(9)) for number in range(2, 42)]
    status, _ = router.refuse(destroy_lsp(1), new_stack(9, range(301, 330)), new_in(2, 102), *branches,
                              fan_out((2, 2, 2), "loadShare"))
    assert status == "commitFailed"
    assert "the kernel refused to install the route at label 102" in router.last_refusal()
    assert list(router.lfib()) == [100]
    west.send([100])
    assert east.receive().labels == [200]


def test_several_branches_share_load_only_when_told_to(router, snmp, outside, west, east, north):
    first, second = (1, 1, 1), (1, 1, 2)
    snmp.set(lsp(1, 100, 201), new_out(2, 202, NORTH), new_xc(second))
    west.send([100])
    assert (east.receive().labels, north.receive().labels) == ([201], [202])

    snmp.set(fan_out(first, "loadShare"))
    assert snmp.get("mplsAgentdXCFanOut", xc_index(second)) == "loadShare"
    assert len(router.lfib()[100]["nexthops"]) == 2

    def spread():
        for host in range(1, 41):
            west.send([100], udp(source=f"198.51.100.{host}"))
        return len(east.drain()), len(north.drain())
    shares = spread()
    assert sum(shares) == 40 and min(shares) > 0

    outside.ip("link set north down")
    router.wait_for_status(second, "down")
    assert (router.status(first), spread()) == ("up", (40, 0))
