"""Tunnel interfaces and protection, with real packets."""
import hashlib
import random
import socket
import struct
import threading

import pytest

from lab.counters import Counts, carried, on_wire, received, sent
from lab.mib import octets
from lab.namespace import Namespace
from lab.packets import MARK, PORT, labelled, udp
from lab.router import without
from lab.rows import EAST, NORTH, lsp, new_out, new_stack, new_xc, tail
from lab.te import head, key, new_path, new_tunnel, origin, tunnel
from lab.traps import TrapReceiver
from lab.wait import PATIENCE, until, until_equal

FAR, FAR6 = "203.0.113.1", "2001:db8:2::1"
PRIVATE = 917504
WHOLE, PRIMARY, BACKUP = key(1), key(1, 1), key(1, 2)
UP, DOWN = 1, 2


def route_into(router, name="te0"):
    router.ip(f"route add 203.0.113.0/24 dev {name}", "address replace 2001:db8:1::1/128 dev lo",
              f"route add 2001:db8:2::/64 dev {name}")


def send(router, count=1, address=FAR, size=72):
    """From one socket, and so as one flow."""
    sender = router.socket(socket.AF_INET6 if ":" in address else socket.AF_INET)
    for _ in range(count):
        sender.sendto(MARK.ljust(size), (address, PORT))


def has_carrier(router, instance=WHOLE):
    return "LOWER_UP" in router.tunnel_link(instance)["flags"]


@pytest.fixture
def simple(router, snmp):
    snmp.set(head(WHOLE, 1, 200, Name=b"te0", IsIf="true"))
    route_into(router)


@pytest.fixture
def protected(router, snmp):
    snmp.set(new_tunnel(WHOLE, Name=b"te0", IsIf="true"), [("mplsTunnelNotificationEnable", (0,), "true")],
             head(PRIMARY, 1, 201, EAST, InstancePriority=2), head(BACKUP, 2, 202, NORTH, InstancePriority=1))
    route_into(router)


def test_ipv4_and_ipv6_enter_the_lsp(router, snmp, simple, east):
    assert router.tunnel_status(WHOLE) == "up"
    send(router, 3)
    send(router, 2, FAR6)
    frames = east.receive_many(5)
    assert [(frame.labels, frame.ttl, frame.payload[0] >> 4) for frame in frames] == (
        [([200], 64, 4)] * 3 + [([200], 64, 6)] * 2)
    assert carried(snmp, WHOLE) == sent(snmp, 1) == on_wire(frames)
    assert router.tunnel_link(WHOLE)["stats64"]["tx"]["packets"] == 5


def test_labelled_traffic_gets_the_tunnels_label_on_top(router, snmp, simple, west, east):
    snmp.set(lsp(2, 100, 300, snmp.get("mplsTunnelIfIndex", WHOLE), via=None))
    west.send([100], ttl=9)
    frame = east.receive()
    assert (frame.labels, frame.ttl, frame.payload) == ([200, 300], 8, udp())
    assert (sent(snmp, 2), sent(snmp, 1)) == (Counts(1, 104), Counts(1, 108))


def test_a_tunnel_cannot_start_on_a_tunnel(router, snmp, simple):
    snmp.set(new_out(2, 3, snmp.get("mplsTunnelIfIndex", WHOLE), None), new_xc((2, 0, 2)),
             new_tunnel(key(2), (2, 0, 2), IsIf="true"))
    assert router.tunnel_status(key(2)).startswith('down: it cannot start on "te0"')


def test_the_mtu_allows_for_the_labels_of_every_instance(router, snmp, simple, east):
    assert router.tunnel_link(WHOLE)["mtu"] == 1496
    snmp.set(new_stack(1, [16, 17]), new_out(2, 202, NORTH), new_xc((2, 0, 2), LabelStackIndex=octets(1)),
             new_tunnel(BACKUP, (2, 0, 2), AdminStatus="down"))
    assert router.tunnel_link(WHOLE)["mtu"] == 1488
    router.ip("link set east mtu 1400")
    until_equal(lambda: router.tunnel_link(WHOLE)["mtu"], 1396)
    send(router, size=1396 - 28)
    assert east.receive().octets == 1400


def test_the_carrier_follows_the_tunnel(router, snmp, simple, outside, east):
    assert has_carrier(router)
    snmp.set(tunnel(WHOLE, AdminStatus="down"))
    assert not has_carrier(router)
    send(router)
    assert east.drain() == []
    snmp.set(tunnel(WHOLE, AdminStatus="up"))
    assert has_carrier(router)
    outside.ip("link set east down")
    until(lambda: not has_carrier(router), "the carrier is gone")
    assert router.tunnel_status(WHOLE).endswith('outgoing link "east" is down')


def test_the_interface_and_its_routes_outlive_the_daemon(router, snmp, simple, east):
    before = router.tunnel_link(WHOLE)["ifindex"], router.lfib(), snmp.get("mplsTunnelCreationTime", WHOLE)
    send(router)
    router.kill_daemon()
    send(router, address=FAR6)
    router.start_daemon()
    send(router)
    assert carried(snmp, WHOLE) == on_wire(east.receive_many(3))
    assert (router.tunnel_link(WHOLE)["ifindex"], router.lfib()) == before[:2]
    assert snmp.get("mplsTunnelCreationTime", WHOLE) == pytest.approx(before[2], abs=50)
    assert snmp.get("mplsTunnelStateTransitions", WHOLE) == 1


def test_a_deleted_interface_or_private_route_is_put_back(router, snmp, simple, east):
    router.ip("link delete te0")
    until(lambda: (link := router.tunnel_link(WHOLE)) and "LOWER_UP" in link["flags"], "the link is back")
    route_into(router)
    router.mpls_route(f"delete {PRIVATE}")
    until_equal(lambda: snmp.get("mplsAgentdRepairs"), 2)
    send(router)
    assert east.receive().labels == [200]


def test_another_programs_route_in_the_private_range_is_left_working(router, snmp, simple, west, east):
    router.mpls_route(f"replace {PRIVATE} as 77 via inet 192.0.2.6 dev east")
    until(lambda: PRIVATE + 1 in router.lfib(), "the tunnel has another private label")
    router.wait_for_tunnel(WHOLE, "up")
    west.send([PRIVATE])
    send(router)
    assert [frame.labels for frame in east.receive_many(2)] == [[77], [200]]


def test_private_labels_cannot_be_used_from_the_wire(router, snmp, simple, west, east):
    snmp.set(tail(2, 100))
    assert PRIVATE in router.lfib()
    for labels in ([PRIVATE], [100, PRIVATE], [0, PRIVATE], [100, 100, 2, PRIVATE]):
        west.send(labels)
    until_equal(lambda: snmp.get("mplsAgentdPrivateLabelDrops"), 4)
    assert snmp.get("mplsInterfacePerfInLabelLookupFailures") == 4
    assert east.drain() == []


@pytest.mark.parametrize("tags", [1, 2, 3])
def test_priority_tags_hide_no_label(router, snmp, simple, west, east, tags):
    snmp.set(lsp(2, 100, 201), new_out(3, 202), new_xc((2, 2, 3)))
    west.header = west.header[:12] + b"\x81\0\0\0" * tags + west.header[12:]
    west.send([PRIVATE])
    west.send([100])
    assert sorted(frame.labels for frame in east.receive_many(2)) == [[201], [202]] and east.drain() == []
    assert snmp.get("mplsAgentdPrivateLabelDrops") == 1
    assert received(snmp, 2) == sent(snmp, 2) == sent(snmp, 3) and sent(snmp, 2).packets == 1


def test_private_labels_run_out_and_come_back(router, snmp):
    router.reload("private-labels 5000 5000\n")
    snmp.set(head(key(1), 1, 201, IsIf="true"), head(key(2), 2, 202, IsIf="true"))
    assert router.tunnel_status(key(2)) == 'down: no private label is free: widen "private-labels"'
    snmp.set(tunnel(key(1), RowStatus="destroy"))
    router.wait_for_tunnel(key(2), "up")
    router.reload("private-labels 6000 6001\n")
    until_equal(lambda: list(router.lfib()), [6000])
    router.wait_for_tunnel(key(2), "up")


def test_flush_and_destroy_leave_nothing(router, snmp, simple):
    def ours():
        return sorted(link["ifname"] for link in router.links().values() if link["ifname"].startswith(("te", "mpls")))
    snmp.set(head(key(2), 2, 202, IsIf="true"))
    snmp.set(tunnel(WHOLE, RowStatus="destroy"))
    until_equal(lambda: (ours(), len(router.lfib())), (["mplsend2", "mplstun2"], 1))
    router.stop_daemon()
    assert router.run_daemon("--flush").returncode == 0
    assert (ours(), router.lfib()) == ([], {})


def test_without_ebpf_an_interface_is_not_present(machine):
    machine.start_daemon(wrapper=without("bpf", "perfmon", "sys_admin"))
    machine.snmp.set(head(WHOLE, 1, 200, IsIf="true"), head(key(2), 2, 200))
    assert machine.tunnel_status(WHOLE).startswith("notPresent: a tunnel interface needs eBPF")
    assert machine.tunnel_status(key(2)) == "up"
    assert (has_carrier(machine), machine.lfib()) == (False, {})
    assert machine.snmp.walk("mplsTunnelPerfTable") == {}


@pytest.mark.parametrize("address", [FAR, FAR6])
@pytest.mark.parametrize("forwarded", [False, True])
def test_a_bulk_tcp_transfer(router, snmp, simple, outside, address, forwarded):
    """From a host behind the router, the packets come as GSO packets of up to 64 KiB."""
    host = Namespace()
    router.cleanup.callback(host.close)
    router.ip(f"link add lan up type veth peer name lan netns {host.path}", "address add 198.51.100.2/24 dev lan",
              "address add 2001:db8:3::2/64 dev lan", "address add 2001:db8:4::1/64 dev east")
    host.ip("link set lan up", "address add 198.51.100.1/24 dev lan", "address add 2001:db8:3::1/64 dev lan",
            "route add default via 198.51.100.2", "route add ::/0 via 2001:db8:3::2")
    outside.ip("link set lo up", f"address add {address} dev lo", "address add 192.0.2.6/30 dev east",
               "address add 2001:db8:4::2/64 dev east", "route add default via 192.0.2.5",
               "route add ::/0 via 2001:db8:4::1")
    for name, value in (("ipv4/ip_forward", 1), ("ipv6/conf/all/forwarding", 1)):
        router.sysctl(name, value)
    for name, value in (("mpls/platform_labels", 1000), ("mpls/conf/east/input", 1)):
        outside.sysctl(name, value)
    outside.mpls_route("add 200 dev lo")

    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    server = outside.socket(family, socket.SOCK_STREAM)
    server.bind((address, PORT))
    server.listen()
    client = (host if forwarded else router).socket(family, socket.SOCK_STREAM)
    client.settimeout(PATIENCE)
    client.connect((address, PORT))
    data = random.Random(1).randbytes(4 << 20)
    sender = threading.Thread(target=lambda: (client.sendall(data), client.shutdown(socket.SHUT_WR)))
    sender.start()
    with server.accept()[0] as connection, connection.makefile("rb") as stream:
        connection.settimeout(PATIENCE)
        assert hashlib.sha256(stream.read()).digest() == hashlib.sha256(data).digest()
    sender.join()
    segments, = struct.unpack_from("I", client.getsockopt(socket.SOL_TCP, socket.TCP_INFO, 160), 156)
    if forwarded:
        assert next(link for link in host.links().values() if link["ifname"] == "lan")[
            "stats64"]["tx"]["packets"] < segments / 2, "the host did not use GSO"
    errors, octets_sent = snmp.row("mplsTunnelPerf", WHOLE, "Errors HCBytes")  # the last ACK may be under way
    # TCP's own count has what it sent again, which depends on how busy the machine is.
    all_segments, payload = struct.unpack("136xI60xQ", client.getsockopt(socket.SOL_TCP, socket.TCP_INFO, 208))
    longest_headers = 4 + 40 + 40  # the label, IPv6, and TCP with the options of a SYN
    assert errors == 0 and len(data) < octets_sent <= payload + all_segments * longest_headers


def test_the_backup_takes_over_under_traffic_and_gives_back(router, snmp, protected, outside, east, north):
    until(lambda: snmp.get("mplsAgentdNotificationsSent") == 3, "the three rows have said that they are up")
    traps = TrapReceiver(router)
    frames = {PRIMARY: [], BACKUP: []}
    running = threading.Event()
    sender = router.socket()

    def flow():
        while not running.wait(0.005):
            sender.sendto(MARK, (FAR, PORT))
    thread = threading.Thread(target=flow)
    thread.start()
    try:
        frames[PRIMARY] += east.receive_many(20)
        assert north.drain() == []
        outside.ip("link set east down")
        frames[BACKUP] += north.receive_many(20)
        assert has_carrier(router) and router.tunnel_status(WHOLE) == "up"
        frames[PRIMARY] += east.drain()
        outside.ip("link set east up")
        frames[PRIMARY] += east.receive_many(20)
    finally:
        running.set()
        thread.join()
    frames[PRIMARY] += east.drain()
    frames[BACKUP] += north.drain()

    assert {(instance, *frame.labels) for instance in frames for frame in frames[instance]} == {
        (PRIMARY, 201), (BACKUP, 202)}
    assert carried(snmp, BACKUP) == sent(snmp, 2) == on_wire(frames[BACKUP])
    # What the link was handed in the moment that it failed is sent, but on no wire.
    dropped = router.links()[EAST]["stats64"]["tx"]["dropped"]
    assert 0 <= carried(snmp, PRIMARY).packets - len(frames[PRIMARY]) <= dropped
    assert carried(snmp, WHOLE).packets == carried(snmp, PRIMARY).packets + len(frames[BACKUP])
    until_equal(lambda: traps.about("mplsTunnel"), [
        ("Down", PRIMARY, UP, DOWN), ("Rerouted", WHOLE, UP, UP),
        ("Up", PRIMARY, UP, UP), ("Reoptimized", WHOLE, UP, UP)])
    history = "StateTransitions PathChanges PrimaryInstance"
    assert [snmp.row("mplsTunnel", row, history) for row in (WHOLE, PRIMARY, BACKUP)] == [
        (1, 2, 1), (3, 0, 1), (1, 0, 1)]


def test_instance_zero_keeps_the_counts_of_a_destroyed_instance(router, snmp, protected, east, north):
    send(router, 3)
    snmp.set(tunnel(PRIMARY, RowStatus="destroy"))
    send(router, 2)
    assert carried(snmp, WHOLE) == on_wire(east.receive_many(3) + north.receive_many(2))


def test_equal_priorities_share_by_flow(router, snmp, east, north):
    snmp.set(head(PRIMARY, 1, 201, EAST, Name=b"te0", IsIf="true"), head(BACKUP, 2, 202, NORTH))
    route_into(router)
    for _ in range(40):
        send(router, 3)
    frames = [east.drain(), north.drain()]
    ports = [{frame.payload[20:22] for frame in side} for side in frames]
    assert all(ports) and not ports[0] & ports[1] and len(frames[0] + frames[1]) == 120
    assert [carried(snmp, PRIMARY), carried(snmp, BACKUP)] == [on_wire(side) for side in frames]


def test_a_tunnel_is_down_with_its_last_instance(router, snmp, protected, outside):
    outside.ip("link set east down", "link set north down")
    until(lambda: not has_carrier(router), "the carrier is gone")
    until_equal(lambda: snmp.get("mplsTunnelActive"), 0)
    assert router.tunnel_status(WHOLE).startswith("down: no instance is up; instance 1: cross-connect")
    assert snmp.get("mplsTunnelConfigured") == 3


def test_an_instance_that_ends_here_does_not_keep_the_interface_up(router, snmp, protected, outside):
    snmp.set(tail(3, 100), new_tunnel(key(1, 3), (3, 3, 0), Role="tail"))
    outside.ip("link set east down", "link set north down")
    router.wait_for_tunnel(WHOLE, "down")
    assert router.tunnel_status(key(1, 3)) == "up"
    until(lambda: not has_carrier(router), "the carrier is off")


def test_times_run_only_while_an_instance_is_up(router, snmp, protected):
    def times(row):
        return snmp.row("mplsTunnel", row, "InstanceUpTime PrimaryUpTime TotalUpTime LastPathChange")
    until(lambda: times(PRIMARY)[0] >= 20, "the primary has been up for a while")
    snmp.set(tunnel(PRIMARY, AdminStatus="down"))
    stopped, backup = times(PRIMARY)[0], times(BACKUP)[0]
    until(lambda: times(BACKUP)[0] >= backup + 20, "the backup's time has run on")
    own, primary, total, since_change = times(WHOLE)
    assert (times(PRIMARY)[0], primary) == (stopped, stopped)
    assert total >= own + stopped - 2 and 20 <= since_change <= times(WHOLE)[0] - 19
    assert 0 < snmp.get("mplsTunnelCreationTime", BACKUP) < snmp.get(".1.3.6.1.2.1.1.3")


def test_the_actual_path_is_that_of_the_instance_in_use(router, snmp):
    snmp.set(new_path(5, ["192.0.2.6", "203.0.113.9"]), new_path(5, ["192.0.2.10"], option=2), new_tunnel(WHOLE),
             head(PRIMARY, 1, 201, EAST, InstancePriority=2, HopTableIndex=5, PathInUse=1),
             head(BACKUP, 2, 202, NORTH, HopTableIndex=5, PathInUse=2))

    def actual(row):
        number = snmp.get("mplsTunnelARHopTableIndex", row)
        return [socket.inet_ntoa(address) for (hops, _), address in snmp.walk("mplsTunnelARHopIpAddr").items()
                if hops == number]
    assert actual(WHOLE) == actual(PRIMARY) == ["192.0.2.6", "203.0.113.9"]
    snmp.set(tunnel(PRIMARY, AdminStatus="down"))
    assert (actual(WHOLE), actual(PRIMARY)) == (["192.0.2.10"], [])
    assert len(snmp.walk("mplsTunnelCHopIpAddr")) == 3


def test_transit_and_tail_tunnels_count_and_stop_their_traffic(router, snmp, west, east):
    snmp.set(lsp(1, 100, 200), new_tunnel(PRIMARY, 1, Role="transit"), new_tunnel(WHOLE, 1, Role="transit"),
             tail(2, 101), new_tunnel(key(2), (2, 2, 0), Role="tail"))
    west.send([100], count=2)
    west.send([100], ttl=1)
    west.send([101])
    assert carried(snmp, PRIMARY) == carried(snmp, WHOLE) == on_wire(east.receive_many(2))._replace(errors=1)
    assert carried(snmp, key(2)) == received(snmp, 2) == Counts(1, len(labelled([101])))
    snmp.set(tunnel(PRIMARY, AdminStatus="down"))
    west.send([100])
    assert east.drain() == [] and router.reason(1).endswith("holds it back: its admin status is down")
    snmp.set(tunnel(PRIMARY, RowStatus="destroy"), tunnel(WHOLE, RowStatus="destroy"))
    west.send([100])
    assert east.receive().labels == [200]


def test_a_signalled_tunnel_waits_for_a_cross_connect(router, snmp):
    snmp.set(new_tunnel(WHOLE, SignallingProto="rsvp"), new_tunnel(key(2), (1, 0, 1), SignallingProto="crldp"))
    assert router.tunnel_status(WHOLE) == (
        "down: it has no cross-connect, and the daemon runs no signalling protocol to make one")
    assert router.tunnel_status(key(2)) == "down: cross-connect 0x00000001/0x00/0x00000001 does not exist"
    snmp.set(origin(1, 200))
    assert router.tunnel_status(key(2)) == "up"


def test_notifications_keep_to_their_rate(router, snmp, outside):
    snmp.set(origin(1, 200), *(new_tunnel(key(number), (1, 0, 1)) for number in range(12)))
    snmp.set([("mplsTunnelNotificationEnable", (0,), "true"), ("mplsTunnelNotificationMaxRate", (0,), 5)])
    sink = router.socket()
    sink.bind(("127.0.0.1", 162))
    sink.settimeout(PATIENCE)
    start = snmp.get(".1.3.6.1.2.1.1.3")
    outside.ip("link set east down")
    for _ in range(12):
        sink.recv(2000)
    assert snmp.get(".1.3.6.1.2.1.1.3") - start >= 11 * 100 / 5
