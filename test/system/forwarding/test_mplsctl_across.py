"""Paths and trees that mplsctl lays across routers carry packets, and leave nothing behind."""
from lab.mesh import BACK, FAR, GOLD, ROUTERS
from lab.stream import Sink, udp_stream
from lab.wait import until_equal


def test_a_path_with_a_backup_carries_pings_over_a_broken_link_and_is_deleted_whole(mesh):
    ctl = mesh.ctl
    assert ctl(f"{GOLD} bandwidth 1000").splitlines() == [
        "the path is up: LSP ping reached r5", "the backup is up: LSP ping reached r5"]
    ctl(BACK)
    mesh.wait_until_far_answers()

    mesh.r2.ip("link set r1 down")
    until_equal(lambda: mesh.statuses()["r1", 1], "down")
    mesh.near.run("ping", "-c", "1", "-W", "30", FAR)
    assert [line.split()[:4] for line in ctl("path show gold").splitlines() if " down " in line] == [
        ["gold", "1", "r1", "head"], ["gold", "1", "r2", "transit"]]
    complaint = ctl("path add silver r1 r2 r5", status=1)
    assert complaint.startswith("mplsctl: r2: the path is down: ")
    assert complaint.endswith('incoming link "r1" is down; all that was made is removed\n')

    # The routers of this one are all up, but its tail has no way to answer.
    mesh.r4.ip("route delete 10.255.0.0/24")
    assert "LSP ping along the path did not reach r4: no reply came" in ctl("path add silver r1 r3 r4", status=1)

    ctl("path delete gold")
    ctl("path delete back --agent r5")
    assert mesh.leftovers() == {}
    assert [name for name in ROUTERS if mesh.nodes[name].lfib()] == []


def test_leaves_come_and_go_while_another_loses_no_packet(mesh):
    ctl, group = mesh.ctl, "10.77.0.1"
    sinks = {}
    for name in ("r2", "r3", "r4", "r5"):
        mesh.nodes[name].ip(f"address add {group} dev lo")
        sinks[name] = Sink(mesh.nodes[name], group)
    assert ctl(f"tree add tv r1 r2 for {group}") == "the tree is up: LSP ping reached r2\n"
    with udp_stream(mesh.near, group) as sent:
        assert sorted(ctl("tree add tv r1 r2 r5 and r1 r3 r4").splitlines()) == [
            "the tree is up: LSP ping reached r4", "the tree is up: LSP ping reached r5"]
        ctl("tree delete tv leaf r5")
    assert sinks["r2"].drain() == list(range(sent[0]))
    assert sinks["r5"].drain() and sinks["r4"].drain() and not sinks["r3"].drain()
    assert set(mesh.leftovers()) == {"r1", "r2", "r3", "r4"}

    mesh.r2.ip("link set r1 down")
    with udp_stream(mesh.near, group) as sent:
        assert "reached r3" in ctl("tree add tv r1 r3")
        ctl("tree delete tv leaf r2")
    assert (sinks["r4"].drain(), sinks["r5"].drain()) == (list(range(sent[0])), [])
    ctl("tree delete tv")
    assert mesh.leftovers() == {}
