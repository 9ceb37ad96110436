"""MPLS-TE-P2MP-STD-MIB, as far as it needs no MPLS in the kernel."""
from lab.manager import Typed
from lab.mib import INTEGER, octets
from lab.rows import new_in, new_xc, xc
from lab.te import (
    GO, HERE, address_index, branch, destination, key, leaf, lsp_id, new_destination, new_path, new_tree, new_tunnel,
    to_xc, tree, tunnel)

INCONSISTENT = "inconsistentValue"
TREE = key(4)
V4, V6 = address_index("192.0.2.1"), address_index("2001:db8::1")


def test_a_tree_needs_its_tunnel_but_a_destination_may_come_first(router, snmp):
    row = leaf(TREE, "192.0.2.65", sub_group=132)
    snmp.set(new_destination(row))
    assert snmp.get("mplsAgentdDestReason", row) == b"its tunnel has no row in mplsTeP2mpTunnelTable"
    assert router.refuse(tree(TREE, **GO)) == (INCONSISTENT, "mplsTeP2mpTunnelRowStatus")
    snmp.set(new_tunnel(TREE))
    snmp.set(tree(TREE, **GO))
    assert snmp.row("mplsTeP2mpTunnel", (0,), "Configured Active SubGroupIDNext") == (1, 0, 133)
    assert snmp.get("mplsTeP2mpTunnelP2mpXcIndex", TREE) == b"\0"
    assert router.refuse(tunnel(TREE, RowStatus="destroy")) == (INCONSISTENT, "mplsTunnelRowStatus")
    assert router.refuse(tree(TREE, RowStatus="notInService", P2mpIntegrity="true")) == (
        INCONSISTENT, "mplsTeP2mpTunnelP2mpIntegrity")
    snmp.set(tree(TREE, RowStatus="notInService", P2mpIntegrity="true"), tunnel(TREE, RowStatus="notInService"))
    assert snmp.get("mplsTeP2mpTunnelConfigured") == 0
    snmp.set(tunnel(TREE, RowStatus="destroy"), tree(TREE, RowStatus="destroy"))
    assert snmp.get("mplsTeP2mpTunnelDestRowStatus", row) == "active"


def test_a_tree_ignores_what_a_legacy_manager_writes(snmp):
    path = {"XCPointer": to_xc((1, 0, 1)), "HopTableIndex": 1, "PathInUse": 1}
    snmp.set(new_path(1, ["192.0.2.6"]), new_tunnel(TREE, **path))
    for bindings in (tree(TREE, **GO), tunnel(TREE, **path)):
        snmp.set(bindings)
        assert snmp.row("mplsTunnel", TREE, " ".join(path) + " CHopTableIndex ARHopTableIndex") == ((0, 0), 0, 0, 0, 0)


def test_a_tree_owns_one_cross_connect_and_no_other_tree_does(router, snmp):
    other = key(5)
    snmp.set(new_tree(TREE), new_tree(other), branch(TREE, 7, 0, 1, 201), new_xc((7, 0, 2)))
    assert snmp.walk("mplsTeP2mpTunnelP2mpXcIndex") == {TREE: octets(7), other: b"\0"}
    for twin in (key(4, 1), (4, 0, HERE, 1)):
        assert router.refuse(new_tree(twin)) == (INCONSISTENT, "mplsTeP2mpTunnelRowStatus")
    for row, owner in (((8, 0, 3), TREE), ((7, 0, 3), other)):
        assert router.refuse(new_xc(row, LspId=lsp_id(owner))) == (INCONSISTENT, "mplsXCLspId")
    snmp.set(new_xc((8, 0, 3), LspId=lsp_id(key(6))), new_xc((9, 0, 4), LspId=lsp_id(key(6))))
    assert router.refuse(new_tree(key(6))) == (INCONSISTENT, "mplsTeP2mpTunnelRowStatus")
    snmp.set(xc((7, 0, 1), RowStatus="destroy"))
    assert router.tunnel_status(TREE).startswith("down: no cross-connect has the LSP ID 0x0004c0000201")


def test_a_trees_role_must_fit_its_cross_connect(router, snmp):
    snmp.set(new_tree(TREE), new_in(1, 100), branch(TREE, 7, 1, 0))
    assert router.tunnel_status(TREE) == (
        "down: cross-connect 0x00000007 has an in-segment, which does not fit the tunnel's role")


def test_the_twelve_part_index(router, snmp):
    good = [TREE + (0, 0, 0) + V4 + (1,) + V6, TREE + V4 + (65535,) + V6 + (65535,) + V4,
            TREE + V6 + (0,) + V6 + (1,) + V6]
    snmp.set(*map(new_destination, reversed(good)))
    assert list(snmp.walk("mplsTeP2mpTunnelDestRowStatus")) == good
    assert snmp.get("mplsTeP2mpTunnelSubGroupIDNext") == 2
    for rest in ((0, 0, 0) + V4 + (1, 2) + V4[1:], (0, 0, 0, 1) + V6[1:] + (1,) + V4, (1, 0, 0) + V4 + (1,) + V4,
                 (0,) + V4[1:] + (0,) + V4 + (1,) + V4, (0, 0, 0) + V4 + (0,) + V4, (0, 0, 0) + V4 + (1, 0, 0),
                 (0, 0, 65536) + V4 + (1,) + V4, (0, 0, 0) + V4 + (1,) + V4[:-1]):
        assert router.refuse(new_destination(TREE + rest))[0] == "noCreation", rest
    assert router.refuse(destination(good[0], HopTableIndex=1))[0] == INCONSISTENT
    assert router.refuse(destination(good[0], AdminStatus="testing"))[0] == "wrongValue"


def test_a_durable_destination_promotes_its_whole_tree(snmp):
    snmp.set(new_tree(TREE), branch(TREE, 7, 0, 1, 201), new_path(1, ["192.0.2.6"]),
             new_destination(leaf(TREE, "192.0.2.65"), HopTableIndex=1, StorageType="nonVolatile"))
    snmp.set(branch(TREE, 7, 0, 2, 202))
    for table in ("TeP2mpTunnel", "Tunnel", "TunnelHop", "XC", "OutSegment"):
        assert set(snmp.walk(f"mpls{table}StorageType").values()) == {"nonVolatile"}, table


def test_the_module_is_served_at_p2mp_root(machine):
    juniper = ".1.3.6.1.4.1.2636.5.7.1"
    machine.start_daemon(f"p2mp-root {juniper}\n")
    machine.snmp.set(new_tunnel(TREE), [(f"{juniper}.2.1.1.5", TREE, Typed(INTEGER, 4))])
    assert machine.snmp.get(f"{juniper}.1.1") == 1
    assert machine.snmp.get("mplsTeP2mpTunnelConfigured") == "noSuchObject"
    assert '"p2mp-root" changes only at a restart' in machine.reload("")
