"""ICMP errors for labelled packets, as the wire shows them."""
import pytest

from lab.counters import received, sent
from lab.echo import SENDER, SENDER6, Icmp, in_ip, next_of, parse_icmp
from lab.edge import Edge
from lab.packets import MARK, labelled, udp, udp6
from lab.rows import lsp, new_in, new_out, new_xc, tail
from lab.wait import until_equal

CONFIG = "interface west\nicmp-errors yes\n"
HERE, HERE6, FAR, FAR6 = "192.0.2.1", "2001:db8:c::1", "203.0.113.1", "2001:db8:2::1"


@pytest.fixture
def standalone():
    return True


@pytest.fixture
def transit(machine, outside):
    Edge(machine, outside)
    machine.start_daemon(CONFIG)
    machine.snmp.set(lsp(1, 100, 200), tail(2, 101))
    return machine


def errors_before_the_next(wire):
    """What has been answered of all that was sent so far. The daemon answers in order."""
    wire.send([100], udp(size=77), ttl=1)
    errors = []
    while (error := next_of(wire, parse_icmp)[1]).quote.rstrip(b"\0") != udp(size=77):
        errors.append(error)
    return errors


def test_time_exceeded_quotes_the_packet_and_its_labels(transit, west, east):
    for packet, here, sender, kind in ((udp(size=60), HERE, SENDER, 11), (udp6(size=300), HERE6, SENDER6, 3)):
        quote = packet[:128].ljust(128, b"\0")
        for label in (100, 101, 999):
            west.send([label], packet, ttl=1)
            assert next_of(west, parse_icmp) == ([], Icmp(here, sender, kind, 0, 0, quote, [(label, 1)]))
        # Beneath a second label are a VPN's addresses, so the error goes on along the LSP.
        west.send([100, 31], packet, ttl=1)
        assert next_of(east, parse_icmp) == ([200, 31], Icmp(here, sender, kind, 0, 0, quote, [(100, 1), (31, 1)]))
    # So does one for a source that only the default route, by a link without MPLS, leads to.
    west.send([100], udp("198.18.0.1"), ttl=1)
    labels, error = next_of(east, parse_icmp)
    assert (labels, error.destination) == ([200], "198.18.0.1")
    came, left = received(transit.snmp, 1), sent(transit.snmp, 1)
    assert (came.packets, came.errors, left.packets) == (8, 5, 3)
    assert transit.snmp.get("mplsAgentdExceptionsCopied") == 9


def test_too_big_gives_the_length_that_fits_beneath_the_labels(transit, west, east):
    transit.ip("link set east mtu 1400")
    transit.snmp.set(new_in(3, 102, NPop=2), new_out(3, 202), new_xc(3))
    big = in_ip(SENDER, FAR, 17, MARK.ljust(1380))
    west.send([100], big)
    assert next_of(west, parse_icmp) == ([], Icmp(HERE, SENDER, 3, 4, 1396, big[:128], [(100, 64)]))
    west.send([100, 31], udp6(size=1400))
    assert next_of(east, parse_icmp) == ([200, 31], Icmp(HERE6, SENDER6, 2, 0, 1392, udp6(size=1400)[:128], []))
    west.send([102, 30, 31], big)
    labels, error = next_of(east, parse_icmp)
    assert (labels, error.mtu) == ([202, 31], 1392)
    west.send([100], udp(size=1400))  # which may be fragmented
    assert errors_before_the_next(west) == []


def test_what_must_get_no_error_gets_none(transit, west, east):
    transit.ip("address add 198.51.100.129/25 dev west")
    damaged = bytearray(udp())
    damaged[10] ^= 1
    for packet in (
            *(udp(source) for source in ("0.0.0.0", "127.0.0.1", "224.0.0.5", "255.255.255.255", "198.51.100.255")),
            *(udp6(source) for source in ("::", "::1", "ff02::1", "fe80::1")),
            udp(destination="224.0.0.5"), udp(destination="198.51.100.255"), udp6(destination="ff0e::1"),
            in_ip(SENDER, FAR, 1, b"\x0b" + bytes(40)), in_ip(SENDER6, FAR6, 58, b"\x01" + bytes(60)),
            in_ip(SENDER, FAR, 17, bytes(40), fragment=100), in_ip(SENDER6, FAR6, 44, b"\x11\0\1\0" + bytes(40)),
            bytes(damaged), udp()[:19], bytes(60), b"\x60" + b"\xff" * 60):
        west.send([100], packet, ttl=1)
    west.send([100], in_ip(SENDER, FAR, 1, b"\x08" + bytes(39)), ttl=1)
    assert [error.quote[20] for error in errors_before_the_next(west)] == [8]
    assert next_of(east, parse_icmp, 0) is None


def test_an_lsp_that_ends_in_a_vrf_is_answered_there(transit, north, west):
    transit.ip("link add red up type vrf table 10", "link set north master red",
               "neighbour replace 192.0.2.10 lladdr 02:00:00:00:0e:02 dev north",
               "route add 198.51.100.0/24 via 192.0.2.10 vrf red")
    transit.mpls_route("add 500 dev red proto bgp")
    transit.wait_until_idle()
    west.send([500], ttl=1)
    assert next_of(north, parse_icmp)[1].labels == [(500, 1)]


def test_a_flood_is_cut_to_the_rate_and_the_switch_turns_it_all_off(transit, west):
    def counts():
        return transit.snmp.get("mplsAgentdExceptionsCopied"), transit.snmp.get("mplsAgentdExceptionsLeft")
    transit.reload(CONFIG + "oam-rate 1\ncounters no\n")
    west.send([100], ttl=1, count=300)
    copied, left = counts()
    assert copied + left == 300 and 1 <= copied < 30
    errors = []
    until_equal(lambda: errors.extend(west.drain()) or len(errors), copied)

    transit.reload("interface west\n")
    west.write(labelled([100], ttl=1))
    assert counts() == (copied, left)
