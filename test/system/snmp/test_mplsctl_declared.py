"""`mplsctl export` and `mplsctl apply`."""
import random

import pytest

from lab import ftn
from lab.ctl import Ctl
from lab.mesh import tables_with_rows
from lab.router import WITH_IF_MIB
from lab.rows import NORTH as NORTH_LINK, WEST, lsp, new_in, new_out, new_xc, xc_index
from lab.te import head, key, new_path, new_resource, new_tunnel, origin, to_resource

pytestmark = pytest.mark.only("standalone")

ENDS = "from 192.0.2.1 to 203.0.113.9"
EAST, NORTH = "via 192.0.2.6", "via 192.0.2.10"
LINES = [
    f"lsp in 100 out east 200/explicit-null {EAST}",
    f"lsp in 102 out east implicit-null {EAST} out north pop {NORTH} load-share pops 2 bandwidth 64 disable",
    f"lsp in west 101 local out east 201 {EAST}",
    f'tunnel "te#1" {ENDS} out north 310 {NORTH} disable',
    f"tunnel te0 {ENDS} out east 300 {EAST} out north 301 {NORTH} load-share backup out north 302/303 {NORTH}"
    " bandwidth 100 priority 4 2 check 60000",
    "ftn to 10.2.0.0/16 tunnel te0", f"ftn from 2001:db8::/32 dscp 46 out east 400 {EAST}", 'ftn tunnel "te#1"',
    "ftn in west proto 17 dport 5060-5061 tunnel te0"]


@pytest.fixture
def ctl(router):
    return Ctl(router)


def apply(ctl, lines, *flags, status=0):
    file = ctl.router.folder / "lines"
    file.write_bytes(lines if isinstance(lines, bytes) else "\n".join(lines).encode())
    done = ctl.run(f"apply {file}", *flags)
    assert done.returncode == status, done.stderr
    return (done.stderr if status else done.stdout).replace(str(file), "FILE")


def exported(ctl):
    return ctl.json("export")["lines"]


@pytest.mark.only("subagent", "standalone")
def test_an_export_of_the_configuration_makes_the_same_on_an_empty_router(machine):
    machine.restart_agent(WITH_IF_MIB)
    machine.start_daemon("\n".join(LINES))
    ctl = Ctl(machine)
    assert ctl("export").splitlines() == LINES
    assert apply(ctl, LINES) == "0 added, 0 changed, 0 removed, 9 unchanged\n"
    assert "FILE:1: the router has it otherwise, as part of the configuration" in apply(
        ctl, ["lsp in 100 local"], status=1)
    (number,), _ = machine.snmp.walk("mplsTunnelResourceMaxRate").popitem()
    assert machine.refuse(new_out(1, 200, TrafficParamPtr=to_resource(number)))[0] == "inconsistentValue"
    machine.reload("")
    assert tables_with_rows(machine) == []
    assert apply(ctl, LINES) == "9 added, 0 changed, 0 removed, 0 unchanged\n"
    assert ctl("export").splitlines() == LINES

    assert apply(ctl, LINES, "--persistent") == "0 added, 9 changed, 0 removed, 0 unchanged\n"
    machine.reboot()
    assert ctl("export").splitlines() == ["# nonVolatile, as apply --persistent makes them: 9 of 9 lines", *LINES]
    assert apply(ctl, ["# none"], "--prune") == "0 added, 0 changed, 9 removed, 0 unchanged\n"
    assert tables_with_rows(machine) == []


def test_only_the_difference_is_printed_and_changed(router, ctl):
    apply(ctl, LINES)
    kept = {name: router.snmp.walk(name) for name in ("mplsInSegmentLabel", "mplsFTNMapRowStatus")}
    interface = router.snmp.get("mplsTunnelIfIndex", key(2))
    lines = [f"lsp in 100 out 210 {NORTH}", *LINES[1:4], f"tunnel te0 {ENDS} out north 302/303 {NORTH}",
             f"ftn to 10.2.0.0/16 out east 401 {EAST}"]
    assert apply(ctl, lines, "--dry-run").splitlines() == [
        f"- {LINES[4]}", f"+ {lines[4]}", f"- {LINES[0]}", f"+ lsp in 100 out north 210 {NORTH}",
        f"- {LINES[5]}", f"+ {lines[5]}"]
    assert exported(ctl) == LINES
    assert apply(ctl, lines) == "0 added, 3 changed, 0 removed, 3 unchanged\n"
    assert exported(ctl) == [f"lsp in 100 out north 210 {NORTH}", *lines[1:], *LINES[6:]]
    assert {name: router.snmp.walk(name) for name in kept} == kept
    assert router.snmp.get("mplsTunnelIfIndex", key(2)) == interface


def random_lines(dice):
    def some(items, least=0):
        return dice.sample(items, dice.randint(least, len(items)))

    def path():
        branches = sorted(some([f"out east 20 {EAST}", f"out east 21/22 {EAST}", f"out north 20 {NORTH}"], 1))
        return " ".join(branches + some(["load-share"]))

    def options(*words):
        return [word for word in words if dice.random() < 0.3]
    lines = [" ".join([f"lsp in {dice.choice(['', 'west '])}{label}", path(),
                       *options("pops 2", f"bandwidth {dice.randint(1, 2)}", "disable")])
             for label in some([100, 101])]
    names = some(["te0", "te1"])
    for name in names:
        paths = " backup ".join(path() for _ in range(dice.randint(1, 3)))
        lines.append(" ".join([f"tunnel {name} from 192.0.2.1 to 203.0.113.{dice.choice([9, 9, 9, 8])}", paths,
                               *options(f"bandwidth {dice.randint(1, 2)}", "priority 3 3", "check 60000", "disable")]))
    targets = [f"out east 30 {EAST}", f"out north 31 {NORTH}", *(f"tunnel {name}" for name in names)]
    return lines + [f"ftn {link}to 10.{net}.0.0/16 {dice.choice(targets)}"
                    for link in ("", "in west ") for net in some(range(4))]


def test_any_file_can_follow_any_other(router, ctl):
    dice = random.Random(1)
    for _ in range(12):
        lines = random_lines(dice)
        apply(ctl, ["#", *lines], "--prune")
        found = ctl.json("export")
        assert (sorted(found["lines"]), found["remarks"]) == (sorted(lines), [])
        assert [line for line in found["lines"] if line.startswith("ftn")] == [
            line for line in lines if line.startswith("ftn")]


def test_what_words_cannot_say_is_reported_and_not_pruned(router, ctl):
    ctl("tunnel add", "two words", *f"{ENDS} out east 300 {EAST}".split())
    router.snmp.set(
        lsp(20, 100, 200, AdminStatus="down"), new_in(21, 101), new_out(22, 202), new_path(1, ["192.0.2.6"]),
        new_resource(7, MaxRate=10, MeanRate=5), head(key(9), 23, 203, Name=b"te9", ResourcePointer=to_resource(7)),
        ftn.new_rule(1, key(9), to=("10.0.0.1", "10.0.0.5")), ftn.new_mappings(WEST, 1))
    done = ctl.run("export")
    remarks = [line.removeprefix("mplsctl: warning: ") for line in done.stderr.splitlines()]
    assert done.stdout.splitlines() == [
        f"lsp in 100 out east 200 {EAST} disable", f"tunnel te9 {ENDS} out east 203 {EAST} bandwidth 10",
        *(f"# {remark}" for remark in remarks)]
    assert [remark.split(", ")[0] for remark in remarks] == [
        'tunnel "two words" has no line: its line', 'tunnel "te9" lacks its mplsTunnelResourceMeanRate',
        "lsp in 101 has no line: it has no cross-connect", "FTN rule 1 has no line: its line",
        "no line has these: out-segments without a cross-connect (1)", "no line has these: hops (1)"]
    assert apply(ctl, ["# none"], "--prune") == "0 added, 0 changed, 2 removed, 0 unchanged\n"
    assert list(router.snmp.walk("mplsInSegmentLabel").values()) == [101]


def test_apply_leaves_alone_what_other_managers_have_built_on_its_lines(router, ctl):
    snmp, shared = router.snmp, new_out(2, 202, link=NORTH_LINK) + new_xc((1, 0, 2))
    snmp.set(
        head(key(1, 1), 1, 201, Name=b"split"), shared, new_tunnel(key(1, 2), (1, 0, 2), Name=b"split"),
        lsp(3, 100, 200), new_tunnel(key(2), 3, Role="transit", Name=b"through"),
        head(key(3), 4, 204, Name=b"plain"), ftn.new_rule(1, key(3), to=("10.0.0.1", "10.0.0.5")),
        origin(5, 205), ftn.new_rule(2, 5, to="10.2.0.0/16"),
        origin(6, 206), new_out(7, 207), new_xc((6, 0, 7)), ftn.new_rule(3, 6, to="10.3.0.0/16"),
        ftn.new_mappings(0, 1, 2, 3))
    found = ctl.json("export")
    assert found["remarks"][0].startswith('tunnel "split" has no line: tunnel instances point to different rows')
    before = set(router.tables())
    assert apply(ctl, found["lines"], "--prune", "--persistent") == "0 added, 2 changed, 0 removed, 1 unchanged\n"
    assert set(router.tables()) == before
    assert snmp.get("mplsXCStorageType", xc_index((5, 0, 5))) == "nonVolatile"
    assert snmp.get("mplsTunnelStorageType", key(3)) == "nonVolatile"
    assert 'as part of tunnel "through"' in apply(ctl, ["lsp in 100 local"], status=1)
    apply(ctl, [f"tunnel plain from 192.0.2.1 to 203.0.113.8 out 204 {EAST}"])
    assert ctl.json("show ftn")["rules"][0]["tunnel"]["name"] == "plain"


def test_prune_removes_last_and_an_unfinished_move_of_a_rule_is_finished(router, ctl):
    fixed, moved = f"ftn to 10.1.0.0/16 out east 401 {EAST}", f"ftn to 10.2.0.0/16 out east 402 {EAST}"
    router.reload(fixed)
    router.snmp.set(origin(1, 402), *(ftn.new_rule(number, 1, to="10.2.0.0/16") for number in (1, 2)),
                    ftn.new_mappings(0, 1, 2), lsp(9, 16, 200))
    lines = ["lsp in 17 local", fixed, moved]
    assert apply(ctl, lines, "--prune", "--dry-run").splitlines()[-1].startswith("- lsp in 16")
    apply(ctl, lines, "--prune")
    assert (exported(ctl), ctl.json("export")["remarks"]) == (lines, [])


def test_files_as_people_save_them_read_like_clean_ones(ctl):
    text = "# saved\r\n\r\n" + "".join(f"\t{line} \r\n" for line in LINES)
    for keyword in ("lsp", " out", " via", "load-share", "explicit-null", "bandwidth", "disable"):
        text = text.replace(keyword, keyword.upper())
    apply(ctl, text.replace(" in ", "\tin\xa0").encode("utf-8-sig"))
    assert exported(ctl) == LINES
    assert "save it as UTF-8" in apply(ctl, text.encode("utf-16"), status=2)
    assert "FILE is empty" in apply(ctl, b"", "--prune", status=1)


def test_a_bad_line_is_named_before_anything_is_sent(router, ctl):
    for line, status, complaint in [
            ("lsp in 5 local", 2, 'found "5"'), ("rwcommunity=SECRET", 2, 'or "ftn", found "rwcommunity";'),
            ("lsp in 105 local pops 9", 2, 'from 1 to 8, found "9"'), ("lsp in 105 local bandwidth 5", 2, "has none"),
            ("lsp in 105 out south 16", 1, 'no link "south"'), ("lsp in west 100 local", 1, "on line 1 already"),
            ("lsp in 105 out 16 via 10.0.0.1", 1, "next hop 10.0.0.1 is in the network of no link"),
            ("ftn dscp 1 tunnel te7", 1, 'no "tunnel" line has the name "te7"'), (LINES[5], 1, "on line 6 already"),
            (LINES[4], 1, "on line 5 already")]:
        answer = apply(ctl, [*LINES, line], status=status)
        assert answer.startswith("mplsctl: FILE:10: ") and complaint in answer
    assert tables_with_rows(router) == []


@pytest.mark.only("subagent", "standalone")
def test_a_large_file_goes_in_several_sets_and_a_refusal_says_what_was_applied(machine):
    machine.restart_agent(WITH_IF_MIB)
    machine.start_daemon()
    ctl, file = Ctl(machine), machine.folder / "lines"
    lines = [f"lsp in {label} out east {label} {EAST}" for label in range(1000, 1120)]
    lines[99] = "lsp in 1099 out east 1099"
    file.write_text("\n".join(lines))
    done = ctl.run(f"apply {file}")
    assert done.returncode == 1 and done.stdout.splitlines() == [f"+ {line}" for line in lines[:99]]
    assert done.stderr.startswith(f'mplsctl: {file}:100: refused: link "east" is not point-to-point')
    assert done.stderr.endswith("; 99 of 120 changes were made, and are listed\n")
    assert exported(ctl) == lines[:99]
