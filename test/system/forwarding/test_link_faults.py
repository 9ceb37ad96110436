"""Links on which packets could be lost while their rows are up."""
import socket

import pytest

from lab.counters import Counts, carried, on_wire, received, sent
from lab.ctl import Ctl
from lab.mib import octets
from lab.packets import MARK, PORT, Ethernet, checksum, udp
from lab.router import mac
from lab.rows import EAST, NORTH, WEST, fan_out, foreign, lsp, new_in, new_out, new_stack, new_xc, xc
from lab.te import head, key
from lab.wait import until, until_equal

FAR, FAR6 = "203.0.113.1", "2001:db8:2::1"


def test_a_dead_next_hop_gets_no_flows_when_another_link_is_set_up(router, snmp, outside, west, east, north):
    snmp.set(new_in(1, 100), new_out(1, 201), new_xc(1), new_out(2, 202, NORTH), new_xc((1, 1, 2)),
             fan_out(1, "loadShare"))

    def send_flows():
        for host in range(40):
            west.send([100], udp(source=f"198.51.100.{host}"))
    outside.ip("link set north down")
    router.wait_for_log('outgoing link "north" is down')
    router.ip("link add spare up type veth peer name far")
    send_flows()
    assert sent(snmp, 1) == on_wire(east.drain()) == Counts(40, 40 * 104)
    outside.ip("link set north up")
    router.wait_for_status((1, 1, 2), "up")
    router.ip(f"neighbour replace 192.0.2.10 lladdr {mac(NORTH, 2)} dev north")
    send_flows()
    assert len(east.drain()) + len(frames := north.drain()) == 40 and frames


def test_labels_that_arrive_where_input_is_off_are_counted_and_explained(machine, west):
    machine.sysctl("mpls/platform_labels", 1000)
    machine.sysctl("mpls/conf/north/input", 0)
    machine.mpls_route("add 100 dev lo", "add 101 as 200 dev east")
    machine.start_daemon()
    ctl = Ctl(machine)
    west.send([101], count=3)
    assert machine.snmp.row("mplsAgentdLink", (WEST,), "Input InDiscards") == ("false", 3)
    machine.wait_for_log('dropped 3 labelled packet(s) on link "west"; they arrived while its MPLS input was off')
    remedy = 'add the line "interface {0}", or set net.mpls.conf.{0}.input to 1'.format
    assert remedy("west") in ctl("show interfaces")
    assert remedy("west") in ctl("trace west 101", status=1)

    machine.sysctl("mpls/conf/west/input", 1)
    west.send([100, 101], count=2)
    machine.wait_for_log('dropped 2 labelled packet(s) on link "lo"')
    lo, = (row for row in ctl.json("show interfaces")["interfaces"] if row["link"] and row["link"]["name"] == "lo")
    assert (lo["input"], lo["inDiscards"]) == (False, 2) and remedy("lo") in lo["reason"]


def test_the_kernels_other_drops_are_counted_and_explained(router, snmp, west):
    router.ip("link set east mtu 500")
    snmp.set(lsp(1, 100, 200))
    west.send([999], count=1)
    west.send([100], ttl=1, count=2)
    west.send([100], udp(size=900), count=3)
    assert snmp.row("mplsAgentdLink", (WEST,), "LookupFailures InErrors InDiscards") == (1, 2, 0)
    assert snmp.row("mplsAgentdLink", (EAST,), "OutErrors OutDiscards") == (3, 0)
    for words in ('"west"; they arrived with a label that has no route', '"west"; their TTL ran out',
                  '"east"; they were to leave by it, but it was down or they were too long'):
        router.wait_for_log(words)


@pytest.mark.parametrize("kind", ["wireguard", "ipip mode ipip local 192.0.2.5 remote 192.0.2.6", "vrf table 7"])
def test_labels_into_a_link_that_carries_only_ip(router, snmp, west, kind):
    router.ip(f"link add plain index 20 up type {kind}")
    snmp.set(lsp(1, 101, 201, 20, via=None), lsp(2, 102, None, 20, via=None))
    router.mpls_route("add 103 as 203 dev plain")
    until(lambda: len(snmp.walk("mplsOutSegmentPerfPackets")) == 3, "the route is shown")
    out = router.out_segment_of(103)
    for row in (1, (foreign(103), foreign(103), out)):
        assert router.status(row) == "down" and '"plain" carries only IP' in router.reason(row)
    assert router.status(2) == "up"
    west.send([101])
    west.send([103])
    assert (received(snmp, 1), sent(snmp, 1), sent(snmp, out)) == (Counts(1, 104, 0, 1), Counts(), Counts(errors=1))
    west.send([102, 300])
    assert sent(snmp, 2) == Counts(errors=1), "a label was left"
    west.send([102])
    assert sent(snmp, 2) == Counts(1, 100, errors=1)


@pytest.mark.parametrize("kind", ["bridge", "bond"])
def test_an_in_segment_on_a_port_names_the_master(router, snmp, kind):
    snmp.set(new_in(1, 100, Interface=WEST), new_out(1, 200), new_xc(1))
    router.ip(f"link add both up type {kind}", "link set west down", "link set west master both", "link set west up")
    router.wait_for_reason(1, 'incoming link "west" is a port of "both", which gets its packets: name "both" instead')
    router.ip("link set west nomaster", "link set west up")
    router.wait_for_status(1, "up")


def test_a_pop_into_a_vrf_needs_no_next_hop(router, snmp, west):
    router.ip("link add red index 20 up type vrf table 7", f"address add {FAR} dev red")
    receiver = router.socket()
    receiver.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, b"red")
    receiver.bind((FAR, PORT))
    receiver.settimeout(60)
    snmp.set(lsp(1, 101, None, 20, via=None))
    assert router.lfib()[101]["dev"] == "red"
    west.send([101])
    assert receiver.recv(100).startswith(MARK) and sent(snmp, 1) == Counts(1, 100)


def test_a_bonds_bandwidth_follows_its_members(router, snmp, outside):
    router.ip("link add both index 20 up type bond mode balance-xor miimon 20",
              *(f"link set {link} {words}" for link in ("west", "north") for words in ("down", "master both")),
              "link add link both name upper index 21 up type vlan id 7")
    router.reload("interface both\ninterface upper\n")
    for state, members in (("up", 2), ("down", 1), ("up", 2)):
        outside.ip(f"link set north {state}")
        until_equal(lambda: [snmp.get("mplsInterfaceTotalBandwidth", (link,)) for link in (20, 21)],
                    [members * 10 ** 7] * 2)


def test_a_vlan_that_keeps_its_tag(router, snmp, outside, east):
    router.ip(f"link add link west name west.7 index 20 address {mac(20, 1)} up type vlan id 7 reorder_hdr off")
    outside.ip("link add link west name west.7 up type vlan id 7")
    router.reload("interface west.7\n")
    snmp.set(lsp(1, 101, 201), new_in(2, 102, NPop=2), new_out(2, 202), new_xc(2))
    wire = Ethernet(outside, "west.7", 20)
    wire.send([101])
    assert received(snmp, 1) == sent(snmp, 1) == on_wire([east.receive()]) == Counts(1, 104)
    wire.send([102, 16])
    assert east.receive().labels == [202]


@pytest.fixture
def tunnel_sender(router, snmp):
    snmp.set(head(key(1), 1, 200, Name=b"te0", IsIf="true"))
    router.ip("route add 203.0.113.0/24 dev te0", "address add 2001:db8:1::1/128 dev lo",
              "route add 2001:db8:2::/64 dev te0")
    return router.socket()


def test_a_tunnel_sends_packets_with_their_checksums_done(tunnel_sender, east):
    tunnel_sender.sendto(MARK, (FAR, PORT))
    packet = east.receive().payload
    assert checksum(packet[12:20] + b"\0\x11" + packet[24:26] + packet[20:]) in (0, 0xFFFF)


def test_a_tunnels_ipv6_routes_outlast_a_small_mtu(router, tunnel_sender, east):
    for link_mtu, tunnel_mtu in ((1280, 1280), (1500, 1496)):
        router.ip(f"link set east mtu {link_mtu}")
        until_equal(lambda: router.tunnel_link(key(1))["mtu"], tunnel_mtu)
    router.socket(socket.AF_INET6).sendto(MARK, (FAR6, PORT))
    assert east.receive().labels == [200]


def test_a_tunnel_gets_no_link_local_address_after_an_mtu_too_small_for_ipv6(router, snmp):
    """With one, Linux would send router solicitations into the LSP."""
    snmp.set(head(key(1), 1, 200, Name=b"te0", IsIf="true"))
    for link_mtu in (1500, 600, 1500):
        router.ip(f"link set east mtu {link_mtu}")
        until_equal(lambda: [router.tunnel_link(key(1))[it] for it in ("mtu", "operstate")], [link_mtu - 4, "UP"])
    router.wait_until_idle()
    assert router.run("ip", "-6", "address", "show", "dev", "te0").stdout == ""
    assert router.sysctl("ipv6/conf/te0/disable_ipv6") == 0


def test_a_tunnel_keeps_a_ttl_of_255(router, snmp, tunnel_sender, east):
    tunnel_sender.setsockopt(socket.SOL_IP, socket.IP_TTL, 255)
    snmp.set(xc((1, 0, 1), RowStatus="notInService"))
    snmp.set(new_stack(1, [31]), xc((1, 0, 1), LabelStackIndex=octets(1), RowStatus="active"),
             head(key(2), 2, 3, Name=b"te1", IsIf="true"))
    router.ip("route add 198.51.100.0/24 dev te1")
    router.wait_until_idle()
    tunnel_sender.sendto(MARK, (FAR, PORT))
    assert east.receive()[:2] == ([200, 31], 255)
    tunnel_sender.sendto(MARK, ("198.51.100.1", PORT))
    packet = east.receive().payload
    assert packet[8] == 255 and checksum(packet[:20]) in (0, 0xFFFF)


def test_a_packet_that_fills_a_very_large_mtu(router, snmp, outside, tunnel_sender, east):
    for namespace in (outside, router):
        namespace.ip("link set east mtu 20000")
    until_equal(lambda: router.tunnel_link(key(1))["mtu"], 19996)
    tunnel_sender.sendto(MARK.ljust(19996 - 28), (FAR, PORT))
    frame = east.receive()
    assert frame.labels == [200] and carried(snmp, key(1)) == on_wire([frame]) == Counts(1, 20000)


def test_a_route_that_is_deleted_and_added_keeps_its_counts(router, snmp, west):
    route = "add 100 as 200 via inet 192.0.2.6 dev east"
    for count in (1, 2):
        router.mpls_route(route)
        until(lambda: snmp.walk("mplsOutSegmentPerfPackets"), "the route is shown")
        west.send([100])
        assert received(snmp, foreign(100)) == sent(snmp, router.out_segment_of(100)) == Counts(count, count * 104)
        router.mpls_route("delete 100")
        until(lambda: not snmp.walk("mplsInSegmentLabel"), "the route is gone")


def test_the_log_says_how_the_failure_of_a_route_ended(router, outside):
    router.sysctl("mpls/platform_labels", 20000)
    router.mpls_route("add 16003 as 200 via inet 192.0.2.6 dev east")
    router.wait_until_idle()
    outside.ip("link set east down")
    router.wait_for_log('the LSP at label 16003 to link "east" is down: outgoing link "east" is down')
    router.mpls_route("delete 16003")
    router.wait_for_log('the LSP at label 16003 to link "east" is gone')
    router.mpls_route("add 16003 as 200 via inet 192.0.2.10 dev north")
    router.wait_for_log('the LSP at label 16003 to link "north" is up')
