"""mplsctl's commands for FTN rules, against the daemon and against agents of other makes."""
import re

import pytest

from lab import ftn
from lab.ctl import Ctl, FixedAgent
from lab.manager import SET, Typed
from lab.mib import OCTETS, oid_of
from lab.rows import EAST, WEST, columns, new_out, xc, xc_index
from lab.te import key, new_tunnel, origin, tunnel

pytestmark = pytest.mark.only("standalone")

TABLES = ("mplsFTNTable", "mplsFTNMapTable", "mplsXCTable", "mplsOutSegmentTable", "mplsLabelStackTable")
OUT = "out east 200 via 192.0.2.6"
SIX_FIELDS = "from 2001:db8:1::/48 to 2001:db8:2::1/128 proto 17 sport 53 dport 5060-5061 dscp 46"


def shown(ctl, count=4):
    """The first cells of each line of `show ftn`."""
    return [re.split("  +", line)[:count] for line in ctl("show ftn").splitlines()[1:]]


def labels(snmp):
    return sorted(snmp.walk("mplsOutSegmentTopLabel").values())


@pytest.mark.only("subagent", "standalone")
def test_rules_are_added_in_order_shown_and_deleted_with_their_lsps(router, snmp):
    ctl = Ctl(router)
    ctl(f"add ftn to 10.0.0.0/8 {OUT}")
    ctl(f"add ftn in west {SIX_FIELDS} out north 201/301 via 192.0.2.10 --persistent")
    snmp.set(ftn.new_rule(3, 1, to=("10.1.0.1", "10.1.0.9")), ftn.new_mappings(0, 3))
    router.run("sh", "-c", ctl(f"add ftn {OUT} --dry-run"), env=router.environment)
    assert ftn.lists(snmp) == {0: [3, 1, 4], WEST: [2]}
    assert snmp.row("mplsFTN", (1,), "Mask DestAddrMax StorageType") == (b"\x40", b"\x0a\xff\xff\xff", "volatile")
    assert snmp.row("mplsFTN", (2,), "Mask AddrType SourcePortMax DestPortMin Protocol Dscp StorageType") == (
        b"\xfc", "ipv6", 53, 5060, 17, 46, "nonVolatile")
    assert snmp.get("mplsFTNMapStorageType", (0, 3, 1)) == "volatile"
    assert shown(ctl) == [
        ["west", "2", SIX_FIELDS, "out north 201/301 via 192.0.2.10"],
        ["any", "3", "to 10.1.0.1-10.1.0.9", OUT], ["any", "1", "to 10.0.0.0/8", OUT], ["any", "4", "all", OUT]]
    rule = ctl.json("show ftn")["rules"][0]
    assert (rule["link"], rule["protocol"], rule["reason"] or "") == (
        {"index": WEST, "name": "west"}, "mpls-agentd", ftn.passed_over(snmp, WEST, 2))

    ctl("delete ftn to 10.0.0.0/8")
    assert labels(snmp) == [200, 200, 201]  # rule 3 still uses the LSP
    ctl("delete ftn 3")
    assert labels(snmp) == [200, 201]
    router.reboot()
    assert shown(ctl) == [["west", "2", SIX_FIELDS, "out north 201/301 via 192.0.2.10"]]
    snmp.set(ftn.new_mappings(EAST, 2))
    ctl(f"delete ftn in west {SIX_FIELDS}")
    assert ftn.lists(snmp) == {EAST: [2]}
    ctl(f"delete ftn {SIX_FIELDS} in east")
    assert not any(map(snmp.walk, TABLES))


def test_what_cannot_be_done_is_explained_and_changes_nothing(router, snmp):
    router.reload(f"ftn to 10.1.0.0/16 {OUT}\n")
    ctl, configured = Ctl(router), ftn.lists(snmp)[0][0]
    ctl(f"add ftn in west proto tcp {OUT}")
    snmp.set(ftn.new_rule(2, 9, dscp=1), ftn.new_rule(3, 9, dscp=1), ftn.new_mappings(0, 2, 3, after=configured))
    before = [snmp.walk(table) for table in TABLES]
    for command, status, words in [
            (f"add ftn proto 6 dport 0-65535 in west {OUT}", 1, '"proto 6" on link "west" already: rule 1'),
            (f"add ftn to 10.1.0.0/16 {OUT}", 1, f"already: rule {configured}"),
            ("add ftn tunnel te0", 1, 'there is no tunnel "te0"'),
            (f"add ftn in south {OUT}", 1, 'no link "south"'),
            ("add ftn out east 200", 1, "needs a next hop address"),
            ("delete ftn proto tcp", 1, 'there is no rule for "proto 6"'),
            ("delete ftn 4", 1, "there is no rule 4"),
            ("delete ftn dscp 1", 1, "rules 2 and 3 are both"),
            ("delete ftn to 10.1.0.0/16", 1, "is in the configuration"),
            (f"delete ftn {configured}", 1, "is in the configuration"),
            ("delete ftn", 2, "must be followed by an index"),
            (f"add ftn to 10.0.0.1/8 {OUT}", 2, "the prefix is 10.0.0.0/8"),
            ("add ftn out east pop", 2, "starts with a label"),
            (f"add to 10.0.0.0/8 {OUT}", 2, '"in", "branch" or "ftn"')]:
        assert words in ctl(command, status=status)
    assert [snmp.walk(table) for table in TABLES] == before

    snmp.set(ftn.rule(2, ActionPointer=snmp.get("mplsFTNActionPointer", (configured,))))
    ctl("delete ftn 2")
    assert labels(snmp) == [200, 200]


def test_a_tunnel_outlasts_its_rules_and_its_deletion_names_them(router, snmp):
    ctl = Ctl(router)
    ctl(f"tunnel add te0 from 192.0.2.1 to 203.0.113.9 {OUT}")
    assert ctl.warnings("add ftn to 10.1.0.0/16 tunnel te0 --persistent") == [
        'tunnel "te0" is volatile, so the rule has no target after a reboot']
    snmp.set(ftn.new_rule(2, 1, dscp=2), ftn.new_mappings(0, 2, after=1),
             origin(7, 207), new_tunnel(key(7), (7, 0, 7)), ftn.new_rule(3, 7))
    ctl("add ftn dscp 4 tunnel te0")
    ctl("delete ftn dscp 4")
    assert shown(ctl) == [["any", "1", "to 10.1.0.0/16", "tunnel te0"], ["any", "2", "dscp 2", OUT],
                          ["-", "3", "all", "out east 207 via 192.0.2.6"]]
    ctl("delete ftn 3")
    assert labels(snmp) == [200, 207]

    assert "would be passed over" in ctl.warnings("tunnel delete te0 --dry-run")[0]
    assert ctl.warnings("tunnel delete te0") == [
        f"FTN rule {rule} is now passed over: its target is deleted" for rule in ("1 (to 10.1.0.0/16)", "2 (dscp 2)")]
    assert [line[3] for line in shown(ctl)] == ["tunnel 1.0", "cross-connect 00000001"]
    assert ftn.passed_over(snmp, 0, 1) and ctl("show ftn").splitlines()[1].endswith(ftn.passed_over(snmp, 0, 1))
    ctl("delete ftn dscp 2")
    assert ftn.lists(snmp) == {0: [1]}


def listed(link, *numbers, after=0):
    return sum((ftn.mapping(link, previous, number, RowStatus="active")
                for previous, number in zip((after, *numbers), numbers)), [])


def active_rule(number, target, **values):
    return ftn.new_rule(number, target, **{"RowStatus": "active", **values})


def test_another_agents_odd_rules_and_broken_lists_are_shown(machine):
    FixedAgent(machine, "127.0.0.1", (
        active_rule(1, 1, to="10.0.0.0/8", ActionPointer=oid_of("mplsXCOperStatus") + xc_index((1, 0, 1)))
        + xc((1, 0, 1), LabelStackIndex=b"\0") + new_out(1, 200, 3, "127.0.0.2")
        + active_rule(2, key(5, 1), sport=7, RowStatus="notInService") + tunnel(key(5), Name=b"gold\x07")
        + active_rule(3, 1, to="10.0.0.0/8", DestAddrMax=bytes(20), ActionPointer=(0, 0))
        + active_rule(4, 1, dport=1, DestPortMin=Typed(OCTETS, b"odd"), ActionPointer=(1, 3, 9))
        + active_rule(5, 1, Mask=b"")
        + listed(0, 2, 1) + listed(0, 4, 3, after=3) + listed(7, 9)
        + columns("mplsFTNPerfMatched", (0, 1), Packets=2 ** 40, Octets=5)))
    ctl, out = Ctl(machine), "out 3 200 via 127.0.0.2"
    assert shown(ctl, 8) == [
        ["7", "9", "-", "-", "-", "-", "-"],
        ["any", "2", "sport 7", r"tunnel gold\x07", "-", "-", "-", "it is not active"],
        ["any", "1", "to 10.0.0.0/8", out, "-", str(2 ** 40), "5"],
        ["any", "4", "-", "-", "-", "-", "-"],
        ["any", "3", "-", "-", "-", "-", "-"],
        ["-", "5", "all", out, "-", "-", "-", "it is in no list"]]
    rules = ctl.json("show ftn")["rules"]
    assert rules[1]["tunnel"] == {
        "number": 5, "instance": 1, "ingress": "192.0.2.1", "egress": "203.0.113.9", "name": "gold\x07"}
    assert rules[2] == {
        "link": None, "position": 2, "index": 1, "match": "to 10.0.0.0/8", "tunnel": None, "crossConnect": "00000001",
        "branches": [{"link": {"index": 3, "name": None}, "labels": [200], "nextHop": "127.0.0.2"}],
        "protocol": None, "storage": None, "packets": 2 ** 40, "octets": 5, "reason": None}
    assert [(rule["position"], rule["match"]) for rule in rules[4:]] == [(4, None), (None, "")]


def test_many_routes_are_shown_by_walks_and_not_read_for_a_change(machine):
    routes = range(ftn.FIRST_FOREIGN, ftn.FIRST_FOREIGN + 150)
    rows = [("mplsFTNIndexNext", (0,), 3)] + tunnel(key(1), Name=b"te0") + listed(0, 1, *routes) + listed(5, 2)
    rows += active_rule(1, key(1), dscp=1) + active_rule(2, key(1), dscp=2)
    for number, index in enumerate(routes, 100):
        rows += active_rule(index, number, to=f"10.{number}.0.0/16", StorageType="readOnly")
        rows += xc((number, 0, number), LabelStackIndex=b"\0") + new_out(number, number, 3, "127.0.0.2")
    agent, ctl = FixedAgent(machine, "127.0.0.1", rows), Ctl(machine)
    gets, requests, answer = [], [], agent.answer
    agent.on_get = gets.append
    assert [rule["branches"][0]["labels"] for rule in ctl.json("show ftn")["rules"][2:]] == [
        [label] for label in range(100, 250)]
    assert gets == []

    agent.answer = lambda *request: requests.append(request) or answer(*request)
    for link, place in (("", ".0.1.3"), ("in 5", ".5.2.3")):
        added = ctl.json(f"add ftn {link} to 10.100.0.0/16 tunnel te0 --dry-run")
        assert added["bindings"][-1]["oid"].endswith(place)
    assert len(requests) < 40

    def remove_the_last_rule(kind, oids, repetitions):
        if kind == SET:
            places.append(oids[-1][-3:])
            agent.serve([row for row in rows if row[1] != (5, 0, 2)])
        return answer(kind, oids, repetitions)
    agent.answer, places = remove_the_last_rule, []
    assert "refused: notWritable" in ctl("add ftn in 5 tunnel te0", status=1)
    assert places == [(5, 2, 3), (5, 0, 3)]  # it is sent again only because its predecessor has gone
