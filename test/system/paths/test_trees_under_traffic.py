"""A tree's leaves are added and removed while packets flow."""
from lab.stream import Sink, udp_stream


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
