"""A path outlasts a reboot of each router, and a router that fails at any step leaves nothing on the others."""
import pytest

from lab.mesh import BACK, FAR, GOLD, ROUTERS, Relays
from lab.wait import until_equal

# The head's SETs: its part, two for each of the two LSP pings, and the FTN rule.
STEPS = [("r5", 1), ("r2", 1), ("r4", 1), ("r3", 1), *(("r1", number) for number in range(1, 7))]


def test_a_persistent_path_outlasts_a_broken_link_and_a_reboot_of_each_router(mesh):
    mesh.ctl(f"{GOLD} bandwidth 1000 check 1000 --persistent")
    mesh.ctl(f"{BACK} --persistent")
    mesh.wait_until_far_answers()
    all_up, lines = mesh.statuses(), {name: mesh.ctl(f"export --json --agent {name}") for name in ROUTERS}
    assert set(all_up.values()) == {"up"} and len(all_up) == 8

    # Only the check can tell the head of this break.
    mesh.r2.ip("link set r5 down")
    until_equal(lambda: mesh.statuses()["r1", 1], "down")
    mesh.near.run("ping", "-c", "1", "-W", "30", FAR)
    mesh.r2.ip("link set r5 up")
    for name in ROUTERS:
        mesh.reboot(name)
        until_equal(mesh.statuses, all_up)
        mesh.wait_until_far_answers()
        assert mesh.ctl(f"export --json --agent {name}") == lines[name]
    mesh.ctl("path delete gold")
    mesh.ctl("path delete back --agent r5")
    assert mesh.leftovers() == {}


@pytest.mark.parametrize("how", ["refuse", "drop", "mute"])
def test_a_router_that_fails_at_each_step_leaves_nothing_on_the_others(mesh, how):
    relays = Relays(mesh, ("-t", "1", "-r", "2"))
    for router, number in [(name, 0) for name in ROUTERS if how == "drop"] + STEPS:
        if how == "refuse" and (router, number) in (("r1", 3), ("r1", 5)):
            continue  # a probe that cannot be destroyed ages out, and is no failure
        relays.fail(router, number, how)
        complaint = relays.ctl(GOLD, status=3 if (router, number) == ("r1", 0) else 1)
        left = {name for name, tables in mesh.leftovers().items() if tables != ["mplsAgentdProbeTable"]}
        assert left <= ({router} if how != "refuse" else set()), complaint
        if left:
            assert f'remove them with "mplsctl --agent {router} path delete gold"' in complaint
            relays.reset(lambda router, sets: None)
            relays.ctl(f"path delete gold --agent {router}")
            assert all(tables == ["mplsAgentdProbeTable"] for tables in mesh.leftovers().values())
