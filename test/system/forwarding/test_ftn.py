"""FTN rules with real packets. Unless a test says otherwise, rule N leads to LSP N, which is "east 20N"."""
import contextlib
import re
import signal
import socket
import threading

import pytest

from lab import mib
from lab.counters import Counts, carried, on_wire, sent
from lab.edge import BLUE, BLUE_TABLE, FAMILIES, VERSIONS, Edge, address_on, ip_counts, neighbour, total
from lab.ftn import lists, mapping, matched, new_mappings, new_rule, passed_over, rule
from lab.ip_packets import FAR, GRE, NEAR, SCTP, TCP, UDP, UDP_LITE, Packet
from lab.namespace import Namespace
from lab.packets import MARK, PORT
from lab.router import mac
from lab.rows import EAST, NORTH, WEST, fan_out, gmpls, new_out, new_stack, new_xc, xc
from lab.te import head, key, new_resource, new_tunnel, origin, packed, tunnel
from lab.wait import PATIENCE, until, until_equal


@pytest.fixture
def edge(machine, outside):
    return Edge(machine, outside)


def lsps(*numbers):
    return sum((origin(number, 200 + number) for number in numbers), [])


def pair(*numbers):
    """Addresses need a rule for each IP version. Pair N is the rules 40N and 60N."""
    return [100 * version + number for number in numbers for version in VERSIONS]


def new_pair(number, target, source=None, to=None, **fields):
    """`source` and `to` are the first and the last host of NEAR and of FAR."""
    def hosts(network, ends):
        return ends and (network[ends[0]], network[ends[1]])
    return sum((new_rule(index, target, hosts(NEAR[version], source), hosts(FAR[version], to), **fields)
                for index, version in zip(pair(number), VERSIONS)), [])


def check_pair(edge, link, number, *ways):
    for index, version in zip(pair(number), VERSIONS):
        frames = [frame for frame in edge.frames(*ways) if frame.payload[0] >> 4 == version]
        assert matched(edge.router.snmp, link, index) == ip_counts(frames) != Counts(), index


def agreed(ways):
    first, second = ways
    assert first == second, "IPv4 and IPv6 differ"
    return first


def way(edge, to=1, source=1, **fields):
    """Of an IPv4 and an IPv6 packet from a host of NEAR to one of FAR."""
    return agreed([edge.way(FAR[version][to], source=NEAR[version][source], **fields) for version in VERSIONS])


def own_way(edge, to=1, **fields):
    return agreed([edge.own_way(FAR[version][to], **fields) for version in VERSIONS])


def test_rfc_3814s_section_7_with_snmpset(edge, router, snmp):
    """West, north and east stand for its interfaces 1, 2 and 50."""
    def snmpset(*rows):
        """A row is the prefix of its columns, its index, and COLUMN=VALUE words."""
        words = [word for prefix, index, values in rows for value in values.split()
                 for word in (f"{prefix}{value.split('=')[0]}.{index}", *typed(value.split("=")[1]))]
        router.run("snmpset", "-v2c", "-c", "lab", "-t", "60", "-r", "0", "-M", mib.MIBS, "-m",
                   "MPLS-LSR-STD-MIB:MPLS-TE-STD-MIB:MPLS-FTN-STD-MIB", "-Ir", "127.0.0.1", *words,
                   env=router.environment)

    def typed(value):
        return ("x", value[2:]) if value.startswith("0x") else ("=", value)

    def lsp(number, out, label):
        return (("mplsOutSegment", f"1.{out}", f"Interface={EAST} PushTopLabel=true TopLabel={label} "
                 "NextHopAddrType=ipv4 NextHopAddr=0xc0000206 RowStatus=createAndGo"),
                ("mplsXC", f"1.{number}.1.0.1.{out}", "LabelStackIndex=0x00 RowStatus=createAndGo"))

    def ways(link, source):
        return [edge.way(f"192.0.2.{host}", link, source=source) for host in (31, 32, 47, 48, 96, 97)]

    third, fourth = "3.0.3221225987.3221225988", "4.0.3221225985.3221225986"
    snmpset(*lsp(2, 3, 150), *lsp(13, 13, 153), *lsp(14, 14, 154),
            ("mplsTunnel", third, "XCPointer=mplsXCLspId.1.13.1.0.1.13 RowStatus=createAndGo"),
            ("mplsTunnel", fourth, "XCPointer=mplsXCLspId.1.14.1.0.1.14 RowStatus=createAndGo"))
    snmpset(("mplsFTN", 1, "Descr=Rule#1 Mask=0x80 AddrType=ipv4 SourceAddrMin=0xc000023f SourceAddrMax=0xc000023f "
             "ActionType=redirectLsp ActionPointer=mplsXCLspId.1.2.1.0.1.3 RowStatus=createAndGo"),
            ("mplsFTN", 2, "Descr=Rule#2 Mask=0x40 AddrType=ipv4 DestAddrMin=0xc0000220 DestAddrMax=0xc0000260 "
             f"ActionType=redirectTunnel ActionPointer=mplsTunnelName.{fourth} RowStatus=createAndGo"))
    assert ways("west", "192.0.2.63") == ["north"] * 6, "no rule is mapped yet"
    for place in (f"{WEST}.0.1", f"{WEST}.1.2"):
        snmpset(("mplsFTNMap", place, "RowStatus=createAndGo"))
    by_rule_2 = ["north", *["east 154"] * 4, "north"]
    assert ways("west", "192.0.2.63") == ["east 150"] * 6
    assert ways("west", "192.0.2.62") == ways("west", "192.0.2.64") == by_rule_2
    assert ways("north", "192.0.2.63") == ["north"] * 6

    snmpset(("mplsFTNMap", f"{NORTH}.0.2", "RowStatus=createAndGo"))
    assert ways("north", "192.0.2.63") == by_rule_2

    snmpset(("mplsFTN", 3, "Descr=Rule#3 Mask=0x40 AddrType=ipv4 DestAddrMin=0xc0000220 DestAddrMax=0xc000022f "
             f"ActionType=redirectTunnel ActionPointer=mplsTunnelName.{third} RowStatus=createAndGo"),
            ("mplsFTNMap", f"{WEST}.1.3", "RowStatus=createAndGo"))
    assert list(snmp.walk("mplsFTNMapRowStatus")) == [(WEST, 0, 1), (WEST, 1, 3), (WEST, 3, 2), (NORTH, 0, 2)]
    assert ways("west", "192.0.2.62") == ["north", "east 153", "east 153", "east 154", "east 154", "north"]
    assert (ways("west", "192.0.2.63"), ways("north", "192.0.2.62")) == (["east 150"] * 6, by_rule_2)
    assert snmp.walk("mplsFTNPerfMatchedPackets") == {(WEST, 1): 12, (WEST, 2): 10, (WEST, 3): 2, (NORTH, 2): 8}

    snmpset(("mplsFTNMap", f"{WEST}.1.3", "RowStatus=destroy"))
    assert list(snmp.walk("mplsFTNMapRowStatus")) == [(WEST, 0, 1), (WEST, 1, 2), (NORTH, 0, 2)]
    assert snmp.get("mplsFTNRowStatus", (3,)) == "active" and ways("west", "192.0.2.62") == by_rule_2
    assert snmp.walk("mplsFTNPerfMatchedOctets") == {(WEST, 1): 1200, (WEST, 2): 1400, (NORTH, 2): 800}
    assert carried(snmp, mib.numbers(third)) == edge.on_wire("east 153") == Counts(2, 208)
    assert carried(snmp, mib.numbers(fourth)) == edge.on_wire("east 154") == Counts(22, 22 * 104)
    edge.check_out_segments()


def test_each_of_the_six_fields_is_compared_exactly(edge, router, snmp):
    snmp.set(lsps(*range(1, 8)),
             new_pair(1, 1, source=(5, 20), to=(17, 99), sport=(1000, 1999), dport=(5000, 65535), proto=UDP, dscp=46),
             new_rule(2, 2, dscp=8), new_pair(3, 3, to=(200, 200), dscp=0), new_rule(4, 4, dport=(53, 54)),
             new_rule(5, 5, proto=GRE), new_rule(6, 6, sport=(0, 9), proto=TCP, AddrType="ipv6"),
             new_rule(7, 7, sport=65535, dport=(65534, 65535), proto=SCTP),
             new_mappings(0, *pair(1), 2, *pair(3), 4, 5, 6, 7))

    def check(expected, packet, **changes):
        for field, values in changes.items():
            for value in values:
                assert way(edge, **{**packet, field: value}) == expected, (field, value)
    voice = {"source": 10, "to": 50, "sport": 1500, "dport": 6000, "dscp": 46}
    check("east 201", voice, source=(5, 7, 8, 20), to=(17, 63, 64, 99), sport=(1000, 1999), dport=(5000, 65534, 65535),
          ecn=(1, 3), options=[True])
    # DSCP 14 and 6 differ from 46 only in the bits that the old TOS field lacks.
    check("north", voice, source=(4, 21), to=(16, 100), sport=(999, 2000, 65535), dport=(1, 4999), proto=(TCP, SCTP),
          dscp=(14, 6, 38, 47, 0))
    check("east 202", {"dscp": 8}, to=(1, 200), ecn=[2])
    check("east 203", {"to": 200}, ecn=(0, 3))
    check("north", {"to": 200}, dscp=(1, 9, 16, 32, 40), to=(199, 201))
    check("east 204", {"dport": 53}, proto=(TCP, UDP, SCTP), dport=[54], options=[True])
    check("north", {"dport": 53}, proto=[UDP_LITE], dport=(52, 55, 0, 65535))
    check("east 205", {"proto": GRE}, dport=(53, PORT), options=[True])
    assert [edge.way(FAR[version][1], proto=TCP, sport=sport) for version in VERSIONS for sport in (1, 9, 10)] == [
        "north", "north", "north", "east 206", "east 206", "north"]
    highest = {"proto": SCTP, "sport": 65535, "dport": 65535}
    check("east 207", highest, dport=(65534, 65535, 0), sport=[0])
    check("north", highest, dport=[65533], sport=(1, 65534))

    # Fragments count as port 65535, so that the first does not part from the others.
    for version in VERSIONS:
        for fields, expected in (({"dport": 53}, "north"), ({"proto": SCTP}, "east 207"), ({"proto": GRE}, "east 205"),
                                 ({"dscp": 8}, "east 202"), ({"proto": GRE, "options": True}, "east 205")):
            assert edge.send(Packet(FAR[version][1], size=300, **fields).fragments(3)) == [expected] * 3, fields

    assert [own_way(edge, **fields) for fields in ({"dport": 53}, {"dscp": 8}, {"to": 200}, {"to": 200, "dscp": 32})
            ] == ["east 204", "east 202", "east 203", "north"]
    for number in (1, 3):
        check_pair(edge, 0, number, f"east {200 + number}")
    for number in (2, 4, 5, 6, 7):
        assert matched(snmp, 0, number) == edge.taken(f"east {200 + number}"), number
    edge.check_out_segments()


def test_the_first_match_wins_with_or_without_an_ip_route(edge, router, snmp):
    snmp.set(lsps(*range(1, 7)), new_pair(1, 1, to=(0, 63)), new_pair(2, 2, to=(32, 47)), new_rule(3, 3, dport=53),
             new_pair(4, 4, to=(0, 127)), new_pair(5, 5, to=(40, 100)), new_pair(6, 6, source=(9, 9)),
             new_mappings(0, *pair(1, 2), 3, *pair(4)), new_mappings(WEST, *pair(5, 6)))
    router.ip(*(f"route add {FAR[version][33]} via {neighbour('east', version)}" for version in VERSIONS))

    def check(unmatched):
        for link, for_40 in (("north", "east 201"), ("west", "east 205")):
            assert [way(edge, to, link=link) for to in (33, 40, 101, 128)] == [
                "east 201", for_40, "east 204", unmatched]
            assert [way(edge, to, link=link, dport=53) for to in (33, 101, 128)] == ["east 201", "east 203", "east 203"]
        assert [way(edge, to, source=9) for to in (33, 40, 128)] == ["east 206", "east 205", "east 206"]
        assert [own_way(edge, to) for to in (40, 101, 128)] == ["east 201", "east 204", unmatched]
    check(unmatched="north")
    edge.ip_for_both("route delete default")
    check(unmatched="")
    assert [matched(snmp, 0, index) for index in pair(2)] == [Counts()] * 2, "a longer prefix wins nothing"

    first, second = pair(1)
    snmp.set(mapping(0, 0, first, RowStatus="destroy"), mapping(0, first, second, RowStatus="destroy"),
             new_mappings(0, second, first, after=3))
    assert lists(snmp)[0] == [*pair(2), 3, second, first, *pair(4)]
    assert [way(edge, 33), way(edge, 1, dport=53)] == ["east 202", "east 203"]
    snmp.set(*(rule(index, DestAddrMax=FAR[version][32].packed) for index, version in zip(pair(2), VERSIONS)),
             rule(3, DestPortMax=54))
    assert [way(edge, 32), way(edge, 33, dport=54)] == ["east 202", "east 203"]
    for link, number in ((0, 2), (0, 4), (WEST, 5), (WEST, 6)):
        check_pair(edge, link, number, f"east {200 + number}")
    assert matched(snmp, 0, 3) == edge.taken("east 203")
    edge.check_out_segments()


def test_a_rule_for_all_packets_does_not_cut_the_router_off(edge, router, snmp, outside):
    router.ip("address add 198.18.0.1/32 dev lo", "address add fe80::1/64 dev west nodad",
              f"neighbour add fe80::2 lladdr {mac(NORTH, 2)} dev north")
    snmp.set(lsps(1, 2), new_rule(1, 1), new_rule(2, 2), new_mappings(0, 1), new_mappings(WEST, 2))
    arrivals = edge.listen()

    def check_network(own, others):
        for to in own:
            assert (edge.way(to), edge.own_way(to), arrivals()) == ("", "", 2), to
        for to in others:
            assert (edge.own_way(to), edge.way(to)) == ("north", "east 202"), to

    def check(number):
        assert [way(edge), way(edge, link="north"), own_way(edge)] == ["east 202", "east 201", "east 201"]
        check_network(["198.18.0.1", *(address_on(link, version, 1) for link in ("west", "east")
                                       for version in VERSIONS)], [neighbour("north", version) for version in VERSIONS])
        for to in ("192.0.2.3", "255.255.255.255", "224.0.0.1", "ff02::1", "fe80::1"):
            assert (edge.way(to), arrivals()) == ("", 1), to
        assert [edge.way(to) for to in ("239.1.1.1", "ff0e::1", "169.254.0.9")] == ["", "", "north"]
        assert [edge.own_way(to) for to in ("224.0.0.5", "169.254.0.9")] == ["north"] * 2
        assert [edge.own_way(to, device="north") for to in ("ff02::5", "fe80::2")] == ["north"] * 2
        assert edge.own_way("ff0e::5") in edge.wires

        own, others = ([f"198.18.{number}.{side}", f"2001:db8:a{number}::{side}"] for side in (1, 2))
        addresses = (f"{own[0]}/24 dev north", f"{own[1]}/64 dev north nodad")
        router.ip(*(f"address add {address}" for address in addresses),
                  *(f"neighbour add {other} lladdr {mac(NORTH, 2)} dev north" for other in others))
        until_equal(lambda: [edge.own_way(other) for other in others], ["north"] * 2)
        router.wait_until_idle()
        check_network(own, others)
        router.ip(*(f"address delete {address}" for address in addresses))
        until_equal(lambda: [edge.own_way(to) for to in own + others], ["east 201"] * 4)
        arrivals()
    check(1)
    edge.ip_for_both("rule add priority 32765 lookup local", "rule delete priority 0")  # as is usual with VRFs
    check(2)

    # ARP and neighbour discovery work in both directions, also where the source's route is checked.
    router.sysctl("ipv4/conf/all/rp_filter", 1)
    outside.ip(f"address add {neighbour('west', 4)}/30 dev west",
               f"address add {neighbour('west', 6)}/64 dev west nodad")
    router.ip("neighbour flush dev west nud all")
    for version in VERSIONS:
        outside.run("ping", "-c", "1", "-w", str(PATIENCE), address_on("west", version, 1))
    assert (matched(snmp, 0, 1), matched(snmp, WEST, 2)) == (edge.taken("east 201"), edge.taken("east 202"))
    edge.check_out_segments()


FIREWALL = """
table inet firewall {
    chain marking {
        type filter hook prerouting priority mangle
        meta mark set udp sport map { 1 : 0x2a, 2 : 0x2b, 3 : 0x7f00002a }
    }
    chain forwarding {
        type filter hook forward priority filter; policy drop
        udp dport 23 drop
        iifname west oifname east udp sport . meta mark { 4000 . 0, 1 . 0x2a, 3 . 0x7f00002a } accept
        iifname west oifname north meta mark 0x2b accept
    }
    %s
}""" % "\n".join(f"""
    chain marks_at_{hook} {{
        type filter hook {hook} priority {priority}
        meta mark != {{ 0, 0x2a, 0x2b, 0x7f00002a }} drop
    }}""" for hook, priority in (("prerouting", 500), ("input", -500), ("output", 500), ("postrouting", -500)))

NAT = """
table ip translation {
    chain arriving { type nat hook prerouting priority dstnat; udp dport 8080 dnat to 203.0.113.1:80; }
    chain leaving { type nat hook postrouting priority srcnat; udp dport 81 snat to 192.0.2.5; }
}"""


def test_packets_keep_the_treatment_of_ip(edge, router, snmp):
    snmp.set(lsps(1, 2, 3), new_pair(1, 1, source=(9, 9)), new_pair(2, 2, to=(0, 255), dscp=46),
             new_pair(3, 3, to=(0, 255)), new_mappings(0, *pair(1, 2, 3)))
    for version, expired, too_big in ((4, (11, 0, 0), (3, 4, 1496)), (6, (3, 0, 0), (2, 0, 1496))):
        packet = Packet(FAR[version][1], ttl=2, size=1496, dscp=46, ecn=1)
        assert edge.send([packet.whole()]) == ["east 202"]
        frame = edge.seen["east 202"][-1]
        assert (frame.ttl, frame.payload, frame.destination) == (1, packet._replace(ttl=1).whole(), mac(EAST, 2))
        assert edge.send([packet._replace(ttl=1).whole(), packet._replace(size=1497).whole()]) == []
        assert edge.errors[-2:] == [expired, too_big]
    assert edge.way(FAR[4][1], size=1500, may_fragment=True) == "east 203, east 203"

    # The firewall passes only what has the true links, and the mark that it has set itself.
    edge.nft(FIREWALL)
    router.ip(*(f"route add default via {neighbour('north', version)} table 100" for version in VERSIONS))
    edge.ip_for_both("rule add priority 100 fwmark 0x2b lookup 100")
    arrivals = edge.listen()
    for dscp, taken in ((0, "east 203"), (46, "east 202")):
        assert [way(edge, dscp=dscp, sport=sport) for sport in (PORT, 1, 2)] == [taken, taken, "north"]
        assert [own_way(edge, dscp=dscp, mark=mark) for mark in (0, 0x2a, 0x2b)] == [taken, taken, "north"]
        assert way(edge, dscp=dscp, dport=23) == way(edge, dscp=dscp, link="north") == ""
        assert (edge.way(address_on("west", 4, 1), dscp=dscp), arrivals()) == ("", 1)
    assert (way(edge, sport=3), way(edge, source=9)) == ("east 203", "east 201")

    edge.nft(NAT)
    assert edge.way(address_on("west", 4, 1), dport=8080) == "east 203"
    assert edge.way(FAR[4][1], source=NEAR[4][9], dport=81) == "east 201"
    assert [edge.seen[taken][-1].payload[12:20] for taken in ("east 203", "east 201")] == [
        NEAR[4][1].packed + FAR[4][1].packed, packed("192.0.2.5") + FAR[4][1].packed]
    for number in (1, 2, 3):
        check_pair(edge, 0, number, f"east {200 + number}")
    edge.check_out_segments()

    # A packet whose rules are passed over goes on to the operator's later rules, with its mark.
    snmp.set(*(xc((number, 0, number), AdminStatus="down") for number in (2, 3)))
    router.ip(*(f"route add default via {neighbour('east', version)} table 101" for version in VERSIONS))
    edge.ip_for_both("rule add priority 32500 fwmark 0x2a lookup 101")
    router.wait_until_idle()
    assert own_way(edge, dscp=46, mark=0x2a) == "east"


def test_tcp_with_gso_counts_as_the_frames_that_leave(edge, router, snmp, outside):
    host = router.cleanup.enter_context(contextlib.closing(Namespace()))
    outside.ip(f"link set west netns {host.path}", "link set lo up")
    for end, link, own in ((host, "west", [NEAR[version][1] for version in VERSIONS]),
                           (outside, "east", [FAR[version][to] for version in VERSIONS for to in (1, 2)])):
        gateways = [address_on(link, version, 1) for version in VERSIONS]
        end.ip(f"link set {link} up", *(f"address add {address} dev {link} nodad" for address in own),
               *(f"neighbour add {gateway} lladdr {mac(WEST if end is host else EAST, 1)} dev {link}"
                 for gateway in gateways),
               *(f"route add default via {gateway} dev {link} onlink" for gateway in gateways))
    outside.sysctl("mpls/platform_labels", 1000)
    outside.sysctl("mpls/conf/east/input", 1)
    outside.mpls_route("add 201 dev lo", "add 202 dev lo")
    router.run("ethtool", "-K", "east", "tx", "off")  # else the wire would show the large packets
    snmp.set(lsps(1), head(key(2), 2, 202, IsIf="true"), new_pair(1, 1, to=(1, 1)),
             new_pair(2, key(2), to=(2, 2), dport=PORT), new_mappings(0, *pair(1, 2)))
    edge.connect("west")

    def transfer(sender, address):
        listening, stream = (end.socket(FAMILIES[address.version], socket.SOCK_STREAM) for end in (outside, sender))
        with listening, stream:
            listening.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            listening.bind((str(address), PORT))
            listening.listen()
            stream.settimeout(PATIENCE)
            stream.connect(listening.getsockname())
            with listening.accept()[0] as accepted, accepted.makefile("rb") as arriving:
                accepted.settimeout(PATIENCE)
                for _ in range(4):
                    stream.sendall(MARK * 4000)
                    assert arriving.read(32000) == MARK * 4000
                stream.close()
                assert arriving.read() == b""

    frames = {}
    for number in (1, 2):
        for index, version in zip(pair(number), VERSIONS):
            address, frames[index] = FAR[version][number], []
            for sender in (host, router):
                transfer(sender, address)

            def uncounted():
                frames[index] += edge.wires["east"].drain(lambda body: address.packed in body)
                return [seen - counted for seen, counted in zip(ip_counts(frames[index]), matched(snmp, 0, index))]
            until_equal(uncounted, [0] * 4)  # the last ACK may be under way
            assert max(frame.octets for frame in frames[index]) == 1500
        assert sent(snmp, number) == total(on_wire(frames[index]) for index in pair(number))
    assert carried(snmp, key(2)) == sent(snmp, 2)
    arrived = router.links()[WEST]["stats64"]["rx"]
    assert arrived["bytes"] > 2 * 1500 * arrived["packets"], "the packets were large when they came in"


def test_a_vrf_has_the_list_of_its_own_link(edge, router, snmp):
    router.ip(f"link add blue index {BLUE} up type vrf table {BLUE_TABLE}")
    router.wait_until_idle()
    snmp.set(lsps(1, 2, 3, 4), new_pair(1, 1, to=(0, 255)), new_pair(2, 2, to=(0, 127)), new_pair(3, 3, to=(0, 255)),
             new_mappings(0, *pair(1)), new_mappings(BLUE, *pair(2)), new_mappings(WEST, *pair(3)))
    assert way(edge) == "east 203"

    router.ip("link set west master blue")
    edge.connect("west")
    edge.ip_for_both(f"route add unreachable default metric 9999 table {BLUE_TABLE}")
    assert 'member of "blue"' in until(lambda: passed_over(snmp, WEST, pair(3)[0]), "the rule is passed over")
    router.wait_until_idle()
    assert [way(edge), way(edge, 128), way(edge, link="north"), own_way(edge)] == [
        "east 202", "", "east 201", "east 201"]
    edge.ip_for_both(f"route delete unreachable default metric 9999 table {BLUE_TABLE}")
    assert way(edge, 128) == "east 201", "what falls through to the main table meets interface 0's list"

    snmp.set(new_rule(4, 4), new_mappings(BLUE, 4, after=pair(2)[-1]))
    assert [way(edge), way(edge, 128)] == ["east 202", "east 204"]
    arrivals = edge.listen("blue")
    for version in VERSIONS:
        assert (edge.way(address_on("west", version, 1)), arrivals()) == ("", 1)
        assert edge.own_way(neighbour("west", version), device="blue") == "west"
        assert edge.way(neighbour("east", version), "north") == "east"

    router.ip("link set west nomaster")
    edge.connect("west")
    until_equal(lambda: passed_over(snmp, WEST, pair(3)[0]), "")
    router.wait_until_idle()
    assert way(edge) == "east 203"
    for link, number in ((0, 1), (BLUE, 2), (WEST, 3)):
        check_pair(edge, link, number, f"east {200 + number}")
    assert matched(snmp, BLUE, 4) == edge.taken("east 204")
    edge.check_out_segments()


def two_branches(number, label):
    """An LSP that starts here, with this label on east and the next on north."""
    return origin(number, label) + new_out(number + 100, label + 1, NORTH) + new_xc((number, 0, number + 100))


def test_each_kind_of_target(edge, router, snmp):
    router.sysctl("ipv6/conf/default/forwarding", 0)  # else te0's own counter has the kernel's MLD reports too
    snmp.set(new_stack(1, [31, 32]), new_out(1, 201, via=neighbour("east", 6)),
             new_xc((1, 0, 1), LabelStackIndex=mib.octets(1)),
             two_branches(2, 220), fan_out((2, 0, 2), "loadShare"), two_branches(3, 230),
             head(key(4), 4, 204), head(key(5), 5, 205, Name=b"te0", IsIf="true"),
             new_resource(1, MaxRate=1, MaxBurstSize=30000), head(key(6), 6, 206, resource=1),
             *(new_pair(number, number if number < 4 else key(number), to=(number, number)) for number in range(1, 7)),
             lsps(7), gmpls("Out", 7, TTLDecrement=3), new_pair(7, 7, to=(7, 7)), new_mappings(0, *pair(*range(1, 8))))
    assert router.run("ip", "route", "show", "table", "all", "proto", "166").stdout.count("dev mplstun") == 6, (
        "all three helper links are there when the SET is answered")
    expected = {1: "east 201/31/32", 3: "east 230, north 231", 4: "east 204", 5: "east 205", 7: "east 207"}
    assert {to: way(edge, to) for to in expected} == {to: own_way(edge, to) for to in expected} == expected
    assert [frame.ttl for taken in ("east 201/31/32", "north 231", "east 205") for frame in edge.seen[taken]] == [
        63, 63, 64, 64] * 3
    assert [frame.ttl for frame in edge.seen["east 207"]] == [61, 61, 62, 62]
    assert router.tunnel_link(key(5))["stats64"]["tx"]["packets"] == 4
    assert (way(edge, 1, size=1489), way(edge, 3, size=1497), way(edge, 5, size=1497)) == ("", "", "")
    assert [error.mtu for error in edge.errors] == [1488] * 2 + [1496] * 4

    for version in VERSIONS:
        flows = [Packet(FAR[version][2], NEAR[version][source]).whole() for source in range(1, 31)]
        assert {tuple(edge.send([packet] * 2)) for packet in flows} == {("east 220",) * 2, ("north 221",) * 2}

    # The rate is so low that only the burst passes.
    assert edge.send([Packet(FAR[version][6], size=1496).whole() for version in VERSIONS] * 13) == ["east 206"] * 20
    assert (carried(snmp, key(6)), sent(snmp, 6)) == (Counts(20, 30000, errors=6), Counts(20, 30000, discards=6))
    assert [matched(snmp, 0, index) for index in pair(6)] == [Counts(13, 13 * 1496)] * 2

    for number, ways in {1: ["east 201/31/32"], 2: ["east 220", "north 221"], 3: ["east 230"], 4: ["east 204"],
                         5: ["east 205"], 7: ["east 207"]}.items():
        check_pair(edge, 0, number, *ways)
    assert [carried(snmp, key(number)) for number in (4, 5)] == [edge.on_wire("east 204"), edge.on_wire("east 205")]
    edge.check_out_segments()

    snmp.set(mapping(0, pair(2)[-1], pair(3)[0], RowStatus="destroy"), mapping(0, *pair(3), RowStatus="destroy"),
             mapping(0, pair(5)[-1], pair(6)[0], RowStatus="destroy"), mapping(0, *pair(6), RowStatus="destroy"),
             rule(pair(7)[0], RowStatus="destroy"), rule(pair(7)[1], RowStatus="destroy"))
    assert way(edge, 3) == way(edge, 6) == way(edge, 7) == "north"
    until(lambda: "mplstun" not in router.run("ip", "link").stdout, "the links that these three needed are gone")


def test_what_a_rule_cannot_take_or_count_is_not_kept_quiet(edge, machine):
    machine.sysctl("ipv6/conf/east/disable_ipv6", 1)
    machine.start_daemon("interface north counters no\n")
    snmp = machine.snmp
    snmp.set(lsps(1, 2), new_rule(1, 1, dport=PORT), new_mappings(0, 1))
    assert [edge.way(FAR[version][1]) for version in VERSIONS] == ["east 201", "north"]
    until(lambda: "FTN rule 1 on interface 0 takes only IPv4, as the kernel refused" in machine.log(), "it is logged")

    # A transit packet from north leaves looking like one that an IP route has labelled.
    machine.mpls_route("add 500 as 201 via inet 192.0.2.6 dev east")
    machine.ip("route add 198.18.0.0/24 encap mpls 201 via 192.0.2.6")
    until_equal(lambda: list(snmp.walk("mplsFTNPerfMatchedPackets").values()), [1, 0])
    edge.wires["north"].send([500], Packet(FAR[4][1]).whole())
    assert edge.send([]) == ["east 201"]
    assert snmp.walk("mplsFTNPerfMatchedPackets") == {}
    assert snmp.walk("mplsOutSegmentPerfPackets") == {mib.index(2): 0}, "no route leads into that one"


def test_tunnels_fail_over_and_a_rule_without_a_target_is_passed_over(edge, router, snmp, outside):
    def protected(number, **values):
        return (new_tunnel(key(number), **values) + head(key(number, 2), 10 + number, 210 + number, NORTH)
                + head(key(number, 1), number, 200 + number, InstancePriority=2))
    # Rule 1 points to the backup, which stands for the whole tunnel too. LSP 4 is missing, and 5 is the last resort.
    snmp.set(protected(1), protected(2, Name=b"te0", IsIf="true"), lsps(3), origin(5, 205, WEST, neighbour("west", 4)),
             new_pair(1, key(1, 2), to=(1, 1)), new_pair(2, key(2), to=(2, 2)), new_pair(3, 3, to=(3, 3), proto=UDP),
             new_pair(4, 4, to=(4, 4)), new_pair(5, 5, to=(0, 255)), new_mappings(0, *pair(1, 2, 3, 4, 5)))

    def check(*expected):
        def idle_rules():
            return [index for (_, index), reason in snmp.walk("mplsAgentdFtnReason").items() if reason]
        until_equal(idle_rules, sorted(pair(*(to for to, taken in enumerate(expected, 1) if taken == "west 205"))))
        router.wait_until_idle()
        assert tuple(way(edge, to) for to in (1, 2, 3, 4)) == expected

    def reason(number):
        return passed_over(snmp, 0, pair(number)[0])
    check("east 201", "east 202", "east 203", "west 205")
    assert "does not exist" in reason(4)
    snmp.set(lsps(4))
    all_up = ("east 201", "east 202", "east 203", "east 204")
    check(*all_up)

    for end in (outside, router):  # the first loses the carrier; the second makes the kernel delete the routes
        end.ip("link set east down")
        check("north 211", "north 212", "west 205", "west 205")
        assert 'link "east" is down' in reason(3)
        end.ip("link set east up")
        edge.connect("east")
        check(*all_up)
    router.daemon.send_signal(signal.SIGSTOP)
    router.ip("link set east down", "link set east up")
    edge.connect("east")
    router.daemon.send_signal(signal.SIGCONT)
    router.wait_until_idle()
    check(*all_up)

    for status, expected in (("down", ["west 205"] * 3 + ["east 204"]), ("up", all_up)):
        snmp.set(xc((3, 0, 3), AdminStatus=status),
                 *(tunnel(key(number, instance), AdminStatus=status) for number in (1, 2) for instance in (1, 2)))
        check(*expected)
    for number in (1, 2):
        ways = f"east {200 + number}", f"north {210 + number}"
        check_pair(edge, 0, number, *ways)
        assert [carried(snmp, key(number, instance)) for instance in (0, 1, 2)] == [
            edge.on_wire(*ways), *map(edge.on_wire, ways)]
    for number, taken in ((3, "east 203"), (4, "east 204"), (5, "west 205")):
        check_pair(edge, 0, number, taken)
    edge.check_out_segments()


EDGE_ROUTER = """
interface east
lsp in 100 local
ftn in west from 198.51.100.0/25 proto udp dport 5060-5061 dscp 46 out east 201/31 via 192.0.2.6
ftn to 203.0.113.0/25 tunnel te0
ftn to 2001:db8:2::/64 tunnel te0
ftn to 203.0.113.0/24 out north 204 via 192.0.2.10
tunnel te0 from 192.0.2.1 to 203.0.113.9 out east 202 via 192.0.2.6 backup out north 203 via 192.0.2.10
"""
EDGE_PACKETS = [Packet(FAR[4][1], dport=5061, dscp=46).whole(), Packet(FAR[4][1], dport=5061, dscp=14).whole(),
                Packet(FAR[6][1]).whole(), Packet(FAR[4][128]).whole(), Packet(FAR[4][1], dport=9).whole()]
EDGE_WAYS = ["east 201/31", "east 202", "east 202", "east 250", "north 204", "north 251"]


def kernel_state(edge):
    lines = edge.ip_for_both("rule", "route show table all").splitlines() + edge.nft("list ruleset").splitlines()
    links = [link["ifname"] for link in edge.router.links().values()]
    return sorted(line for line in lines if "table local" not in line), links, edge.router.lfib()


def start_edge_router(edge):
    """A manager puts a rule that replicates before those of the file."""
    edge.router.start_daemon(EDGE_ROUTER)
    edge.router.snmp.set(two_branches(1, 250), new_rule(1, 1, dport=9), new_mappings(0, 1))
    edge.router.wait_until_idle()
    assert forwards(edge)


def forwards(edge):
    return sorted(edge.send(EDGE_PACKETS)) == EDGE_WAYS


def check_edge_counts(edge):
    snmp = edge.router.snmp
    rules = lists(snmp)
    (voice,), (copied, ipv4, ipv6, rest) = rules[WEST], rules[0]
    assert [matched(snmp, WEST, voice), matched(snmp, 0, copied), matched(snmp, 0, rest)] == [
        edge.taken("east 201/31"), edge.taken("east 250"), edge.taken("north 204")]
    assert total(matched(snmp, 0, number) for number in (ipv4, ipv6)) == edge.taken("east 202")
    whole, = (row for row, link in snmp.walk("mplsTunnelIsIf").items() if link == "true")
    assert carried(snmp, whole) == edge.on_wire("east 202")
    edge.check_out_segments()


def test_an_edge_router_from_one_file_loses_nothing_to_restarts_and_is_flushed(edge, machine):
    before = kernel_state(edge)
    start_edge_router(edge)
    edge.wires["east"].send([100], Packet(NEAR[4][1], FAR[4][1]).whole())
    assert edge.send([]) == ["west"]
    running, rounds, done = kernel_state(edge), [], threading.Event()

    def flow():
        while not done.wait(0.02):
            rounds.append([edge.wires["west"].write_ip(packet) for packet in EDGE_PACKETS])
    thread = threading.Thread(target=flow)
    thread.start()
    try:
        for end in (machine.stop_daemon, machine.kill_daemon):
            end()
            so_far = len(rounds)
            until(lambda: len(rounds) > so_far + 1, "packets have come while no daemon runs")
            machine.start_daemon()
            until(lambda: not any(machine.snmp.walk("mplsAgentdFtnReason").values()), "all rules take packets")
    finally:
        done.set()
        thread.join()
    assert sorted(edge.send([])) == sorted(EDGE_WAYS * len(rounds))
    machine.wait_until_idle()
    check_edge_counts(edge)
    assert kernel_state(edge) == running

    machine.stop_daemon()
    assert machine.run_daemon("--flush").returncode == 0
    assert kernel_state(edge) == before
    assert edge.send(EDGE_PACKETS) == ["north"] * len(EDGE_PACKETS)


def test_what_others_remove_is_put_back_and_a_new_state_folder_leaves_the_rules_alone(edge, machine):
    start_edge_router(edge)

    def flush_rules():
        edge.ip_for_both("rule flush", "rule add priority 32766 lookup main")

    def flush_tables():
        for version in VERSIONS:
            routes = machine.run("ip", f"-{version}", "route", "show", "table", "all").stdout
            for table in set(re.findall(r"table (\d+)", routes)):
                machine.run("ip", f"-{version}", "route", "flush", "table", table)

    def flush_firewall():
        edge.nft("flush ruleset")
    for damage in (flush_rules, flush_tables, flush_firewall):
        machine.daemon.send_signal(signal.SIGSTOP)  # else `ip` may fail, as the daemon changes what it is deleting
        damage()
        machine.daemon.send_signal(signal.SIGCONT)
        machine.wait_until_idle()
        until(lambda: forwards(edge), f"{damage.__name__} is made good")
    machine.stop_daemon()
    for damage in (flush_rules, flush_tables, flush_firewall):
        damage()
    assert edge.send(EDGE_PACKETS) == ["north"] * len(EDGE_PACKETS)
    machine.start_daemon()
    machine.wait_until_idle()
    assert forwards(edge)

    def start_with(folder, config):
        machine.stop_daemon()
        machine.state = machine.folder / folder
        machine.start_daemon(config)
        machine.wait_until_idle()
        assert forwards(edge)
    start_with("new", "")
    assert lists(machine.snmp) == {}
    start_with("state", EDGE_ROUTER)
    check_edge_counts(edge)

    # The kernel has one set of rules, so the other daemon's go once this one maps a rule.
    start_with("new", "")
    machine.snmp.set(origin(1, 299), new_rule(1, 1, to="198.18.0.0/24"), new_mappings(0, 1))
    assert (edge.way("198.18.0.1"), matched(machine.snmp, 0, 1)) == ("east 299", Counts(1, 100))
    assert edge.send(EDGE_PACKETS) == ["north"] * len(EDGE_PACKETS)
