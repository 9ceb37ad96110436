"""The `ftn`, `tunnel` and `frr-vty` lines, with which one file describes an edge router."""
from lab.ftn import FIRST_CONFIGURED, FIRST_FOREIGN, lists, mapping, new_mappings, new_rule, rule, to_tunnel
from lab.mib import oid_of
from lab.rows import EAST, NORTH, WEST, columns
from lab.te import GO, HERE, THERE, head, key, packed, tunnel
from lab.wait import until_equal

EASTWARD, NORTHWARD = "out east 200 via 192.0.2.6", "out north 300 via 192.0.2.10"
ENDS = "from 192.0.2.1 to 203.0.113.9"
GOLD = f"tunnel gold {ENDS} {EASTWARD} backup {NORTHWARD}\n"


def lines(*networks):
    """An `ftn` line for 10.N.0.0/16, for each N."""
    return "".join(f"ftn to 10.{network}.0.0/16 {EASTWARD}\n" for network in networks)


def indexes(snmp):
    """The index of each such line's rule, by its N."""
    return {address[1]: number for (number,), address in snmp.walk("mplsFTNDestAddrMin").items() if address}


def way_of(snmp, pointer):
    """The link, label and next hop of the cross-connect that a pointer names."""
    instance = pointer[len(oid_of("mplsXCLspId")):]
    in_and_out = instance[1 + instance[0]:]
    assert in_and_out[:2] == (1, 0) and snmp.get("mplsXCStorageType", instance) == "permanent"
    return snmp.row("mplsOutSegment", in_and_out[2:], "Interface TopLabel NextHopAddr")


def test_ftn_and_tunnel_lines_make_permanent_rows(machine):
    machine.start_daemon(
        "ftn in west from 2001:db8::/32 to 2001:db8:1::1 proto udp sport 1024-65535 dport 53 dscp 46 tunnel gold\n"
        f"{GOLD}"
        "ftn to 198.51.100.0/24 out north 400/500 via 192.0.2.10\n"
        'FTN DSCP 0x2e Tunnel "gold"  # both families\n'
        f"frr-vty {machine.folder}/absent\n")
    snmp = machine.snmp
    (six_fields,), (prefix, dscp) = lists(snmp)[WEST], lists(snmp)[0]
    assert all(FIRST_CONFIGURED <= number < FIRST_FOREIGN for number in (six_fields, prefix, dscp))
    assert snmp.get("mplsFTNIndexNext") == 1

    whole, best, backup = snmp.walk("mplsTunnelName")
    assert [instance[1:] for instance in (whole, best, backup)] == [(number, HERE, THERE) for number in range(3)]
    assert snmp.row("mplsTunnel", whole, "Name IsIf Role Owner") == (b"gold", "true", "head", "other")
    assert machine.tunnel_link(whole)["ifname"] == "gold"
    assert snmp.get("mplsTunnelInstancePriority", best) > snmp.get("mplsTunnelInstancePriority", backup)
    assert [way_of(snmp, snmp.get("mplsTunnelXCPointer", instance)) for instance in (best, backup)] == [
        (EAST, 200, packed("192.0.2.6")), (NORTH, 300, packed("192.0.2.10"))]

    assert snmp.row("mplsFTN", (six_fields,), "Mask AddrType SourceAddrMin SourceAddrMax DestAddrMin DestAddrMax") == (
        b"\xfc", "ipv6", packed("2001:db8::"), packed("2001:db8" + ":ffff" * 6), *[packed("2001:db8:1::1")] * 2)
    assert snmp.row("mplsFTN", (six_fields,), "SourcePortMin SourcePortMax DestPortMin DestPortMax Protocol Dscp") == (
        1024, 65535, 53, 53, 17, 46)
    assert snmp.row("mplsFTN", (dscp,), "Mask AddrType Dscp ActionType ActionPointer") == (
        b"\x04", "unknown", 46, "redirectTunnel", to_tunnel(whole))
    assert snmp.row("mplsFTN", (prefix,), "Mask AddrType DestAddrMin DestAddrMax ActionType") == (
        b"\x40", "ipv4", packed("198.51.100.0"), packed("198.51.100.255"), "redirectLsp")
    assert way_of(snmp, snmp.get("mplsFTNActionPointer", (prefix,))) == (NORTH, 400, packed("192.0.2.10"))
    assert list(snmp.walk("mplsLabelStackLabel").values()) == [500]
    machine.check_against_modules()

    for table in ("FTN", "FTNMap", "Tunnel", "XC", "OutSegment", "LabelStack"):
        kinds = snmp.walk(f"mpls{table}StorageType")
        assert set(kinds.values()) == {"permanent"}
        assert machine.refuse(columns(f"mpls{table}", min(kinds), RowStatus="destroy"))[0] == "notWritable"
    assert machine.refuse(rule(dscp, Dscp=1)) == ("notWritable", "mplsFTNDscp")
    assert machine.refuse(tunnel(best, AdminStatus="down")) == ("notWritable", "mplsTunnelAdminStatus")

    # They are not stored: without the lines nothing is left, after a reload or a restart.
    text = machine.config.read_text()
    for forget in (machine.reload, machine.restart_daemon):
        forget("")
        assert [snmp.walk(f"mpls{table}Table") for table in (
            "FTN", "FTNMap", "Tunnel", "XC", "OutSegment", "LabelStack")] == [{}] * 6
        until_equal(lambda: "gold" in [link["ifname"] for link in machine.links().values()], False)
        machine.reload(text.replace(machine.agent_lines, ""))
        assert lists(snmp) == {0: [prefix, dscp], WEST: [six_fields]}


def test_rules_are_in_the_order_of_the_file_and_keep_their_indexes(router, snmp):
    router.reload(lines(3, 1, 2) + GOLD)
    numbers, tunnels = indexes(snmp), snmp.walk("mplsTunnelIfIndex")
    pointer = snmp.get("mplsFTNActionPointer", (numbers[2],))
    assert lists(snmp) == {0: [numbers[network] for network in (3, 1, 2)]}
    silver = f"tunnel silver {ENDS} out east 201 via 192.0.2.6\n"
    for apply, networks in ((router.reload, (4, 2, 3)), (router.restart_daemon, (1, 2, 5, 3))):
        apply(silver + GOLD + lines(*networks))
        numbers = {**indexes(snmp), **numbers}
        assert lists(snmp) == {0: [numbers[network] for network in networks]}
        assert snmp.get("mplsFTNActionPointer", (numbers[2],)) == pointer
        assert tunnels.items() < snmp.walk("mplsTunnelIfIndex").items()


def test_managers_rules_keep_their_places_among_the_lines(router, snmp):
    def order():
        names = {number: f"line {network}" for network, number in indexes(snmp).items()}
        return [names.get(number, number) for number in lists(snmp)[0]]
    snmp.set(*(new_rule(number, 1) for number in range(1, 80)), new_mappings(0, 1))
    router.reload(lines(1, 2, 3))
    line = indexes(snmp)
    snmp.set(mapping(0, 0, 2, **GO), mapping(0, line[2], 3, **GO), mapping(WEST, 0, line[3], **GO))
    many = range(4, 80)  # more than the gap between two lines can be halved
    for number in many:
        snmp.set(mapping(0, line[1], number, **GO))
    expected = [2, "line 1", *reversed(many), "line 2", 3, "line 3", 1]
    assert order() == expected
    router.reload(lines(1, 2, 3))
    router.reboot()
    assert order() == expected and lists(snmp)[WEST] == [line[3]]
    assert router.refuse(mapping(0, 1, line[1], **GO)) == ("inconsistentName", "mplsFTNMapRowStatus")

    router.reload(lines(9, 1, 2, 3, 8))
    assert order() == [2, "line 9", *expected[1:-1], "line 8", 1]
    router.reload(lines(2))  # a manager's mapping of a line goes with the line
    assert order() == [2, *reversed(many), "line 2", 3, 1] and WEST not in lists(snmp)


def test_a_managers_rows_do_not_move_the_tunnel_of_a_line(router, snmp):
    router.reload(GOLD)
    whole, *paths = snmp.walk("mplsTunnelName")
    interface = snmp.get("mplsTunnelIfIndex", whole)
    snmp.set(new_rule(1, whole), head(key(whole[0], 9), 1, 209))  # one more backup
    for apply in (router.reload, router.restart_daemon):
        apply(GOLD)
        assert list(snmp.walk("mplsTunnelName")) == [whole, *paths, key(whole[0], 9)]
        assert snmp.get("mplsTunnelIfIndex", whole) == interface


def test_a_line_waits_for_its_link(router, snmp):
    router.reload(f"ftn in late to 10.1.0.0/16 {EASTWARD}\nftn to 10.2.0.0/16 out later 200 via 192.0.2.6\n")
    line = indexes(snmp)
    assert lists(snmp) == {0: [line[2]]}
    assert b'outgoing link "later" does not exist' in snmp.walk("mplsAgentdXCReason").values()
    router.ip("link add late index 50 type veth")
    until_equal(lambda: lists(snmp), {0: [line[2]], 50: [line[1]]})


PREFIX = "expected an IPv4 or IPv6 prefix, such as 192.0.2.0/24, found "
PORTS = "expected a port from 0 to 65535, or a rising range such as 5060-5061, found "
KEYWORDS = '"in", "from", "to", "proto", "sport", "dport", "dscp", "tunnel" or "out"'
NO_NEXT_HOP = 'link "east" is not point-to-point, so it needs a next hop address'
# Each comes after a good `tunnel` line and a good `frr-vty` line.
BAD_LINES = {
    "ftn": f'"ftn" must be followed by {KEYWORDS}',
    "ftn port 53 tunnel gold": f'expected {KEYWORDS}, found "port"',
    "ftn to 10.0.0.0/33 tunnel gold": PREFIX + '"10.0.0.0/33"',
    "ftn from example.org tunnel gold": PREFIX + '"example.org"',
    "ftn to 10.0.0.1/8 tunnel gold": '"10.0.0.1/8" has bits beyond its length: the prefix is 10.0.0.0/8',
    "ftn from 10.0.0.0/8 to ::/0 tunnel gold": '"from" and "to" must both be IPv4, or both IPv6',
    "ftn dscp 1 dscp 2 tunnel gold": 'the rule has "dscp" twice',
    "ftn dscp 64 tunnel gold": 'expected a DSCP from 0 to 63, found "64"',
    "ftn dport 81-80 tunnel gold": PORTS + '"81-80"',
    "ftn sport 65536 tunnel gold": PORTS + '"65536"',
    "ftn proto icmp dport 80 tunnel gold": "protocol 1 has no ports",
    "ftn tunnel gold dscp 46": 'expected the end of the line, found "dscp"',
    "ftn tunnel silver": 'no "tunnel" line has the name "silver"',
    "ftn out east pop": 'an LSP starts with a label, so it has no "pop" or "local"',
    f"ftn {EASTWARD} {NORTHWARD}": "a rule has one branch: for several, name a tunnel",
    "ftn out east 200": NO_NEXT_HOP,
    f"tunnel gold {ENDS} {NORTHWARD}": 'tunnel "gold" is on line 1 already',
    f"tunnel silver {EASTWARD}": 'expected "from", found "out"',
    f"tunnel silver from ::1 to 203.0.113.9 {EASTWARD}": 'expected an LSR ID, written as an IPv4 address, found "::1"',
    f"tunnel silver {ENDS} local": 'a tunnel starts with a label, so it has no "pop" or "local"',
    f"tunnel silver {ENDS} {EASTWARD} backup": '"backup" must be followed by "out" or "local"',
    f"tunnel silver {ENDS} {NORTHWARD} backup out east 200": NO_NEXT_HOP,
    f"tunnel silver {ENDS} {EASTWARD} check 100 backup":
        'expected "bandwidth", "priority", "check" or "disable", found "backup"',
    "frr-vty /run/frr": '"frr-vty" is on line 2 already',
}


def test_a_bad_ftn_or_tunnel_line_is_named_and_changes_nothing(machine):
    good = f"{GOLD}frr-vty {machine.folder}\n"

    def complaint(text):
        machine.config.write_text(text + "\n")
        ended = machine.run_daemon("-t")
        assert ended.returncode == 1, text
        return ended.stderr.removeprefix(f"mpls-agentd: {machine.config}:").rstrip("\n")
    assert {line: complaint(good + line) for line in BAD_LINES} == {
        line: f"3: {message}" for line, message in BAD_LINES.items()}
    folder = "a folder's absolute path of at most 90 characters, such as /run/frr"
    assert complaint("frr-vty") == f'1: "frr-vty" must be followed by {folder}'
    for path in ("run/frr", "/" + "x" * 90):
        assert complaint(f"frr-vty {path}") == f'1: expected {folder}, found "{path}"'
    too_many = "".join(f"ftn dport {port} {EASTWARD}\n" for port in range(1, 684))  # 2 families and 3 protocols each
    assert "4098 policy rules, and the limit is 4096" in complaint(too_many)

    machine.start_daemon(good + "ftn tunnel gold\n" + lines(1))
    machine.snmp.set(head(key(1), 1, 201), new_rule(1, key(1)), new_mappings(0, 1))
    before = machine.tables()
    for text, words in ((lines(2) + "ftn tunnel gold\n", '"gold"'), (lines(2) + "ftn out east 200\n", NO_NEXT_HOP)):
        outcome = machine.reload(text)
        assert f"{machine.config}:2: " in outcome and words in outcome
        assert machine.tables() == before
