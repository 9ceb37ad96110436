"""Counters are held against the frames that a neighbour really receives."""
import contextlib
import ipaddress
import json
import socket

import pytest

from lab.counters import Counts, on_wire, received, sent
from lab.mib import index, octets
from lab.namespace import Namespace
from lab.packets import MARK, Ethernet, Tun, labelled, listener, udp, udp6
from lab.router import SYS_UP_TIME, mac, without
from lab.rows import (EAST, NORTH, WEST, destroy_lsp, fan_out, foreign, lsp, new_in, new_out,
                      new_stack, new_xc, tail, xc)
from lab.wait import until, until_equal


def test_swap_push_pop_and_termination(router, snmp, west, east):
    receiver = listener(router, "203.0.113.1")
    snmp.set(lsp(1, 101, 201), new_stack(9, [31, 32]), lsp(2, 102, 202, LabelStackIndex=octets(9)),
             lsp(3, 103, None), tail(4, 104))
    for number, leaving in [(1, 104), (2, 112), (3, 100)]:
        west.send([100 + number], count=3)
        west.send([100 + number], udp6())
        assert received(snmp, number) == Counts(4, 4 * 104)
        assert sent(snmp, number) == on_wire(east.receive_many(4)) == Counts(4, 4 * leaving)
    west.send([104], count=2)
    assert [receiver.recv(100)[:8] for _ in range(2)] == [MARK] * 2
    assert received(snmp, 4) == Counts(2, 208)


def test_merge_and_two_out_segments_with_the_same_link_and_label(snmp, west, east):
    # The two labels of the merge are 65536 apart, so they agree in their low 16 bits.
    snmp.set(lsp(1, 101, 200), new_in(2, 65637), new_xc((1, 2, 1)), lsp(3, 103, 200))
    for label, count in [(101, 1), (65637, 2), (103, 4)]:
        west.send([label], count=count)
    assert {tuple(frame.labels) for frame in east.receive_many(7)} == {(200,)}
    assert [received(snmp, number).packets for number in (1, 2, 3)] == [1, 2, 4]
    assert (sent(snmp, 1), sent(snmp, 3)) == (Counts(3, 312), Counts(4, 416))


def test_a_second_label_is_counted_after_the_pop(snmp, west, east):
    snmp.set(tail(1, 101), lsp(2, 102, 202))
    west.send([101, 102], count=3)
    west.send([0, 102])
    assert sent(snmp, 2) == on_wire(east.receive_many(4))
    assert (received(snmp, 1), received(snmp, 2)) == (Counts(3, 324), Counts(4, 416))


@pytest.mark.parametrize("label", [200, None])
def test_each_next_hop_of_a_multipath_route(router, snmp, outside, west, east, north, label):
    # The three on east differ only in their neighbour.
    hops = {1: (EAST, "192.0.2.101"), 2: (NORTH, "192.0.2.102"), 3: (EAST, "192.0.2.103"), 4: (EAST, "192.0.2.104")}
    router.ip(*(f"neighbour add {via} lladdr {mac(link, 100 + number)} dev {'east' if link == EAST else 'north'}"
                for number, (link, via) in hops.items()))
    snmp.set(new_in(1, 100), *(new_out(number, label, *hop) + new_xc((1, 1, number)) for number, hop in hops.items()),
             fan_out((1, 1, 1), "loadShare"))
    frames = []

    def send_flows_and_compare():
        for host in range(1, 31):
            west.send([100], udp(source=f"198.51.100.{host}", size=100 + host))
            west.send([100], udp6(source=f"2001:db8:1::{host}"))
            west.send([100, 500 + host, 7, 900 + host, 16])  # with an entropy label
            west.send([100, 16, 17, 18 + host, 19])  # deeper than the kernel looks
        frames.extend(east.drain() + north.drain())
        for number, (link, _) in hops.items():
            expected = on_wire([frame for frame in frames if frame.destination == mac(link, 100 + number)])
            assert sent(snmp, number) == expected and expected.packets > 0

    send_flows_and_compare()
    outside.ip("link set north down")
    router.wait_for_log('outgoing link "north" is down')
    send_flows_and_compare()
    assert len(frames) == received(snmp, 1).packets == 240


def test_foreign_segments_are_counted_and_keep_their_counts_when_a_next_hop_is_added(router, snmp, west, east, north):
    router.mpls_route("add 100 as 200/201 via inet 192.0.2.6 dev east")
    out, = until(lambda: snmp.walk("mplsOutSegmentPerfPackets"), "the route is shown")
    west.send([100], count=3)
    frames = east.receive_many(3)
    assert sent(snmp, bytes(out[1:])) == on_wire(frames)
    router.mpls_route("replace 100 nexthop as 300 via inet 192.0.2.10 dev north"
                      " nexthop as 200/201 via inet 192.0.2.6 dev east")
    until(lambda: len(snmp.walk("mplsOutSegmentPerfPackets")) == 2, "both next hops are shown")
    for host in range(1, 21):
        west.send([100], udp(source=f"198.51.100.{host}"))
    other, = set(snmp.walk("mplsOutSegmentPerfPackets")) - {out}
    assert sent(snmp, bytes(out[1:])) == on_wire(frames + east.drain())
    assert sent(snmp, bytes(other[1:])) == on_wire(north.drain())
    assert received(snmp, foreign(100)) == Counts(23, 23 * 104)


def test_packets_that_wait_for_arp_count_when_they_leave(router, snmp, outside, west, east):
    router.ip("neighbour delete 192.0.2.6 dev east")
    router.sysctl("ipv4/neigh/east/mcast_solicit", 100)
    snmp.set(lsp(1, 101, 200), lsp(2, 102, None))
    west.send([101], count=3)
    west.send([102], count=2)
    assert (received(snmp, 1).packets, sent(snmp, 1), sent(snmp, 2)) == (3, Counts(), Counts())
    outside.ip("address add 192.0.2.6/30 dev east")
    frames = east.receive_many(5)
    assert (sent(snmp, 1), sent(snmp, 2)) == (on_wire(frames[:3]), on_wire(frames[3:]))


def test_drops_count_as_errors_or_discards_and_not_as_sent(router, snmp, outside, west, east):
    router.ip("link set east mtu 1000")
    snmp.set(lsp(1, 101, 200), lsp(2, 102, None))
    west.send([101], ttl=1, count=2)
    west.send([101], udp(size=997), count=3)
    west.send([101], udp(size=996))
    west.send([102], b"\0" + MARK * 5)  # no IP packet
    assert sent(snmp, 1) == on_wire(east.drain())._replace(errors=3) == Counts(1, 1000, errors=3)
    assert received(snmp, 1) == Counts(6, 2 * 104 + 3 * 1001 + 1000, errors=2)
    assert (received(snmp, 2), sent(snmp, 2)) == (Counts(1, 45, errors=1), Counts())

    outside.ip("link set east down")
    router.wait_for_log('outgoing link "east" is down')
    west.send([101], count=4)
    assert sent(snmp, 1) == Counts(1, 1000, errors=3, discards=4)

    snmp.set(xc(1, AdminStatus="down"))
    west.send([101], count=5)
    assert (received(snmp, 1).packets, received(snmp, 1).discards) == (15, 5)


IPV4, IPV6 = ("198.51.100.1", "203.0.113.1", "192.0.2.1"), ("2001:db8:1::1", "2001:db8:2::1", "fe80::1")


@pytest.mark.parametrize("addresses, out_label, shaped", [
    (IPV4, 0, False), (IPV6, 2, False), (IPV4, None, False), (IPV4, 0, True)])
def test_a_gso_packet_counts_as_the_frames_that_leave(router, snmp, outside, east, addresses, out_label, shaped):
    """TCP comes in by west in large packets, which east or a shaper has to cut into frames."""
    client, server, via = addresses
    at_once = "nodad" if ":" in client else ""  # else an IPv6 address is tentative for a moment
    if shaped:
        router.shape_input("west")
        router.wait_until_noticed()
    with contextlib.closing(Namespace()) as sender:
        outside.ip(f"link set west netns {sender.path}", "link set lo up", "address add 192.0.2.6/30 dev east",
                   f"address add {server} dev lo {at_once}",
                   f"link add back up type veth peer name back netns {sender.path}",
                   f"route add {client} dev back", f"neighbour add {client} lladdr {mac(0, 1)} dev back")
        outside.sysctl("mpls/platform_labels", 16)
        outside.sysctl("mpls/conf/east/input", 1)
        sender.ip("link set lo up", "link set west up", f"link set back address {mac(0, 1)} up",
                  f"address add {client} dev lo {at_once}",
                  f"neighbour add {via} lladdr {mac(WEST, 1)} dev west",
                  f"route add {server} encap mpls 100 via {via} dev west onlink src {client}")
        router.run("ethtool", "-K", "east", "tx", "off")
        snmp.set(lsp(1, 100, out_label))
        for namespace, link in ((router, "west"), (sender, "west"), (sender, "back"), (outside, "back")):
            until(lambda: "state UP" in namespace.run("ip", "link", "show", link).stdout, "the links are up")

        family = socket.AF_INET6 if ":" in client else socket.AF_INET
        listening, stream = (place.socket(family, socket.SOCK_STREAM) for place in (outside, sender))
        listening.bind((server, 4000))
        listening.listen()
        stream.settimeout(60)
        stream.connect((server, 4000))
        with listening.accept()[0] as accepted:
            for _ in range(10):
                stream.sendall(MARK * 4000)
                accepted.recv(32000, socket.MSG_WAITALL)
            frames = east.drain(lambda body: ipaddress.ip_address(server).packed in body)
            assert sent(snmp, 1) == on_wire(frames)
            popped = 4 * len(frames) if out_label is None else 0
            assert received(snmp, 1) == Counts(len(frames), on_wire(frames).octets + popped)
        assert max(frame.octets for frame in frames) <= 1500
        arrived = json.loads(router.run("ip", "-j", "-s", "link", "show", "west").stdout)[0]["stats64"]["rx"]
        assert arrived["packets"] < len(frames) / 2, "the packets were large when they came in"


def test_links_without_an_ethernet_header(router, snmp, outside, west, east):
    tun = Tun(router, "ppp", 20)
    router.ip("link add gre index 21 up type gre local 192.0.2.1 remote 192.0.2.2")
    assert router.reload("interface *\n").endswith("reloaded the configuration")
    snmp.set(lsp(1, 101, 201), lsp(2, 102, 202, 20, via=None), lsp(3, 103, None, 20, via=None), lsp(4, 104, 204))
    tun.send([101], count=2)
    assert received(snmp, 1) == sent(snmp, 1) == on_wire(east.receive_many(2)) == Counts(2, 208)
    for number in (2, 3):
        west.send([100 + number], count=3)
        assert sent(snmp, number) == on_wire(tun.receive_many(3))

    outside.ip("address add 192.0.2.2/30 dev west")
    gre = outside.socket(socket.AF_INET, socket.SOCK_RAW, socket.IPPROTO_GRE)
    gre.sendto(b"\0\0\x88\x47" + labelled([104]), ("192.0.2.1", 0))
    assert on_wire([east.receive()]) == received(snmp, 4) == sent(snmp, 4)


def test_stacked_links_count_a_packet_once(router, snmp, outside, north, east):
    router.ip(f"link add link west name west.7 index 20 address {mac(20, 1)} up type vlan id 7",
              "link add link east name east.7 index 21 up type vlan id 7",
              f"neighbour add 192.0.2.6 lladdr {mac(EAST, 2)} dev east.7",
              f"link add bridge index 22 address {mac(NORTH, 1)} up type bridge", "link set north master bridge")
    outside.ip("link add link west name west.7 up type vlan id 7", "link add link east name east.7 up type vlan id 7")
    router.reload("interface *\n")
    snmp.set(lsp(1, 101, 201, 21, via="192.0.2.6"), lsp(2, 102, 202))
    router.wait_for_status(1, "up")
    far = Ethernet(outside, "east.7", 21)
    Ethernet(outside, "west.7", 20).send([101], count=2)
    north.send([101], count=3)
    assert received(snmp, 1) == sent(snmp, 1) == on_wire(far.receive_many(5))
    assert sent(snmp, 2) == Counts()


def test_head_end_traffic_is_not_charged_to_a_transit_segment(router, snmp, west, east):
    snmp.set(lsp(1, 100, 200), tail(2, 102))
    router.sysctl("ipv4/ip_forward", 1)
    router.ip("route add 203.0.113.0/24 encap mpls 200 via inet 192.0.2.6 dev east")
    router.socket().sendto(MARK, ("203.0.113.1", 4000))
    west.send([102])  # ends here, and is then routed into the same label
    west.send([100])
    assert [frame.labels for frame in east.receive_many(3)] == [[200]] * 3
    assert sent(snmp, 1) == Counts(1, 104)


def test_without_ebpf_all_else_works(machine, west, north, east):
    machine.start_daemon("interface west\ninterface north\n", without("bpf", "sys_admin"))
    machine.snmp.set(new_in(1, 100, Interface=WEST), new_out(1, 200), new_xc(1))
    north.send([100])
    assert (east.receive().labels, machine.status(1)) == ([200], "up")
    assert machine.snmp.walk("mplsInSegmentPerfTable") == machine.snmp.walk("mplsOutSegmentPerfTable") == {}
    assert machine.snmp.get("mplsInSegmentPerfPackets", index(1)) == "noSuchInstance"
    assert machine.log().count("segments have no counters: loading eBPF needs root, or CAP_BPF") == 1
    assert "matches packets from any link" in machine.log()


def test_a_row_made_anew_starts_from_zero_with_a_new_discontinuity_time(snmp, west):
    snmp.set(lsp(1, 100, 200))
    west.send([100])
    first = snmp.get("mplsInSegmentPerfDiscontinuityTime", index(1))
    snmp.set(destroy_lsp(1))
    until(lambda: snmp.get(SYS_UP_TIME) > first + 5, "time has passed")
    before = snmp.get(SYS_UP_TIME)
    snmp.set(lsp(1, 100, 200))
    assert (received(snmp, 1), sent(snmp, 1)) == (Counts(), Counts())
    for column in ("mplsInSegmentPerfDiscontinuityTime", "mplsOutSegmentPerfDiscontinuityTime"):
        assert first < before - 5 <= snmp.get(column, index(1)) <= snmp.get(SYS_UP_TIME)


def test_more_segments_than_sixteen_bits_can_number(machine, west, east):
    labels = range(1000, 71000)
    machine.sysctl("mpls/platform_labels", 100000)
    machine.mpls_route(*(f"add {label} as 200 via inet 192.0.2.6 dev east" for label in labels))
    machine.start_daemon("interface west\n")
    until_equal(lambda: machine.snmp.get("mplsInterfacePerfInLabelsInUse"), len(labels), patience=300)
    for count, label in enumerate((labels[0], labels[65536], labels[-1]), 1):
        west.send([label], count=count)
    for count, label in enumerate((labels[0], labels[65536], labels[-1]), 1):
        out = machine.out_segment_of(label)
        assert received(machine.snmp, foreign(label)) == sent(machine.snmp, out) == on_wire(east.receive_many(count))
