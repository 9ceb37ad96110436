"""The rows that `mplsctl path` and `mplsctl tree` make on five routers. This kernel need not forward them."""
import signal
import subprocess

from lab.ctl import MPLSCTL
from lab.mesh import GOLD, ROUTERS, Relays

ADD = f"{GOLD} --no-verify"


def lsps(mesh, name):
    return mesh.ctl.json(f"show lfib --agent {name}")["lsps"]


def ways(mesh, name):
    return sorted((way["link"] or {"name": "local"})["name"] for lsp in lsps(mesh, name) for way in lsp["branches"])


def test_a_path_joins_its_labels_and_is_found_and_deleted_from_any_of_its_routers(mesh):
    ctl = mesh.ctl
    planned = ctl.json(f"{ADD} --dry-run")
    assert [each["agent"] for each in planned["sets"]] == ["r5", "r2", "r4", "r3", "r1", "r1"]
    assert not planned["sent"] and mesh.leftovers() == {}
    assert ctl(f"{ADD} bandwidth 500 priority 4 2 for 2001:db8:5::/48 --persistent") == ""

    rows = {(router["agent"], row["instance"]): row
            for router in ctl.json("path show")["paths"][0]["routers"] for row in router["tunnels"]}
    assert {(row["name"], row["ingress"], row["egress"]) for row in rows.values()} == {
        ("gold", "10.255.0.1", "10.255.0.5")}
    for instance, route, next_hops in ((1, "r1 r2 r5", ["10.0.12.2", "10.0.25.1"]),
                                       (2, "r1 r3 r4 r5", ["10.0.13.3", "2001:db8:34::4", "10.0.45.5"])):
        names = route.split()
        for one, other, next_hop in zip(names, names[1:], next_hops):
            way, entrance = rows[one, instance]["lsp"]["branches"][0], rows[other, instance]["lsp"]
            assert (way["link"]["name"], way["labels"], way["nextHop"], entrance["link"]["name"]) == (
                other, [entrance["label"]], next_hop, one)
    assert [line.split()[1:4] for line in ctl("path show gold --agent r4").splitlines()[1:]] == [
        words.split() for words in ("0 r1 head", "1 r1 head", "1 r2 transit", "1 r5 tail", "2 r1 head", "2 r3 transit",
                                    "2 r4 transit", "2 r5 tail")]
    assert list(mesh.r3.snmp.walk("mplsTunnelResourceMaxRate").values()) == [500]
    assert set(mesh.r3.snmp.walk("mplsTunnelSetupPrio").values()) == {4}
    assert set(mesh.r3.snmp.walk("mplsTunnelHopStorageType").values()) == {"nonVolatile"}
    assert [rule["match"] for rule in ctl.json("show ftn")["rules"]] == ["to 10.5.0.0/24", "to 2001:db8:5::/48"]

    assert 'r1 has a path "gold" already' in ctl(ADD, status=1)
    assert 'use "mplsctl path delete"' in ctl("tunnel delete gold", status=1)
    (mesh.folder / "none").write_text("# none")
    assert 'as it is part of path "gold"' in ctl.warnings(f"apply {mesh.folder / 'none'} --prune --agent r2")[0]
    ctl("path delete gold --agent r4")
    assert mesh.leftovers() == {}
    assert 'r1 has no path "gold"' in ctl("path delete gold", status=1)


def test_a_path_that_cannot_be_is_refused_before_anything_is_made(mesh):
    ctl = mesh.ctl
    mesh.r1.ip(f"link add rb up type veth peer name rb netns {mesh.r2.path}", "address add 10.0.99.1/24 dev rb")
    mesh.r2.ip("link set rb up", "address add 10.0.99.2/24 dev rb")
    ctl("add ftn to 10.9.0.0/16 out 16 via 10.0.13.3")
    mesh.r4.reload("interface r?")
    for words, status, complaint in [
            ("r1", 2, "must be followed by a router's agent"), ("r1 unix:/run/x", 2, 'found "unix:/run/x"'),
            ("r1 r3 for 232.0.0.0/8", 2, "take no multicast"), ("r1 r3 check 100 backup r1 r3", 2, 'found "backup"'),
            ("r1 r4", 1, "r1 and r4 have no IP network in common"), ("r1 r3 r1", 1, "passes r1 twice"),
            ("r1 r2", 1, 'share 2 MPLS links: name one, as "via 10.0.12.2 r2" or "via 10.0.99.2 r2"'),
            ("r1 via 10.0.99.9 r2", 1, "r2 has no address 10.0.99.9"),
            ("r1 r3 backup r1 r3 r4", 1, "a backup must lead from r1 to r3 too"),
            ("r1 r3 r4 check 100", 1, "r4 answers no LSP ping"),
            ("r1 r3 for 10.9.0.0/16", 1, 'r1 has a rule for "to 10.9.0.0/16" already')]:
        assert complaint in ctl(f"path add p {words} --no-verify", status=status)
    ctl("delete ftn 1")
    assert mesh.leftovers() == {}
    ctl("path add p r1 via 10.0.99.2 r2 --no-verify")
    assert ways(mesh, "r1") == ["rb"]


def test_a_refusal_a_silence_and_an_interruption_each_leave_nothing_on_the_other_routers(mesh):
    relays = Relays(mesh, ("-t", "1", "-r", "3"))
    relays.fail("r1", 2, "refuse")
    assert "may not write there (noAccess); all that was made is removed" in relays.ctl(ADD, status=1)
    assert mesh.leftovers() == {}

    relays.fail("r4", 1, "mute")
    assert 'remove them with "mplsctl --agent r4 path delete gold"' in relays.ctl(ADD, status=1)
    assert set(mesh.leftovers()) == {"r4"}
    relays.reset(lambda router, sets: None)
    relays.ctl("path add gold r1 r2 r5 --no-verify")
    relays.ctl("path delete gold --agent r4")
    assert set(mesh.leftovers()) == {"r1", "r2", "r5"}
    relays.ctl("path delete gold")
    assert mesh.leftovers() == {}

    relays.reset(lambda router, sets: adding.send_signal(signal.SIGINT) if (router, sets) == ("r3", 1) else None)
    adding = mesh.station.start(MPLSCTL, *relays.ctl.flags, *relays.ctl.words(ADD), env=relays.ctl.environment,
                                stderr=subprocess.PIPE, text=True)
    assert adding.communicate()[1] == "mplsctl: interrupted; all that was made is removed\n"
    assert (adding.returncode, relays.sets["r1"], mesh.leftovers()) == (1, 0, {})


def test_a_tree_has_a_branch_for_as_long_as_a_leaf_lies_beyond_it(mesh):
    ctl = mesh.ctl

    def branches():
        return {name: found for name in ROUTERS if (found := ways(mesh, name))}
    ctl("tree add tv r1 r3 and r1 r2 r5 bandwidth 300 --no-verify --persistent")
    assert branches() == {"r1": ["r2", "r3"], "r2": ["r5"], "r3": ["local"], "r5": ["local"]}
    ctl("tree add tv r1 r3 r4 --no-verify")
    assert (branches()["r3"], branches()["r4"]) == (["local", "r4"], ["local"])
    assert [lsp["storage"] for lsp in lsps(mesh, "r4")] == ["nonVolatile"]
    assert list(mesh.r4.snmp.walk("mplsTunnelResourceMaxRate").values()) == [300]
    assert [leaf["address"] for leaf in ctl.json("show p2mp")["trees"][0]["destinations"]] == [
        "10.0.13.3", "10.0.25.1", "2001:db8:34::4"]
    assert [line.split()[2] for line in ctl("tree show").splitlines()[1:]] == ["r1", "r3", "r2", "r5", "r4"]

    before = branches()
    for words, complaint in [
            ("add tv r1 r3 r4 r5 --no-verify", "would reach r5 by two ways"), ("delete tv leaf r2", 'no leaf "r2"'),
            ("add tv r1 r3 --no-verify", 'r3 is a leaf of tree "tv" already'),
            ("add tv r1 r2 bandwidth 5 --no-verify", "leave those words out"),
            ("add tv r3 r4 --no-verify", "does not start there")]:
        assert complaint in ctl(f"tree {words}", status=1)
    relays = Relays(mesh, ("-t", "60", "-r", "0"))
    relays.fail("r1", 1, "refuse")
    assert "all that was made is removed" in relays.ctl("tree add tv r1 r2 --no-verify", status=1)
    assert branches() == before

    ctl("tree add tv r1 10.255.0.2 --no-verify")
    ctl("tree delete tv leaf 10.255.0.2")
    assert branches() == before
    ctl("tree delete tv leaf r3 leaf r5")
    assert branches() == {"r1": ["r3"], "r3": ["r4"], "r4": ["local"]}
    ctl("tree delete tv leaf 2001:db8:34::4")
    assert mesh.leftovers() == {}
