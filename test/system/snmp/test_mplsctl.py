"""mplsctl against the daemon: provisioning, and showing what is there."""
import os
import re

import pytest

from lab.ctl import MPLSCTL, Ctl
from lab.mib import TOP, index
from lab.router import WITH_IF_MIB
from lab.rows import EAST, NORTH, WEST, lsp, new_in, new_out, new_stack, new_xc, xc
from lab.te import branch, key, leaf, new_destination, new_path, new_tree, new_tunnel
from lab.wait import until

pytestmark = pytest.mark.only("standalone")

TABLES = ("mplsInSegmentTable", "mplsOutSegmentTable", "mplsXCTable", "mplsLabelStackTable", "mplsTunnelTable")
TUNNEL = ("tunnel add te0 from 192.0.2.1 to 203.0.113.9 out east 201 via 192.0.2.6 "
          "backup out north 202/302 via 192.0.2.10")


@pytest.fixture
def ctl(router):
    return Ctl(router)


def is_empty(snmp):
    return not any(map(snmp.walk, TABLES))


def ways(lsp):
    return [(way["link"] and way["link"]["name"], way["labels"], way["nextHop"]) for way in lsp["branches"]]


def cells(text, *columns):
    """Those of the lines below the heading."""
    heading, *lines = text.splitlines()
    return [[line.split()[heading.split().index(column)] for column in columns] for line in lines]


@pytest.mark.only("subagent", "standalone")
def test_each_form_of_an_lsp_is_added_shown_and_deleted(machine):
    machine.restart_agent(WITH_IF_MIB)
    machine.start_daemon("interface west\n")
    ctl, snmp = Ctl(machine), machine.snmp
    ctl("add in 100 out east 200 via 192.0.2.6")
    ctl("add in west 101 out east 201/301/401 via 2001:db8::6 out north pop via 192.0.2.10 local --persistent")
    assert snmp.row("mplsOutSegment", index(1), "Interface TopLabel NextHopAddr") == (EAST, 200, b"\xc0\0\2\6")
    assert set(snmp.walk("mplsLabelStackStorageType").values()) == {"nonVolatile"}

    plain, tree = ctl.json("show lfib")["lsps"]
    assert (plain["label"], plain["link"], plain["storage"]) == (100, None, "volatile")
    assert (tree["link"], tree["owner"], tree["storage"]) == ({"index": WEST, "name": "west"}, "snmp", "nonVolatile")
    assert ways(tree) == [(None, [], None), ("east", [201, 301, 401], "2001:db8::6"), ("north", [], "192.0.2.10")]
    assert cells(ctl("show lfib"), "IN", "FROM", "OUT", "LINK", "VIA", "STATUS") == [
        ["100", "any", "200", "east", "192.0.2.6", machine.status(1)],
        *(["101", "west", *way, machine.status((2, 2, out))] for out, *way in (
            (0, "local", "-", "-"), (2, "201/301/401", "east", "2001:db8::6"), (3, "pop", "north", "192.0.2.10")))]

    ctl("delete in 101 out north pop local")
    assert ways(ctl.json("show lfib")["lsps"][1]) == ways(tree)[1:2]
    ctl("delete in west 101 out east 201/301/401 via 2001:db8::6")
    ctl("delete in 100")
    assert is_empty(snmp)


def test_a_refusal_comes_in_the_agents_words_and_changes_nothing(router, ctl):
    ctl("add in 100 local")
    before = router.tables()
    for command, words in [
            ("add in 101 local out east 200", 'link "east" is not point-to-point, so it needs a next hop address'),
            ("add in 100 local", "label 100"),
            ("add in 101 out south 200", 'no link "south"'),
            ("delete in 102", "no LSP has label 102"),
            ("delete in east 100", 'no LSP has label 100 on link "east"'),
            ("delete in 100 local out east 200", "branch 2 of the command matches 0"),
            ("tunnel delete te0", 'there is no tunnel "te0"')]:
        assert words in ctl(command, status=1)
    assert router.tables() == before
    router.reload("lsp in 200 local\n")
    assert "permanent or read-only" in ctl("delete in 200", status=1)


def test_delete_leaves_what_other_lsps_share(snmp, ctl):
    snmp.set(new_in(1, 101), new_in(2, 102), new_out(1, 200), new_stack(1, [300]),
             *(new_xc((1, number, 1), LabelStackIndex=b"\0\0\0\1") for number in (1, 2)),
             lsp(3, 103, 203, LabelStackIndex=b"\0\0\0\1"))
    ctl("delete in 101")
    assert [ways(each) for each in ctl.json("show lfib")["lsps"]] == [
        [("east", [label, 300], "192.0.2.6")] for label in (200, 203)]
    ctl("delete in 102")
    assert (len(snmp.walk("mplsOutSegmentRowStatus")), len(snmp.walk("mplsLabelStackLabel"))) == (1, 1)
    ctl("delete in 103")
    assert is_empty(snmp)


def test_a_label_on_several_links_needs_its_link(snmp, ctl):
    snmp.set(new_in(1, 100, Interface=WEST), new_in(2, 100, Interface=NORTH), new_in(3, 99, Interface=EAST),
             new_in(4, 101))
    assert "name the incoming link too" in ctl("delete in 100", status=1)
    ctl(f"delete in {NORTH} 100")
    ctl("delete in 100")
    assert list(snmp.walk("mplsInSegmentLabel").values()) == [99, 101]
    assert "it has no cross-connect" in ctl("show lfib")


def test_delete_finds_an_lsp_that_does_not_forward(router, snmp, ctl):
    ctl("add in west 101 local")
    ctl("add in 102 local")
    snmp.set(new_in(9, 103, RowStatus="createAndWait"))
    router.ip("link delete west")
    router.reload("lsp in 102 local\n")
    for label in (101, 102, 103):
        ctl(f"delete in {label}")
    assert list(snmp.walk("mplsInSegmentStorageType").values()) == ["permanent"]


def test_a_change_that_is_too_long_says_that_it_was_not_sent(snmp, ctl):
    stack = "/".join(["200"] * 30)
    branches = "".join(f" out east {stack} via 192.0.2.{host}" for host in range(1, 65))
    assert "nothing was sent" in ctl("add in 100" + branches, status=1) and is_empty(snmp)


def test_a_dry_run_prints_an_snmpset_that_does_the_same(router, snmp, ctl):
    for add, delete in (("add in 100 out east 200/300 via 192.0.2.6 local", "delete in 100"),
                        (TUNNEL, "tunnel delete te0")):
        script = ctl(add, "--dry-run", "--persistent")
        assert is_empty(snmp) and not ctl.json(add, "--dry-run")["sent"]
        router.run("sh", "-c", script, env=router.environment)
        by_script = ctl.json("show lfib")
        router.run("sh", "-c", ctl(delete, "--dry-run"), env=router.environment)
        assert is_empty(snmp) and ctl.json(add, "--persistent")["sent"]
        assert ctl.json("show lfib") == by_script
        ctl(delete)


def test_a_tunnel_with_a_backup_is_added_shown_and_deleted(router, snmp, ctl):
    ctl(TUNNEL)
    assert snmp.get("mplsTunnelPrimaryInstance", key(1)) == 1
    whole, primary, backup = ctl.json("show tunnels")["tunnels"]
    assert (whole["ingress"], whole["egress"], whole["lsp"]) == ("192.0.2.1", "203.0.113.9", None)
    assert whole["link"]["index"] == router.tunnel_link(key(1))["ifindex"]
    assert (primary["priority"], ways(primary["lsp"])) == (2, [("east", [201], "192.0.2.6")])
    assert (backup["priority"], ways(backup["lsp"])) == (1, [("north", [202, 302], "192.0.2.10")])
    assert cells(ctl("show tunnels"), "TUNNEL", "NAME", "TO") == [[f"1.{n}", "te0", "203.0.113.9"] for n in range(3)]
    assert 'there is a tunnel "te0" already' in ctl(TUNNEL, status=1)

    snmp.set(new_tunnel(key(2), (1, 0, 1), Name=b"other"))
    ctl("tunnel delete te0")
    assert list(snmp.walk("mplsOutSegmentTopLabel").values()) == [201]
    ctl("tunnel delete other")
    assert is_empty(snmp)


def test_a_tree_shows_each_destination_under_its_branch(router, snmp, ctl):
    tree = key(4)
    snmp.set(new_tree(tree, Role="transit", Name=b"video"), new_in(1, 100), branch(tree, 7, 1, 1, 201),
             branch(tree, 7, 1, 2, 202, NORTH), new_path(1, ["192.0.2.10"]),
             new_destination(leaf(tree, "2001:db8::9"), HopTableIndex=1, PathInUse=1),
             new_destination(leaf(tree, "203.0.113.65")))
    assert [line.split("  [")[0] for line in ctl("show p2mp").splitlines()] == [
        "tunnel 4.0 video from 192.0.2.1, transit",
        "|- in 100",
        "|  |- out east 201 via 192.0.2.6",
        "|  `- out north 202 via 192.0.2.10",
        "|     `- to 2001:db8::9",
        "`- to 203.0.113.65"]
    shown, = ctl.json("show p2mp")["trees"]
    assert [(each["address"], each["outSegment"]) for each in shown["destinations"]] == [
        ("203.0.113.65", None), ("2001:db8::9", "00000002")]
    assert "shows nothing of a P2MP module at .1.3.9" in ctl("show p2mp --p2mp-root .1.3.9", status=1)


def test_interfaces_and_reasons_are_shown(router, snmp, ctl):
    router.reload("interface west bandwidth 5000\n")
    snmp.set(lsp(1, 100, 200))
    snmp.set(xc(1, AdminStatus="down"))
    assert cells(ctl("show interfaces"), "LINK", "INDEX", "LABELS-OUT") == [
        ["(platform)", "0", "1"], ["west", str(WEST), "0"], ["east", str(EAST), "1"]]
    assert ctl.json("show interfaces")["interfaces"][1]["totalKbps"] == 5000
    assert router.reason(1) and ctl("show lfib").endswith(f"  {router.reason(1)}\n")


def test_names_stay_text(snmp, ctl):
    name = "a\x1b[2J\n\u009b'$(x) \u6771"
    ctl("tunnel add", name, *TUNNEL.split()[3:])
    assert r"a\x1b[2J\n\x9b'$(x) " + "\u6771" in ctl("show tunnels")
    assert ctl("show tunnels --json").isascii() and ctl.json("show tunnels")["tunnels"][0]["name"] == name
    ctl("tunnel delete", name)
    assert is_empty(snmp)


def test_it_speaks_each_version_and_honours_snmp_conf(router):
    router.restart_daemon('createUser reader SHA-256 "a long phrase" AES\nrouser reader priv\nlsp in 100 local\n')
    expected = Ctl(router).json("show lfib")
    assert Ctl(router, ("-v1", "-clab", "-t60")).json("show lfib") == expected
    assert "give -c COMMUNITY or -u USER" in Ctl(router, ())("show lfib", status=2)
    (router.folder / "snmp.conf").write_text(
        "defSecurityName reader\ndefSecurityLevel authPriv\ndefAuthType SHA-256\ndefPrivType AES\ntimeout 60\n"
        "defPassphrase a long phrase\n")
    ctl = Ctl(router, ())
    assert ctl.json("show lfib") == expected
    assert "may not write" in ctl("add in 101 local", status=1)
    with (router.folder / "snmp.conf").open("a") as file:
        file.write("defVersion 2c\ndefCommunity lab\n")
    assert "Authentication failure" in ctl("show lfib -u reader -A", "a wrong phrase", status=3)


def test_bad_usage_and_silence_have_their_own_exit_statuses(machine):
    ctl = Ctl(machine, ("-c", "lab", "-t", "0.1", "-r", "0"))
    for command, words in [
            ("", "a command is needed"), ("shew", 'found "shew"'), ("show", '"show" must be followed by "lfib"'),
            ("show lfib now", 'found "now"'), ("add in 5 local", 'found "5"'), ("top --interval 0", 'found "0"'),
            ("add in 100 out east 200 via 192.0.2", 'found "192.0.2"'), ("top --count", "needs a value"),
            ("tunnel add t from ::1 to ::2 local", "an LSR ID"), ("show lfib --fast", 'unknown option "--fast"'),
            ("tunnel add t from 0.0.0.1 to 0.0.0.2 local", "starts with a label"), ("top -v 9", "these flags"),
            ("delete in 100 --persistent", "--persistent is for"), ("top --dot", "--dot is for")]:
        assert words in ctl(command, status=2)
    assert "the name of a link" in ctl("add in 100 out", "", "200", status=2)
    assert "no answer from localhost" in ctl("show lfib", status=3)
    assert "trace ([LINK] LABEL" in ctl("--help") and ctl("--version").startswith("mplsctl 0.")


def test_the_manual_page_has_an_entry_for_each_flag_and_command(machine):
    usage = Ctl(machine)("--help")
    flags = set(re.findall(r"(?<![\w-])--?[a-zA-Z][\w-]*", usage))
    commands = set(re.findall(r"^  ([a-z]+(?: [a-z0-9]+)*)", usage.split("\n\n")[1], re.M))
    assert {"-Z", "--p2mp-root"} < flags and {"show p2mp", "tunnel delete", "top"} < commands

    page = (TOP / "man" / "mplsctl.1").read_text().split(".Sh JSON")[0]
    entries = page.replace("Xo\n.", "").replace("\\-", "-").replace("Fl ", "-").replace("Cm ", "")
    assert [name for name in flags | commands if not re.search(rf"^\.It (.* , )?{name}( |$)", entries, re.M)] == []


def test_a_running_command_does_not_show_its_community(router, ctl):
    with open(os.devnull, "w") as nowhere:
        top = router.start(MPLSCTL, "-c", "lab", "top", env=ctl.environment, stdout=nowhere)
    with open(f"/proc/{top.pid}/cmdline") as arguments:
        until(lambda: arguments.seek(0) == 0 and "-c\0xxx\0top" in arguments.read(), "the community is blanked")


@pytest.mark.parametrize("line, choices", [
    ("add in west ", ""), ("add in 100 out east 200 ", "via out local load-share pops bandwidth disable"),
    ("tunnel add t from a to b ", "out"),
    ("e", "enable export"), ("-c show t", "tunnel tree top trace traceroute"), ("path ", "add show delete"),
    ("path add p a b b", "backup bandwidth"), ("tree delete t ", "leaf"), ("disable ", "in tunnel"),
    ("show lfib p", "protocol prefix"), ("help tr", "tree trace traceroute"), ("add in 100 local pops ", ""),
    ("--agent r1 : 161 show l", "lfib"), ("ping ", "tunnel out"), ("ping tunnel t ", "instance from size"),
    ("traceroute 10.0.0.1 ", "ldp from size"), ("ping out east ", ""), ("ping out east 16 via ", ""),
    ("tunnel add t from a to b out east 16 c", "check"), ("tunnel add t from a to b out east 16 check ", ""),
    ("--d", "--dry-run --dot --down"), ("-v ", "1 2c 3"), ("add in 100 ", "out local"), ("add in 100 out ", ""),
    ("add in 100 out east p", "pop"), ("tunnel add t ", "from"), ("tunnel add t from 1.1.1.1 ", "to"),
    ("--agent = t", ""), ("--agent udp : t", ""), ("add ", "in branch ftn"), ("delete ftn in to dscp 1 d", "dport"),
    ("add ftn to a t", "tunnel"), ("add ftn proto u", "udp"), ("add ftn out east 200 ", "via")])
def test_bash_completes_the_next_word(outside, line, choices):
    script = 'source "$0"; COMP_WORDS=(mplsctl "$@"); COMP_CWORD=$#; _mplsctl; echo "${COMPREPLY[*]}"'
    assert outside.run("bash", "-c", script, TOP / "conf" / "mplsctl.bash", *line.split(" ")).stdout == choices + "\n"
