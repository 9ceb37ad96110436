"""Column by column, what the RowStatus clauses let change while a row is active."""
from lab import mib
from lab.mib import index, octets
from lab.rows import NORTH, WEST, columns, lsp, new_stack, xc_index
from lab.te import (
    GO, key, leaf, new_destination, new_packet_label, new_path, new_resource, new_tree, new_tunnel, packed, to_xc,
    tree, tunnel)

FOREIGN = (1, 3, 6, 1, 4, 1, 9)
TREE = key(2)
ROWS = (lsp(1, 100, 200) + new_stack(1, [16]) + new_packet_label((0, 1, 0), 300) + new_resource(1)
        + columns("mplsTunnelCRLDPRes", (1,), **GO) + new_path(1, ["192.0.2.6"]) + new_tunnel(key(1))
        + new_tree(TREE, RowStatus="createAndWait") + new_destination(leaf(TREE, "192.0.2.65")))
# For the prefix of each table: the index of its row in ROWS, and another value for each frozen column.
FROZEN = {
    "mplsInSegment": (index(1), dict(
        Interface=WEST, Label=101, LabelPtr=FOREIGN, NPop=2, AddrFamily="ipV6", TrafficParamPtr=FOREIGN)),
    "mplsOutSegment": (index(1), dict(
        Interface=NORTH, PushTopLabel="false", TopLabel=201, TopLabelPtr=FOREIGN, NextHopAddrType="ipv6",
        NextHopAddr=packed("2001:db8::2"), TrafficParamPtr=FOREIGN)),
    "mplsXC": (xc_index(1), dict(LspId=b"ab", LabelStackIndex=octets(9))),
    "mplsLabelStack": (index(1) + (1,), dict(Label=17, LabelPtr=FOREIGN)),
    "gmplsInSegment": (index(1), dict(Direction="reverse", ExtraParamsPtr=FOREIGN)),
    "gmplsOutSegment": (index(1), dict(Direction="reverse", TTLDecrement=2, ExtraParamsPtr=FOREIGN)),
    "gmplsLabel": ((0, 1, 0), dict(
        Type="gmplsSdhLabel", MplsLabel=301, PortWavelength=1, Freeform=b"x", SonetSdhSignalIndex=1, SdhVc=1,
        SdhVcBranch=1, SonetSdhBranch=1, SonetSdhGroupBranch=1, WavebandId=1, WavebandStart=1, WavebandEnd=1)),
    "mplsTunnel": (key(1), dict(
        Name=b"x", Descr=b"x", IsIf="true", Role="headTail", XCPointer=to_xc((9, 0, 9)), SignallingProto="rsvp",
        SetupPrio=1, HoldingPrio=1, SessionAttributes=b"\x80", LocalProtectInUse="true", ResourcePointer=FOREIGN,
        InstancePriority=1, HopTableIndex=1, PathInUse=1, IncludeAnyAffinity=1, IncludeAllAffinity=1,
        ExcludeAnyAffinity=1)),
    "mplsTunnelHop": ((1, 1, 1), dict(
        AddrType="unknown", IpAddr=packed("192.0.2.7"), IpPrefixLen=24, AsNumber=b"\0\0\0\1", AddrUnnum=b"\0\0\0\1",
        LspId=b"ab", Type="loose", Include="false", PathOptionName=b"x", EntryPathComp="dynamic")),
    "mplsTunnelResource": ((1,), dict(
        MaxRate=1, MeanRate=1, MaxBurstSize=1, MeanBurstSize=1, ExBurstSize=1, Frequency="frequent", Weight=1)),
    "mplsTunnelCRLDPRes": ((1,), dict(MeanBurstSize=1, ExBurstSize=1, Frequency="frequent", Weight=1, Flags=1)),
    "mplsTeP2mpTunnel": (TREE, dict(P2mpIntegrity="true", BranchRole="bud")),
    "mplsTeP2mpTunnelDest": (leaf(TREE, "192.0.2.65"), dict(HopTableIndex=1, PathInUse=1)),
}
FREE = {"StorageType": "nonVolatile", "AdminStatus": "down"}


def writable(prefix):
    entry = mib.oid_of(prefix + "Entry")
    return {name[len(prefix):] for name, node in mib.nodes().items() if node.writable and node.oid[:-1] == entry}


def test_each_column_of_an_active_row_is_frozen(router, snmp):
    snmp.set(ROWS)
    for prefix, (instance, values) in FROZEN.items():
        assert set(values) == writable(prefix) - {"RowStatus", *FREE}
        for binding in columns(prefix, instance, **values):
            assert router.refuse([binding]) == ("inconsistentValue", binding[0])
            assert "while the row is active" in router.last_refusal(), binding


def test_storage_type_and_admin_status_stay_writable(snmp):
    snmp.set(ROWS)
    for prefix, (instance, _) in FROZEN.items():
        for column in sorted(writable(prefix) & set(FREE)):
            snmp.set(columns(prefix, instance, **{column: FREE[column]}))
            assert snmp.row(prefix, instance, column + " RowStatus") == (FREE[column], "active")


def test_an_active_tunnel_freezes_its_tree(router, snmp):
    snmp.set(new_tree(TREE))
    snmp.set(tree(TREE, RowStatus="notInService"))
    changes = tree(TREE, **FROZEN["mplsTeP2mpTunnel"][1])
    for binding in changes:
        assert router.refuse([binding]) == ("inconsistentValue", binding[0])
    snmp.set(tunnel(TREE, RowStatus="notInService"), changes)
    assert snmp.row("mplsTeP2mpTunnel", TREE, "P2mpIntegrity BranchRole") == ("true", "bud")
