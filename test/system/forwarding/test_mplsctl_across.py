"""A path that mplsctl lays across routers carries packets, and leaves nothing behind."""
from lab.manual import sections
from lab.mesh import BACK, FAR, ROUTERS
from lab.wait import until_equal


def test_a_path_with_a_backup_carries_pings_over_a_broken_link_and_is_deleted_whole(mesh):
    ctl = mesh.ctl
    page = sections("docs/paths.md")
    for line in page["Trees"][0].splitlines():
        ctl(line.removeprefix("mplsctl").partition("#")[0])
    assert mesh.leftovers() == {}
    command, shown = page["Paths across routers"][0].split("\n", 1)
    assert ctl(command.removeprefix("$ mplsctl")) == shown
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
