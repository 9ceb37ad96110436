"""The responder to LSP ping, with requests that are made by hand."""
import itertools
from ipaddress import ip_address

import pytest

from lab import echo
from lab.counters import received
from lab.echo import (EGRESS, MAPPING, NO_MAPPING, SENDER6, SWITCHED, WRONG_LABEL, mapping, next_of, nil_fec,
                      parse_echo, prefix_fec, request, rsvp_fec, static_fec, tlv)
from lab.edge import Edge
from lab.packets import labelled, settle
from lab.rows import lsp, new_in, tail
from lab.te import HERE, branch, key, new_tree, new_tunnel

CONFIG = "interface west\nlsp-ping yes\n"
OWN, OWN6 = "12.1.1.1/32", "2001:db8:ff::1/128"


@pytest.fixture
def standalone():
    return True


class Asker:
    def __init__(self, router, wire):
        self.router, self.wire, self.handles = router, wire, itertools.count(1)

    def send(self, labels, packet, ttl=255):
        self.wire.write(labelled(labels, packet, ttl)) if labels else self.wire.write_ip(packet)

    def __call__(self, labels, fecs, more=b"", label_ttl=255, **fields):
        """The IP header and the reply, or None if a later request is answered first."""
        handle = next(self.handles)
        self.send(labels, request(fecs, more, handle=handle, **fields), label_ttl)
        self.send([], request(nil_fec(), handle=1000000 + handle))
        replies = []
        while (reply := next_of(self.wire, parse_echo)[1])[1].handle < 1000000:
            replies.append(reply)
        assert len(replies) <= 1
        return replies[0] if replies else None

    def code(self, *arguments, **fields):
        reply = self(*arguments, **fields)
        return reply and reply[1].code


@pytest.fixture
def ask(machine, outside, west):
    Edge(machine, outside)
    machine.ip(f"address add {OWN} dev lo", f"address add {OWN6} dev lo")
    machine.start_daemon(CONFIG)
    machine.snmp.set(lsp(1, 100, 200), tail(2, 101))
    return Asker(machine, west)


def test_the_egress_answers_with_and_without_a_label(ask, machine, north):
    ip, reply = ask([101], prefix_fec(OWN), sequence=9)
    assert ip[:6] == ("192.0.2.1", echo.SENDER, 17, 255, 0xC0, b"") and ip.payload[:4] == b"\x0d\xaf\x12\xb2"
    assert reply._replace(received=0) == (1, 0, 2, 2, EGRESS, 1, 1, 9, 12345, 0, []) and reply.received >> 32 > 3.9e9
    assert received(machine.snmp, 2)[::2] == (1, 0)
    for labels in ([], [0], [101, 101], [1, 101]):
        assert ask.code(labels, prefix_fec(OWN)) == EGRESS, labels
    for labels, fields in itertools.product(([], [2], [101]), ({}, {"destination": "::1", "router_alert": False})):
        assert ask.code(labels, prefix_fec(OWN6), source=SENDER6, ttl=64, **fields) == EGRESS, (labels, fields)
    # Routers from before RFC 4379 send no router alert, and an ordinary IP TTL.
    assert ask.code([101], prefix_fec(OWN), flags=0, ttl=64, router_alert=False) == EGRESS
    assert next_of(north, parse_echo, 0) is None, "the default route has not taken a request"

    wishes = tlv(echo.PAD, b"\2pad") + tlv(echo.REPLY_TOS, b"\xb8\0\0\0") + tlv(40000, b"")
    ip, reply = ask([], nil_fec(), wishes, mode=3)
    assert (ip.tos, ip.options, reply.tlvs) == (0xB8, b"\x94\4\0\0", [(echo.PAD, b"\2pad")])
    assert ask([], nil_fec(), tlv(echo.PAD, b"\1" * 1400))[1].tlvs == []
    ask.send([], request(nil_fec(), tlv(echo.JITTER, (200).to_bytes(4, "big"))))
    assert next_of(ask.wire, parse_echo)[1][1].code == EGRESS


def test_each_kind_of_fec_is_checked(ask, machine):
    to_own_address = (5, 1, HERE, int(ip_address("12.1.1.1")))
    machine.ip("route add 198.18.0.0/16 via 192.0.2.10", "route add 198.19.0.0/16 via 192.0.2.2")
    machine.snmp.set(tail(3, 102), new_tunnel(key(1, 1), (3, 3, 0), Role="tail"),
                     new_tree(key(2), Role="transit"), new_in(4, 103),
                     branch(key(2), 4, 4, 0), branch(key(2), 4, 4, 4, 203))
    for labels, fec, code in (
            ([101], prefix_fec("192.0.2.8/30", 14), EGRESS), ([101], prefix_fec("2001:db8:e::/64", 14), EGRESS),
            ([101], prefix_fec("198.18.0.0/16", 14), EGRESS), ([101], prefix_fec("198.18.1.0/24", 14), NO_MAPPING),
            ([], prefix_fec("198.19.0.0/16"), NO_MAPPING), ([101], prefix_fec("12.1.1.2/32"), NO_MAPPING),
            ([102], rsvp_fec(key(1, 1)), EGRESS), ([102], rsvp_fec(key(1, 2)), NO_MAPPING),
            ([101], rsvp_fec(key(1, 1)), WRONG_LABEL), ([102], static_fec(key(1, 1)), EGRESS),
            ([101], static_fec(to_own_address), EGRESS), ([101], static_fec(key(5, 1)), NO_MAPPING),
            ([103], rsvp_fec(key(2), 17), EGRESS), ([101], rsvp_fec(key(2), 17), WRONG_LABEL)):
        assert ask.code(labels, fec) == code, (labels, fec)


def test_a_transit_router_says_how_it_sends_the_packet_on(ask, machine):
    machine.ip("route add 203.0.113.0/24 encap mpls 601 via 192.0.2.6 proto ospf")
    machine.mpls_route("add 600 as 601 via inet 192.0.2.6 proto 193",
                       "add 700 proto 193 nexthop via inet 192.0.2.6 nexthop as 701 via inet 192.0.2.10")
    machine.wait_until_idle()
    fec = prefix_fec("203.0.113.0/24")

    def answer(labels, fecs=fec, expected=None, kind=MAPPING, address="192.0.2.1"):
        _, reply = ask(labels, fecs, mapping(address, expected or labels, kind=kind), label_ttl=1)
        return reply.code, reply.subcode, [tlv(*each) for each in reply.tlvs]
    assert answer([100]) == (SWITCHED, 1, [mapping("192.0.2.6", [200], 1)])
    assert answer([100, 31], kind=echo.OLD_MAPPING) == (SWITCHED, 2, [mapping("192.0.2.6", [200, 31], 1, kind=2)])
    assert answer([600]) == (SWITCHED, 1, [mapping("192.0.2.6", [601], 3)])
    assert answer([700]) == (SWITCHED, 1, [mapping("192.0.2.6", [3], 3), mapping("192.0.2.10", [701], 3)])
    assert answer([600], prefix_fec("203.0.114.0/24"))[:2] == (WRONG_LABEL, 1)
    assert answer([999]) == (echo.NO_LABEL, 1, [])
    assert answer([101], prefix_fec(OWN)) == (EGRESS, 1, [])
    arrival = tlv(echo.ARRIVAL, b"\1\0\0\0" + ip_address("192.0.2.1").packed * 2 + labelled([100], b"", 1))
    assert answer([100], expected=[99]) == answer([100], address="192.0.2.5") == (echo.MISMATCH, 1, [arrival])
    assert ask([100], fec) is None, "a request that does not expire is only switched"
    machine.ip("link set east down")
    machine.wait_for_status(1, "down")
    assert answer([100]) == (echo.NOT_FORWARDED, 1, [])


def test_a_request_meets_what_the_traffic_meets(ask, machine):
    fec = prefix_fec(OWN)
    machine.run("nft", "-f", "-", input="""table netdev wall { chain input {
        type filter hook ingress device west priority 0; meta protocol 0x8847 drop; }; }""")
    assert ask([101], fec) is None
    machine.run("nft", "flush", "ruleset")
    assert ask.code([101], fec) == EGRESS


def test_an_lsp_that_is_down_does_not_end_here(ask, machine):
    machine.ip("link set lo down")
    machine.wait_for_log("is down")
    assert ask([101], nil_fec()) is None and ask.code([101], nil_fec(), label_ttl=1) == echo.NOT_FORWARDED


def test_after_php_an_address_counts_in_the_vrf_of_the_incoming_link(ask, machine):
    machine.ip("link add core up type vrf table 10", "link set west master core", "address add 12.1.1.2 dev core",
               "neighbour replace 192.0.2.2 lladdr 02:00:00:00:0c:02 dev west",
               "route replace 198.51.100.0/24 via 192.0.2.2 vrf core")
    machine.wait_until_idle()
    assert (ask.code([], prefix_fec("12.1.1.2/32")), ask.code([], prefix_fec(OWN))) == (EGRESS, NO_MAPPING)


def test_a_bad_request_gets_its_return_code_or_nothing(ask, machine, north):
    fec = prefix_fec(OWN)
    for fecs, more in ((b"", b""), (fec, b"\0\3\0\x09x"), (tlv(1, b"\x0c\1\1"), b""), (tlv(1, b"\x0c\1\1\1\x21"), b""),
                       (fec, mapping("192.0.2.1", [101]) * 2)):
        assert ask.code([101], fecs, more) == echo.MALFORMED, (fecs, more)
    _, reply = ask([101], fec, tlv(999, b"what"))
    assert (reply.code, reply.subcode, reply.tlvs) == (echo.NOT_UNDERSTOOD, 0, [(echo.ERRORED, tlv(999, b"what"))])

    machine.ip("address add 198.51.100.129/25 dev west")
    for source in ("0.0.0.0", "127.0.0.1", "224.0.0.1", "255.255.255.255", "198.51.100.255", "12.1.1.1",
                   "::1", "ff02::1"):
        assert ask([101], fec, source=source) is None, source
    assert ask([101], fec, mode=1) is None and ask([101], fec, flags=2) is None
    assert next_of(north, parse_echo, 0) is None

    copied = machine.snmp.get("mplsAgentdExceptionsCopied")
    north.write_ip(request(fec))  # that link accepts no labels
    machine.reload("interface west\n")
    ask.send([101], request(fec))
    ask.send([], request(fec))
    settle()
    assert machine.snmp.get("mplsAgentdExceptionsCopied") == copied


def test_a_flood_of_requests_takes_nothing_from_a_steady_session(ask, machine, west):
    machine.reload(CONFIG + "oam-rate 20\n")
    flood = [labelled([101], request(nil_fec(), handle=number)) for number in range(100, 200)]
    for sequence in range(1, 9):
        machine.wait_until_idle()  # which takes longer than the shortest gap of a steady session
        for packet in flood * (sequence > 2):
            west.write(packet)
        ask.send([101], request(nil_fec(), handle=1, sequence=sequence))
        while (reply := next_of(west, parse_echo, 10)[1][1]).handle != 1:
            pass
        assert reply.sequence == sequence
    assert machine.snmp.get("mplsAgentdExceptionsLeft") > 300
    assert machine.log().count('more came than "oam-rate" allows') == 1
