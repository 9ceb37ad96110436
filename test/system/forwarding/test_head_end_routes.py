"""Other programs' `encap mpls` routes show as read-only FTN rows, and are counted for each prefix."""
import ipaddress
from collections import defaultdict, namedtuple

import pytest

from lab.counters import Counts, on_wire, sent
from lab.edge import BLUE, BLUE_TABLE, Edge, ip_counts, origins, sent_by_all, total
from lab.ftn import FIRST_FOREIGN, lists, mapping, matched, new_mappings, new_rule, rule
from lab.ip_packets import NEAR, Packet
from lab.manager import Refused
from lab.mib import index, oid_of
from lab.rows import WEST, columns, foreign, lsp, out_segment, xc_index
from lab.te import origin
from lab.wait import until_equal

TO_EAST, TO_NORTH = "via 192.0.2.6 dev east", "via 192.0.2.10 dev north"
TO_EAST6, TO_NORTH6 = "via 2001:db8:d::2 dev east", "via 2001:db8:e::2 dev north"

Row = namedtuple("Row", "link number branches")


class HeadEnds:
    """Knows a route by its prefix, which in the VRF has " blue" after it."""

    def __init__(self, edge):
        self.edge, self.snmp = edge, edge.router.snmp
        self.frames = defaultdict(list)

    def rows(self):
        """`branches` are the rows of the route's cross-connect."""
        snmp, found = self.snmp, {}
        firsts, lasts, pointers = map(snmp.walk, ("mplsFTNDestAddrMin", "mplsFTNDestAddrMax", "mplsFTNActionPointer"))
        branches = origins(snmp)
        for link, _, number in snmp.walk("mplsFTNMapRowStatus"):
            if number >= FIRST_FOREIGN and all((number,) in column for column in (firsts, lasts, pointers)):
                prefix, = ipaddress.summarize_address_range(
                    *(ipaddress.ip_address(column[number, ]) for column in (firsts, lasts)))
                target = branches.get(pointers[number, ][len(oid_of("mplsXCLspId")):])
                siblings = {row: branch for row, branch in branches.items() if target and branch.xc == target.xc}
                found[f"{prefix}{' blue' * (link == BLUE)}"] = Row(link, number, siblings)
        return found

    def wait_for(self, expected):
        """`expected` has the ways of each route."""
        until_equal(lambda: {name: sorted(branch.way for branch in row.branches.values())
                             for name, row in self.rows().items()}, expected)
        self.edge.router.wait_until_idle()
        return self.rows()

    def send(self, name, flows):
        prefix = ipaddress.ip_network(name.split()[0])
        for source in range(1, flows + 1):
            packet = Packet(prefix[1], NEAR[prefix.version][source], size=100 + source)
            self.edge.wires["north" if "blue" in name else "west"].write_ip(packet.whole())
        left = self.edge.collect()
        assert len(left) == flows, name
        self.frames[name] += (frame for _, frame in left)
        return left

    def check(self, expected):
        """Sends to each prefix. Its rule must have counted all that was ever sent, and its out-segments this."""
        rows = self.wait_for(expected)
        counts = sent_by_all(self.snmp)
        for place, (name, row) in enumerate(rows.items(), 1):
            left = self.send(name, place if len(row.branches) == 1 else 30)
            assert sorted({way for way, _ in left}) == expected[name], name
            for branch in row.branches.values():
                frames = [frame for way, frame in left if way == branch.way]
                counts[branch.out] = total([counts[branch.out], on_wire(frames)])
        assert sent_by_all(self.snmp) == counts
        self.check_prefixes(rows)
        return rows

    def check_prefixes(self, rows):
        packets, octets = map(self.snmp.walk, ("mplsFTNPerfMatchedPackets", "mplsFTNPerfMatchedOctets"))
        assert {name: Counts(packets[row[:2]], octets[row[:2]]) for name, row in rows.items()} == {
            name: ip_counts(self.frames[name]) for name in rows}


@pytest.fixture
def edge(machine, outside):
    return Edge(machine, outside)


@pytest.fixture
def head_ends(edge):
    return HeadEnds(edge)


def test_each_kind_of_route_is_shown_and_counted_as_it_changes(machine, edge, head_ends):
    router, snmp = machine, machine.snmp
    router.ip(f"route add 203.0.113.0/24 encap mpls 200 {TO_EAST}",
              f"route add 203.0.113.192/26 encap mpls 201/31/32 {TO_EAST}",
              f"route add 2001:db8:2::/48 encap mpls 202 {TO_EAST6}",
              f"route add 2001:db8:5::/64 nexthop encap mpls 203 {TO_EAST6} nexthop encap mpls 204 {TO_NORTH6}",
              f"route add 203.0.113.224/27 {TO_NORTH}")
    router.start_daemon()
    router.ip(f"route add 198.18.0.0/24 encap mpls 200 {TO_EAST}",
              f"route add 203.0.113.128/25 encap mpls 200 {TO_EAST}",
              f"route add 2001:db8:2:1::/64 encap mpls 202 {TO_EAST6}",
              "route add 2001:db8:6::/64 encap mpls 205/2 via ::ffff:192.0.2.6 dev east onlink",
              f"route add 198.18.1.0/24 encap mpls 206 {TO_NORTH} table 1000", "rule add priority 100 lookup 1000",
              f"route add 198.18.2.0/24 nexthop encap mpls 207 {TO_EAST} nexthop encap mpls 208 {TO_NORTH}")
    expected = {
        "203.0.113.0/24": ["east 200"], "203.0.113.128/25": ["east 200"], "198.18.0.0/24": ["east 200"],
        "203.0.113.192/26": ["east 201/31/32"], "2001:db8:2::/48": ["east 202"], "2001:db8:2:1::/64": ["east 202"],
        "2001:db8:5::/64": ["east 203", "north 204"], "2001:db8:6::/64": ["east 205/2"],
        "198.18.1.0/24": ["north 206"], "198.18.2.0/24": ["east 207", "north 208"]}
    rows = head_ends.check(expected)
    assert edge.way("203.0.113.225") == "north"
    assert rows["203.0.113.0/24"].branches == rows["203.0.113.128/25"].branches == rows["198.18.0.0/24"].branches
    assert len(origins(snmp)) == 9
    order = [rows[f"203.0.113.{name}"].number for name in ("192/26", "128/25", "0/24")]
    assert [number for number in lists(snmp)[0] if number in order] == order, "the first match is the longest"

    router.stop_daemon()
    head_ends.send("203.0.113.128/25", 3)
    router.start_daemon()
    assert head_ends.wait_for(expected) == rows
    head_ends.check_prefixes(rows)
    edge.check_out_segments()

    router.ip(f"route replace 203.0.113.128/25 {TO_NORTH}", f"route replace 198.18.0.0/24 encap mpls 209 {TO_NORTH}",
              f"route replace 2001:db8:2:1::/64 {TO_NORTH6}", f"route delete 2001:db8:5::/64 {TO_EAST6}",
              f"route append 2001:db8:2::/48 encap mpls 210 {TO_NORTH6}", "route delete 203.0.113.192/26")
    for name in ("203.0.113.128/25", "2001:db8:2:1::/64", "203.0.113.192/26"):
        del expected[name]
    expected.update({"198.18.0.0/24": ["north 209"], "2001:db8:5::/64": ["north 204"],
                     "2001:db8:2::/48": ["east 202", "north 210"]})
    assert all(row.number == rows[name].number for name, row in head_ends.check(expected).items())

    # The kernel tells nobody of the IPv4 routes that go with a link.
    router.ip("route delete 2001:db8:2::/48", "link set north down")
    for name in ("198.18.0.0/24", "198.18.1.0/24", "2001:db8:5::/64", "2001:db8:2::/48"):
        del expected[name]
    multipath = head_ends.wait_for(expected)["198.18.2.0/24"]
    assert {branch.way: snmp.get("mplsXCOperStatus", row) for row, branch in multipath.branches.items()} == {
        "east 207": "up", "north 208": "down"}
    router.ip("link set east down")
    until_equal(lambda: [snmp.walk(table) for table in (
        "mplsFTNTable", "mplsFTNMapTable", "mplsFTNPerfTable", "mplsXCTable", "mplsOutSegmentTable",
        "mplsLabelStackTable")], [{}] * 6)


def test_other_traffic_with_the_same_label_counts_apart_and_the_rows_are_read_only(edge, router, snmp, head_ends):
    router.ip(f"link add blue index {BLUE} up type vrf table {BLUE_TABLE}", "link set north master blue")
    edge.connect("north")
    router.ip(f"route add 203.0.113.0/24 encap mpls 200 {TO_EAST}",
              f"route add 203.0.113.0/24 encap mpls 200/31 {TO_EAST} onlink table {BLUE_TABLE}",
              f"route add 2001:db8:2::/64 encap mpls 200/32 {TO_EAST6} table {BLUE_TABLE}")
    snmp.set(lsp(1, 101, 200), origin(2, 200), new_rule(2, 2, dport=9), new_mappings(0, 2))
    router.mpls_route("add 102 as 200 via inet 192.0.2.6 dev east", "add 103 dev lo")
    rows = head_ends.check({"203.0.113.0/24": ["east 200"], "203.0.113.0/24 blue": ["east 200/31"],
                            "2001:db8:2::/64 blue": ["east 200/32"]})
    route = rows["203.0.113.0/24"]
    (xc_row, branch), = route.branches.items()
    assert lists(snmp) == {0: [2, route.number],
                           BLUE: [rows[name].number for name in ("2001:db8:2::/64 blue", "203.0.113.0/24 blue")]}

    for labels in ([101], [102], [102, 31]):
        edge.wires["west"].send(labels)
    assert edge.send([Packet("203.0.113.1", dport=9).whole()]) == ["east 200", "east 200", "east 200/31", "east 200"]
    edge.wires["west"].send([103])  # ends here, and is then routed
    assert edge.own_way("203.0.113.1") == "east 200, east 200"
    head_ends.frames["203.0.113.0/24"] += edge.seen["east 200"][-2:]
    head_ends.check_prefixes(rows)
    assert sent(snmp, branch.out) == on_wire(head_ends.frames["203.0.113.0/24"])
    assert [sent(snmp, 1), sent(snmp, router.out_segment_of(102)), sent(snmp, 2), matched(snmp, 0, 2)] == [
        Counts(1, 104), Counts(2, 212), Counts(1, 104), Counts(1, 100)]

    assert snmp.row("mplsFTN", (route.number,), "Mask AddrType ActionType RowStatus StorageType") == (
        b"\x40", "ipv4", "redirectLsp", "active", "readOnly")
    for bindings, error in ((rule(route.number, RowStatus="destroy"), "notWritable"),
                            (rule(route.number, Dscp=1), "notWritable"),
                            (mapping(0, 2, route.number, RowStatus="destroy"), "notWritable"),
                            (columns("mplsXC", xc_row, AdminStatus="down"), "notWritable"),
                            (out_segment(branch.out, RowStatus="destroy"), "notWritable"),
                            (new_mappings(WEST, route.number), "noCreation"),
                            (new_rule(3, 2) + new_mappings(0, 3, after=route.number), "inconsistentName")):
        with pytest.raises(Refused, match=error):
            snmp.set(bindings)
    assert head_ends.rows() == rows and edge.way("203.0.113.1") == "east 200"


@pytest.mark.parametrize("compat_mode", [1, 0])
def test_routes_follow_their_nexthop_objects(machine, head_ends, compat_mode):
    """Without that mode, a route's message has only the object's number, and none comes when the object changes."""
    machine.sysctl("ipv4/nexthop_compat_mode", compat_mode)
    machine.ip(f"nexthop add id 1 encap mpls 201 {TO_EAST}", f"nexthop add id 2 encap mpls 202/31 {TO_NORTH}",
               "nexthop add id 3 group 1/2", f"nexthop add id 4 {TO_NORTH}",
               "route add 198.18.3.0/24 nhid 3", "route add 198.18.4.0/24 nhid 4")
    machine.start_daemon()
    machine.ip(f"nexthop add id 6 encap mpls 206 {TO_EAST6}", "route add 198.18.1.0/24 nhid 1",
               "route add 198.18.6.0/24 nhid 6", "route add 2001:db8:6::/64 nhid 6")
    head_ends.check({"198.18.1.0/24": ["east 201"], "198.18.3.0/24": ["east 201", "north 202/31"],
                     "198.18.6.0/24": ["east 206"], "2001:db8:6::/64": ["east 206"]})

    machine.ip(f"nexthop replace id 1 encap mpls 211 {TO_EAST}", f"nexthop replace id 4 encap mpls 204 {TO_NORTH}",
               f"nexthop replace id 6 {TO_EAST6}")
    head_ends.check({"198.18.1.0/24": ["east 211"], "198.18.3.0/24": ["east 211", "north 202/31"],
                     "198.18.4.0/24": ["north 204"]})

    machine.ip("nexthop delete id 1")
    head_ends.check({"198.18.3.0/24": ["north 202/31"], "198.18.4.0/24": ["north 204"]})
    machine.ip("link set north down")
    head_ends.wait_for({})
    assert origins(machine.snmp) == {}


def test_lsps_are_named_by_protocol_and_by_the_one_prefix_that_fits(router, snmp, head_ends):
    def name_of(row):
        protocol, kind, address, length = snmp.row("mplsAgentdXC", row, "Protocol FecType FecPrefix FecLength")
        words = [] if protocol == "noSuchInstance" else [protocol.decode()]
        if {kind, address, length} != {"noSuchInstance"}:
            prefix = ipaddress.ip_network((address, length))
            assert kind == f"ipv{prefix.version}"
            words.append(str(prefix))
        return " ".join(words)

    def transit():
        own = index(foreign(0))[:2]
        return {int.from_bytes(row[2:6], "big"): name_of(row) for row in snmp.walk("mplsXCOperStatus")
                if row[:2] == own and row[:6] == row[6:12]}

    def starting():
        return {branch.way: name_of(row) for row, branch in origins(snmp).items()}

    bgp, isis, ospf, ldp = 186, 187, 188, 193
    routes = [("198.18.1.1/32", 201, ospf, "ospf"), ("198.18.2.1/32", 202, isis, "isis"),
              ("198.18.2.2/32", 202, isis, "isis"), ("2001:db8:3::/48", 203, bgp, "bgp"),
              ("198.18.4.0/24", 204, "static", "static"), ("198.18.5.0/24", 204, "boot", "boot"),
              ("198.18.6.0/24", 206, 77, "77")]
    snmp.set(lsp(1, 999, 209), origin(2, 210), new_rule(2, 2, dport=9), new_mappings(0, 2))
    router.mpls_route(*(f"add {label} {action} proto {protocol}" for label, action, protocol in (
        (101, "as 201 via inet 192.0.2.6 dev east", ldp), (102, "as 202 via inet 192.0.2.6 dev east", isis),
        (103, "as 203 via inet6 2001:db8:d::2 dev east", bgp), (104, "as 203 via inet6 2001:db8:d::2 dev east", ldp),
        (105, "as 201 via inet 192.0.2.10 dev north", ldp), (106, "via inet 192.0.2.6 dev east", ldp),
        (107, "as 201 via inet 192.0.2.6 dev east", isis), (108, "as 201/31 via inet 192.0.2.6 dev east", ospf))))
    router.ip(*(f"route add {prefix} encap mpls {label} {TO_EAST6 if ':' in prefix else TO_EAST} proto {protocol}"
                for prefix, label, protocol, _ in routes))
    rows = head_ends.wait_for({prefix: [f"east {label}"] for prefix, label, _, _ in routes})
    assert snmp.walk("mplsAgentdFtnProtocol") == {
        (0, 2): b"mpls-agentd", **{(0, rows[prefix].number): name.encode() for prefix, _, _, name in routes}}
    labels = {101: "ldp 198.18.1.1/32", 102: "isis", 103: "bgp 2001:db8:3::/48", 104: "ldp", 105: "ldp", 106: "ldp",
              107: "isis", 108: "ospf"}
    heads = {"east 201": "ospf 198.18.1.1/32", "east 202": "isis", "east 203": "bgp 2001:db8:3::/48", "east 204": "",
             "east 206": "77 198.18.6.0/24", "east 210": "mpls-agentd"}
    assert (transit(), starting(), name_of(xc_index(1))) == (labels, heads, "mpls-agentd")
    assert [snmp.get("mplsInSegmentOwner", index(foreign(label))) for label in (101, 102, 103)] == [
        "ldp", "other", "other"]

    router.ip("route delete 198.18.2.1/32", "route delete 198.18.5.0/24",
              f"route add 198.18.1.2/32 encap mpls 201 {TO_EAST} proto {ospf}")
    labels.update({101: "ldp", 102: "isis 198.18.2.2/32"})
    heads.update({"east 201": "ospf", "east 202": "isis 198.18.2.2/32", "east 204": "static 198.18.4.0/24"})
    until_equal(lambda: (transit(), starting()), (labels, heads))
