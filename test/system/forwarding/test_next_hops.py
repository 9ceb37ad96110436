"""Next hops that do not answer ARP or neighbour discovery."""
import pytest

from lab.counters import Counts, carried, on_wire, received, sent
from lab.packets import MARK, PORT, udp
from lab.rows import EAST, NEIGHBOUR, NORTH, fan_out, foreign, lsp, new_out, new_xc
from lab.te import head, key, new_tunnel
from lab.traps import TrapReceiver
from lab.wait import until, until_equal

SILENT = 'next hop 192.0.2.6 does not answer ARP on link "east"'


@pytest.fixture
def dynamic(machine):
    """East's neighbour is no longer static, and has no address yet. The kernel gives up on it sooner than usual."""
    machine.ip(f"neighbour delete {NEIGHBOUR[EAST]} dev east")
    machine.sysctl("ipv4/neigh/east/retrans_time_ms", 200)


def neighbours(router):
    return router.run("ip", "-4", "neighbour", "show", "dev", "east").stdout


def test_a_silent_next_hop_is_down_without_traffic_and_returns_by_itself(router, snmp, outside, dynamic, west, east):
    router.ip("address add 2001:db8:d::1/64 dev east nodad")
    router.sysctl("ipv6/neigh/east/retrans_time_ms", 200)
    traps = TrapReceiver(router)
    snmp.set([("mplsXCNotificationsEnable", (0,), "true")], lsp(1, 100, 200), lsp(2, 101, 201, via="2001:db8:d::2"))
    router.wait_for_reason(1, SILENT)
    router.wait_for_reason(2, 'next hop 2001:db8:d::2 does not answer neighbour discovery on link "east"')
    until(lambda: "mplsXCDown" in [name for name, *_ in traps.received()], "the trap comes")
    west.send([100], count=5)
    assert sent(snmp, 1) == Counts(discards=5)

    # The kernel still holds these packets. They are reported as lost, so they must not leave after all.
    router.sysctl("ipv4/neigh/east/mcast_solicit", 1000)
    until(lambda: "INCOMPLETE" in neighbours(router), "the daemon has the kernel ask again")
    west.send([100], count=2)
    assert sent(snmp, 1) == Counts(discards=7)
    outside.ip("address add 192.0.2.6/30 dev east", "address add 2001:db8:d::2/64 dev east nodad")
    router.wait_for_status(1, "up")
    router.wait_for_status(2, "up")
    west.send([100], count=3)
    frames = east.drain()
    assert len(frames) == 3 and sent(snmp, 1) == on_wire(frames)._replace(discards=7)
    assert received(snmp, 1).packets == 10


def test_packets_that_wait_are_sent_or_discarded_as_the_resolution_ends(router, snmp, outside, dynamic, west, east):
    router.sysctl("ipv4/neigh/east/mcast_solicit", 1000)
    snmp.set(lsp(1, 100, 200), lsp(2, 101, 201, via="192.0.2.99"))
    west.send([100], count=4)
    west.send([101], count=3)
    assert (router.status(1), router.status(2), sent(snmp, 1), sent(snmp, 2)) == ("up", "up", Counts(), Counts())
    outside.ip("address add 192.0.2.6/30 dev east")
    frames = east.receive_many(4)
    router.sysctl("ipv4/neigh/east/mcast_solicit", 3)
    router.wait_for_status(2, "down")
    assert (sent(snmp, 1), sent(snmp, 2)) == (on_wire(frames), Counts(discards=3))

    router.ip("neighbour flush dev east")
    until(lambda: "REACHABLE" in neighbours(router), "the next hop is resolved again")
    assert router.log().count("is down") == 1


def test_traffic_avoids_a_next_hop_that_dies(router, snmp, outside, dynamic, west, east, north):
    outside.ip("address add 192.0.2.6/30 dev east")
    snmp.set(new_tunnel(key(1), Name=b"te0", IsIf="true"), head(key(1, 1), 1, 201, EAST, InstancePriority=2),
             head(key(1, 2), 2, 202, NORTH), lsp(3, 100, 203), new_out(4, 204, NORTH), new_xc((3, 3, 4)),
             fan_out(3, "loadShare"))
    router.ip("route add 203.0.113.0/24 dev te0")
    router.mpls_route(f"add 500 as 501 via inet {NEIGHBOUR[EAST]} proto 193")
    until(lambda: "REACHABLE" in neighbours(router), "the next hop is resolved")
    router.wait_until_idle()
    others = (foreign(500), foreign(500), router.out_segment_of(500))
    route = router.lfib()[500]

    def ways():
        router.socket().sendto(MARK, ("203.0.113.1", PORT))
        for host in range(1, 21):
            west.send([100], udp(f"198.51.100.{host}"))
        return sorted(frame.labels[0] for frame in east.drain() + north.drain())
    before = ways()
    assert set(before) == {201, 203, 204}

    outside.ip("address delete 192.0.2.6/30 dev east")
    until(lambda: router.tunnel_status(key(1, 1)).endswith(SILENT), "the primary is down")
    router.wait_for_reason(others, SILENT)
    router.wait_until_idle()
    assert ways() == [202] + [204] * 20
    assert router.lfib()[500] == route

    outside.ip("address add 192.0.2.6/30 dev east")
    router.wait_for_status(others, "up")
    until_equal(ways, before)


def test_a_tunnel_counts_what_its_next_hop_has_lost(router, snmp, dynamic):
    router.sysctl("ipv4/neigh/east/mcast_solicit", 1000)
    snmp.set(head(key(1), 1, 201, EAST, Name=b"te0", IsIf="true"))
    router.ip("route add 203.0.113.0/24 dev te0")
    for _ in range(3):
        router.socket().sendto(MARK, ("203.0.113.1", PORT))
    router.sysctl("ipv4/neigh/east/mcast_solicit", 3)
    router.wait_for_tunnel(key(1), "down")
    assert (carried(snmp, key(1)), sent(snmp, 1)) == (Counts(errors=3), Counts(discards=3))

    router.ip(f"neighbour replace {NEIGHBOUR[EAST]} lladdr 02:00:00:00:0d:02 dev east")
    router.wait_for_tunnel(key(1), "up")
    router.restart_daemon()
    assert "PERMANENT" in neighbours(router)
