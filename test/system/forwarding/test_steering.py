"""What the kernel's LFIB cannot do by itself: replication, a label per link, several pops, and TTL steps."""
import threading

import pytest

from lab.counters import Counts, on_wire, received, sent
from lab.ebpf import unhook
from lab.mib import index, octets
from lab.packets import MARK, Tun, labelled, listener, udp
from lab.router import without
from lab.rows import (
    EAST, NORTH, WEST, columns, fan_out, gmpls, in_segment, lsp, new_in, new_out, new_stack, new_xc, out_segment, tail,
    xc)
from lab.te import new_packet_label, to_label
from lab.wait import until, until_equal

PER_PLATFORM, BOTH_SPACES = b"\x80", b"\xc0"


def add_branch(number, label, link=EAST, via="default", **values):
    return new_out(number, label, link, via) + new_xc((1, 1, number), **values)


def mpls_packets_in(router, link):
    """By the kernel's own statistics."""
    text = router.run("ip", "-s", "link", "afstats", "dev", link).stdout
    return int(text.split("RX:")[1].splitlines()[1].split()[1])


def test_the_p2mp_drafts_section_6_1(router, snmp, west, east, north):
    """A bud. The draft's labels 7, 8 and 9 are reserved, and its links are renumbered."""
    local = listener(router, "203.0.113.1")
    router.sysctl("ipv4/conf/all/rp_filter", 0)
    rows = [(b"\x37", 0x15, out) for out in (0x432, 0x17, 0)]
    snmp.set(new_in(0x15, 1007, NPop=1, Interface=WEST), new_out(0x432, 1008, EAST), new_out(0x17, 1009, NORTH),
             *(new_xc(row, LspId=b"\1\2", LabelStackIndex=b"\0") for row in rows))
    assert [router.status(row) for row in rows] == ["up"] * 3
    assert set(snmp.walk("mplsOutSegmentXCIndex").values()) == {snmp.get("mplsInSegmentXCIndex", index(0x15))}
    west.send([1007], count=20)
    for wire, label, segment in ((east, 1008, 0x432), (north, 1009, 0x17)):
        frames = wire.receive_many(20)
        assert {(*frame.labels, frame.ttl, frame.payload) for frame in frames} == {(label, 63, udp())}
        assert sent(snmp, segment) == on_wire(frames) and wire.drain() == []
    assert all(local.recv(200).startswith(MARK) for _ in range(20))
    assert (received(snmp, 0x15), mpls_packets_in(router, "west")) == (Counts(20, 20 * 104), 20)


def test_64_branches_each_with_its_own_link_label_and_stack(router, snmp, west, east, north):
    snmp.set(new_in(1, 100), new_stack(1, [31, 32]), add_branch(1, None), add_branch(2, 3, LabelStackIndex=octets(1)))
    for number in range(3, 65):
        snmp.set(add_branch(number, 200 + number, (EAST, NORTH)[number % 2]))
    west.send([100], count=3)
    expected = [[], [31, 32]] + [[200 + number] for number in range(4, 65, 2)]
    assert sorted(frame.labels for frame in east.receive_many(33 * 3)) == sorted(expected * 3)
    assert sorted(frame.labels for frame in north.receive_many(31 * 3)) == sorted(
        [[200 + number] for number in range(3, 65, 2)] * 3)
    assert set(snmp.walk("mplsOutSegmentPerfPackets").values()) == {3} and east.drain() + north.drain() == []
    assert router.refuse(add_branch(65, 300))[0] == "resourceUnavailable"


def test_replication_from_a_link_without_an_ethernet_header(router, snmp, east, north):
    tun = Tun(router, "tun0", 20)
    router.reload("interface tun0\n")
    snmp.set(new_in(1, 100, Interface=20), add_branch(1, 201), add_branch(2, 202, NORTH), add_branch(3, 203, 20, None))
    tun.send([100, 5], ttl=255)
    assert [(frame.labels, frame.ttl) for frame in (east.receive(), north.receive(), tun.receive())] == [
        ([201, 5], 254), ([202, 5], 254), ([203, 5], 254)]
    assert received(snmp, 1) == sent(snmp, 2) == Counts(1, 108)


def test_branches_come_and_go_without_loss_on_the_others(router, snmp, west, east, north):
    snmp.set(new_in(1, 100), add_branch(2, 202))
    stop, count = threading.Event(), [0]

    def flow():
        while not stop.wait(0.0005):
            west.send([100])
            count[0] += 1
    thread = threading.Thread(target=flow)
    thread.start()
    try:
        for number in (1, 3) * 5:  # before the branch that stays, and after it
            snmp.set(add_branch(number, 300, NORTH))
            north.receive()
            snmp.set(xc((1, 1, number), RowStatus="destroy"), out_segment(number, RowStatus="destroy"))
            north.drain()
    finally:
        stop.set()
        thread.join()
    assert sent(snmp, 2) == on_wire(east.receive_many(count[0])) and east.drain() == []
    until_equal(lambda: list(router.lfib()), [100])


def test_a_failed_branch_leaves_the_others_alone(router, snmp, outside, west, east):
    snmp.set(new_in(1, 100), add_branch(1, 201), add_branch(2, 202, NORTH))
    outside.ip("link set north down")
    router.wait_for_log('outgoing link "north" is down')
    west.send([100], count=4)
    assert len(east.receive_many(4)) == 4 and sent(snmp, 2) == Counts(discards=4)


def test_a_looped_tree_dies_by_ttl(router, snmp, west, east):
    router.ip("link add there index 20 address 02:00:00:00:20:01 up type veth"
              " peer name back index 21 address 02:00:00:00:20:02", "link set back up",
              "neighbour add 192.0.2.99 lladdr 02:00:00:00:20:02 dev there")
    router.reload("interface west\ninterface back\n")
    snmp.set(new_in(1, 100), add_branch(1, 201), add_branch(2, 100, 20, "192.0.2.99"))
    west.send([100], ttl=10)
    assert sorted(frame.ttl for frame in east.receive_many(9)) == list(range(1, 10))
    until_equal(lambda: received(snmp, 1), Counts(10, 1040, errors=1))


def test_replication_goes_on_without_the_daemon(router, snmp, west, east, north):
    router.reload("interface west\nlsp in 100 out east 201 via 192.0.2.6 out north 202 via 192.0.2.10\n")
    until(lambda: set(snmp.walk("mplsXCOperStatus").values()) == {"up"}, "both branches are up")
    routes = router.lfib()
    router.kill_daemon()
    west.send([100])
    router.start_daemon()
    west.send([100])
    assert [frame.labels for frame in east.receive_many(2) + north.receive_many(2)] == [[201]] * 2 + [[202]] * 2
    assert list(snmp.walk("mplsOutSegmentPerfPackets").values()) == [2, 2] and router.lfib() == routes


def test_a_private_label_beneath_a_replicated_one_is_refused(router, snmp, west, east):
    snmp.set(tail(1, 100), add_branch(1, 201))
    for label in router.lfib():
        if label != 100:
            west.send([100, label])
    assert [frame.labels[0] for frame in east.receive_many(2)] == [201, 201]
    until_equal(lambda: snmp.get("mplsAgentdPrivateLabelDrops"), 2)
    assert east.drain() == []


def test_one_label_means_different_lsps_on_different_links(router, snmp, west, east, north):
    router.reload("interface west\ninterface north\ninterface east\n")
    snmp.set(new_in(1, 100, Interface=WEST), new_out(1, 201), new_xc(1), lsp(3, 300, 301))
    assert set(snmp.walk("mplsInterfaceLabelParticipationType").values()) == {PER_PLATFORM}
    snmp.set(new_in(2, 100, Interface=NORTH), new_out(2, 202), new_xc(2))
    for wire in (west, north, north, east):
        wire.send([100])
    assert sorted(frame.labels for frame in east.receive_many(3)) == [[201], [202], [202]] and east.drain() == []
    assert (received(snmp, 1).packets, received(snmp, 2).packets) == (1, 2)
    assert snmp.get("mplsInterfacePerfInLabelLookupFailures", (EAST,)) == 1
    assert snmp.walk("mplsInterfaceLabelParticipationType") == {
        (0,): PER_PLATFORM, (WEST,): BOTH_SPACES, (EAST,): PER_PLATFORM, (NORTH,): BOTH_SPACES}
    assert snmp.walk("mplsInterfacePerfInLabelsInUse") == {(0,): 2, (WEST,): 1, (EAST,): 2, (NORTH,): 1}

    router.restart_daemon()
    snmp.set(in_segment(1, RowStatus="destroy"))
    assert router.lfib()[100]["to"] == "202"
    for wire in (west, north):
        wire.send([100])
    assert [frame.labels for frame in east.drain()] == [[202]]


def test_configuration_lines_share_a_label_between_links(router, west, east, north):
    router.reload("interface west\ninterface north\nlsp in west 100 out east 201 via 192.0.2.6\n"
                  "lsp in north 100 out east 202 via 192.0.2.6\n")
    until_equal(lambda: list(router.snmp.walk("mplsXCOperStatus").values()), ["up", "up"])
    west.send([100])
    north.send([100])
    assert [frame.labels for frame in east.receive_many(2)] == [[201], [202]]


def test_a_label_per_link_can_share_load(router, snmp, west, east, north):
    snmp.set(new_in(1, 100, Interface=WEST), add_branch(1, 201), add_branch(2, 202, NORTH), fan_out(1, "loadShare"),
             new_in(3, 100, Interface=NORTH))
    for host in range(40):
        west.send([100], udp(source=f"198.51.100.{host}"))
    frames = east.drain(), north.drain()
    assert all(frames) and len(frames[0] + frames[1]) == 40
    assert (sent(snmp, 1), sent(snmp, 2)) == tuple(map(on_wire, frames))


@pytest.mark.parametrize("pops", [2, 8])
def test_several_pops(router, snmp, west, east, pops):
    snmp.set(new_in(1, 100, NPop=pops), new_out(1, 200), new_xc(1), lsp(2, 50, 51))
    beneath = [50] * (pops - 1)  # these have an LSP of their own, which must not see them
    west.send([100, *beneath], ttl=2)
    west.send([100, *beneath, 77], ttl=255)
    west.send([100, *beneath[1:]])
    frames = east.receive_many(2)
    assert sorted((frame.labels, frame.ttl, frame.payload) for frame in frames) == [
        ([200], 1, udp()), ([200, 77], 254, udp())]
    until_equal(lambda: received(snmp, 1), Counts(3, 3 * len(labelled([100, *beneath])), errors=1))
    assert (sent(snmp, 1), received(snmp, 2), east.drain()) == (on_wire(frames), Counts(), [])


def test_several_pops_before_replication_and_a_last_pop(router, snmp, west, east, north):
    snmp.set(new_in(1, 100, NPop=3, Interface=WEST), add_branch(1, None), add_branch(2, 202, NORTH))
    west.send([100, 917504, 16], ttl=30)
    plain, swapped = east.receive(), north.receive()
    assert (plain.labels, plain.payload[8], swapped.labels, swapped.ttl) == ([], 29, [202], 29)


@pytest.mark.parametrize("decrement, on_the_wire", [(0, 9), (1, 9), (4, 6), (9, 1), (10, None), (4000, None)])
def test_the_ttl_decrement(router, snmp, west, east, north, decrement, on_the_wire):
    snmp.set(lsp(1, 100, 200), gmpls("Out", 1, TTLDecrement=decrement))
    west.send([100], ttl=10)
    snmp.set(add_branch(2, 202, NORTH))
    west.send([100], ttl=10)
    assert north.receive().ttl == 9
    if on_the_wire:
        assert [frame.ttl for frame in east.receive_many(2)] == [on_the_wire] * 2
    else:
        assert (east.drain(), sent(snmp, 1)) == ([], Counts(errors=2))


@pytest.mark.parametrize("reverse_xc", [b"\1", b"\2"])
def test_rfc_4803s_section_6_with_packet_labels(router, snmp, west, east, reverse_xc):
    router.reload("interface west\ninterface east\n")
    router.ip("neighbour add 192.0.2.2 lladdr 02:00:00:00:0c:02 dev west")
    wait = {"RowStatus": "createAndWait"}
    snmp.set(new_packet_label((WEST, 1, 0), 1012), new_packet_label((EAST, 1, 0), 1013))
    for number, link in ((0x15, WEST), (0x16, EAST)):
        snmp.set(new_in(number, 0, Interface=link, LabelPtr=to_label(link, 1, 0), **wait))
    for number, link, via in ((0x12, EAST, "192.0.2.6"), (0x13, WEST, "192.0.2.2")):
        snmp.set(new_out(number, 0, link, via, TopLabelPtr=to_label(link, 1, 0), **wait))
    snmp.set(gmpls("In", 0x15, Direction="forward"), gmpls("Out", 0x12, Direction="forward"))
    snmp.set(gmpls("In", 0x16, Direction="reverse"), gmpls("Out", 0x13, Direction="reverse"))
    snmp.set(new_xc((b"\1", 0x15, 0x12), LspId=b"\1\2"), new_xc((reverse_xc, 0x16, 0x13), LspId=b"\1\2"))
    snmp.set(*(in_segment(number, RowStatus="active") for number in (0x15, 0x16)),
             *(out_segment(number, RowStatus="active") for number in (0x12, 0x13)))
    if reverse_xc == b"\1":  # rows between the two directions connect nothing
        snmp.set(new_xc((b"\1", 0x15, 0x13)), new_xc((b"\1", 0x16, 0x12)))
        assert router.reason((b"\1", 0x15, 0x13)).endswith("run in opposite directions")
    west.send([1012])
    assert (east.receive().labels, west.drain()) == ([1013], [])
    east.send([1013])
    assert (west.receive().labels, east.drain()) == ([1012], [])


def test_a_stack_entry_takes_its_label_from_a_pointer_until_that_is_concatenated(router, snmp, west, east):
    snmp.set(new_packet_label((0, 1, 0), 77), lsp(1, 100, 200, LabelStackIndex=octets(1)),
             columns("mplsLabelStack", index(1) + (1,), LabelPtr=to_label(0, 1, 0), RowStatus="createAndGo"))
    west.send([100])
    assert east.receive().labels == [200, 77]
    snmp.set(new_packet_label((0, 1, 1), 78))
    assert (router.status(1), router.lfib()) == ("notPresent", {})


@pytest.mark.parametrize("rows", [
    new_in(1, 100) + add_branch(1, 201) + add_branch(2, 202, NORTH),
    new_in(1, 100, NPop=2) + add_branch(1, 201),
    new_in(1, 100, Interface=WEST) + add_branch(1, 201) + new_in(2, 100, Interface=NORTH),
    new_in(1, 100) + add_branch(1, 201) + gmpls("Out", 1, TTLDecrement=2),
], ids=["replication", "pops", "per-link", "ttl"])
def test_without_ebpf_nothing_is_forwarded_in_another_way(router, snmp, west, east, north, rows):
    snmp.set(rows)
    assert router.status(1) == "up"
    router.restart_daemon(wrapper=without("bpf", "perfmon", "sys_admin"))
    assert set(snmp.walk("mplsXCOperStatus").values()) == {"notPresent"} and "needs eBPF" in router.reason(1)
    until_equal(router.lfib, {})
    west.send([100, 16])
    assert east.drain() + north.drain() == []


def test_a_removed_program_lets_no_branch_through(router, snmp, west, east, north):
    snmp.set(new_in(1, 100), add_branch(1, 201), add_branch(2, 202, NORTH))
    router.stop_daemon()
    unhook(router, "lo", "ingress")
    west.send([100])
    assert east.drain() + north.drain() == []
