"""mplsctl's everyday words: an LSP's options, more branches, admin status, filters and help."""
import shlex

import pytest

from lab.ctl import Ctl
from lab.mesh import tables_with_rows
from lab.rows import EAST, lsp, new_stack
from lab.te import key

pytestmark = pytest.mark.only("standalone")

TUNNEL = "from 192.0.2.1 to 203.0.113.9 out 300 via 192.0.2.6 backup out 301 via 192.0.2.10"


@pytest.fixture
def ctl(router):
    return Ctl(router)


def values(router, column):
    return list(router.snmp.walk(column).values())


def test_a_new_branch_is_like_the_others_and_all_goes_with_the_lsp(router, ctl):
    ctl("add in 100 out implicit-null/ipv6-explicit-null via 192.0.2.6 pops 2 bandwidth 64 disable")
    ctl("add branch in 100 out north explicit-null via 192.0.2.10 load-share")
    assert [line.split()[2:4] for line in ctl("show lfib 100").splitlines()[1:]] == [
        ["implicit-null/ipv6-explicit-null", "east"], ["explicit-null", "north"]]
    assert [way["labels"] for way in ctl.json("show lfib")["lsps"][0]["branches"]] == [[3, 2], [0]]
    columns = "mplsInSegmentNPop mplsAgentdXCFanOut mplsXCAdminStatus mplsTunnelResourceMaxRate mplsAgentdResourceUsers"
    assert [values(router, column) for column in columns.split()] == [[2], ["loadShare"] * 2, ["down"] * 2, [64], [2]]
    assert "has branch 1 of the command already" in ctl("add branch in 100 out 0 via 192.0.2.10", status=1)
    ctl("enable in 100")
    assert values(router, "mplsXCAdminStatus") == ["up"] * 2
    ctl("delete in 100 out 0 via 192.0.2.10")
    assert values(router, "mplsAgentdResourceUsers") == [1]
    ctl("delete in 100")
    assert tables_with_rows(router) == []


def test_a_tunnel_has_its_bandwidth_and_priorities_and_is_disabled_whole_or_by_instance(router, ctl):
    ctl(f"tunnel add te0 {TUNNEL} priority 5 3 bandwidth 1000")
    assert router.snmp.row("mplsTunnel", key(1, 2), "SetupPrio HoldingPrio") == (5, 3)
    ctl("disable tunnel te0")
    ctl("disable tunnel te0 instance 2")
    assert values(router, "mplsTunnelAdminStatus") == ["down", "up", "down"]
    assert "has no instance 3" in ctl("enable tunnel te0 instance 3", status=1)
    ctl("tunnel delete te0")
    assert tables_with_rows(router) == []


def test_the_link_may_be_left_out_only_where_the_next_hop_is_on_just_one(router, ctl):
    router.ip("address add 2001:db8::1/64 dev east", "address add 10.0.0.1/8 dev east",
              "address add 10.1.0.1/16 dev north")
    address, prefix = (2, 16, 0x20, 1, 0xd, 0xb8, *[0] * 11, 1), ".1.3.6.1.2.1.4.34.1.5"
    assert router.snmp.get(prefix, address)[10:] == (EAST, *address[:-1], 0, 64)
    ctl("add in 100 out pop via 2001:db8::2")
    assert values(router, "mplsOutSegmentInterface") == [EAST]
    assert "10.1.0.2 is in the networks of east and north: name the link" in ctl(
        "add in 101 out 200 via 10.1.0.2", status=1)
    assert 'the branch via 192.0.2.6 needs its link after "out"' in router.reload("lsp in 102 out 200 via 192.0.2.6")


def test_one_lsp_is_shown_and_deleted_with_as_few_requests_among_many(router, ctl):
    def requests(command):
        before = router.snmp.get(".1.3.6.1.2.1.11.1")
        ctl(command)
        return router.snmp.get(".1.3.6.1.2.1.11.1") - before

    def costs():
        return [requests(command) for command in (
            "add in 100 out east 200/201 via 192.0.2.6", "show lfib 100", "delete in 100")]
    router.snmp.set(lsp(1, 1000, 2000))
    among_few = costs()
    for first in range(2, 242, 40):
        router.snmp.set(*(lsp(number, 1000 + number, 2000, LabelStackIndex=bytes([number])) + new_stack(number, [16])
                          for number in range(first, first + 40)))
    assert costs() == among_few


def test_filters_select_lines(router, ctl):
    ctl("add in west 100 out 200 via 192.0.2.6")
    ctl("add in 101 out 201 via 192.0.2.10 disable")
    for name in ("te0", "link"):
        ctl(f"tunnel add {name} {TUNNEL}")
    ctl("add ftn to 10.1.0.0/16 out 400 via 192.0.2.6")
    ctl("add ftn to 10.2.0.0/16 tunnel te0")

    def labels(words):
        return [each["label"] for each in ctl.json(f"show lfib {words}")["lsps"] if each["label"]]
    assert (labels("link west"), labels("link north"), labels("101 link east")) == ([100], [101], [])
    assert (labels("protocol MPLS-agentd"), labels("protocol ldp")) == ([100, 101], [])
    assert 101 in labels("--down") and "no LSP has label 102" in ctl("show lfib 102", status=1)
    assert [row["instance"] for row in ctl.json("show tunnels link link north")["tunnels"]] == [2]
    assert {row["name"] for row in ctl.json("show tunnels te0")["tunnels"]} == {"te0"}
    assert [rule["index"] for rule in ctl.json("show ftn prefix 10.2.3.4")["rules"]] == [2]
    assert [rule["index"] for rule in ctl.json("show ftn link east")["rules"]] == [1]
    assert 'no link "south"' in ctl("show lfib link south", status=1)
    assert "--down is for" in ctl("top --down", status=2)


def test_each_command_has_help_whose_examples_are_valid(machine):
    ctl = Ctl(machine, ("-c", "lab", "-t", "0.01", "-r", "0"))
    commands = ctl("help me", status=2).split("one of ")[1].split(", found")[0].split(", ")
    assert {"path", "apply", "traceroute"} < set(commands)
    for command in commands:
        for example in ctl(f"help {command}").split("Examples:\n")[1].splitlines():
            words = [{"r1": "127.0.0.1", "-": "/dev/null"}.get(word, word) for word in shlex.split(example)[1:]]
            assert command in words and "no answer" in ctl("", *words, status=3)
