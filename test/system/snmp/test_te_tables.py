"""MPLS-TE-STD-MIB, as far as it needs no MPLS in the kernel."""
import pytest

from lab.mib import index, oid_of
from lab.other_agent import BINDING, COMMIT_FAILED, COMMIT_SET, TEST_SET, UNDO_SET, OtherAgent
from lab.manager import Refused
from lab.router import IF_ENTRY, IF_X_ENTRY, WITH_IF_MIB
from lab.rows import EAST, columns, foreign, new_in
from lab.te import (
    GO, head, hop, key, new_path, new_resource, new_tunnel, one_of_each, packed, resource, to_resource, to_xc,
    tunnel)
from lab.wait import until, until_equal

ONE = key(1)


def test_rfc_3812s_section_9(router, snmp):
    instance = (1, 0, *(int.from_bytes(packed(text), "big") for text in ("192.168.100.1", "192.168.101.1")))
    snmp.set(new_resource(5, MaxRate=0, MeanRate=0, MaxBurstSize=0, MeanBurstSize=0, ExBurstSize=0,
                          Frequency="unspecified", Weight=0))
    for position, (address, kind) in enumerate((("192.168.100.1", "strict"), ("192.168.101.1", "loose")), 1):
        snmp.set(hop((1, 1, position), AddrType="ipv4", IpAddr=packed(address), IpPrefixLen=32, Type=kind,
                     Include="true", PathOptionName=b"Here to there", EntryPathComp="explicit", **GO))
    written = dict(
        Name=b"My first tunnel", Descr=b"Here to there", IsIf="true", XCPointer=(0, 0), SignallingProto="none",
        SetupPrio=0, HoldingPrio=0, SessionAttributes=b"\0", LocalProtectInUse="false", ResourcePointer=to_resource(5),
        InstancePriority=1, HopTableIndex=1, IncludeAnyAffinity=0, IncludeAllAffinity=0, ExcludeAnyAffinity=0,
        PathInUse=1, Role="head")
    snmp.set(tunnel(instance, **written, **GO))
    assert snmp.row("mplsTunnel", instance, " ".join(written)) == tuple(written.values())
    assert snmp.row("mplsTunnel", instance, "RowStatus Owner AdminStatus CHopTableIndex ARHopTableIndex") == (
        "active", "snmp", "up", 1, 0)
    assert router.tunnel_status(instance) == "down: it has no cross-connect"
    assert snmp.walk("mplsTunnelCHopType") == {(1, 1): "strict", (1, 2): "loose"}
    assert router.tunnel_link(instance)["ifname"] == "mplstun1"
    assert snmp.row("mplsTunnel", (0,), "Configured Active IndexNext HopListIndexNext ResourceIndexNext") == (
        1, 0, 2, 2, 6)
    assert snmp.row("mplsTunnel", (0,), "TEDistProto MaxHops NotificationMaxRate NotificationEnable") == (
        b"\0", 255, 0, "false")


def test_large_numbers_work_as_indexes_and_in_pointers(snmp):
    rows = [(7, 2 ** 32 - 1, 2 ** 31, 2 ** 32 - 1), (7, 2 ** 31, 2 ** 32 - 1, 0), (65535, 0, 0, 0)]
    pointer = (1, 3, 6, 1, 4, 1, 9, 2 ** 31, 2 ** 32 - 1)
    snmp.set(*(new_tunnel(row, ResourcePointer=pointer) for row in rows))
    assert snmp.walk("mplsTunnelResourcePointer") == dict.fromkeys(sorted(rows), pointer)
    assert snmp.get("mplsTunnelIndexNext") == 1


@pytest.mark.parametrize("kind, values", [
    ("unknown", {"IpAddr": b""}), ("ipv4", {"IpAddr": packed("192.0.2.0"), "IpPrefixLen": 24}),
    ("ipv6", {"IpAddr": packed("2001:db8::1"), "IpPrefixLen": 128}), ("asnumber", {"AsNumber": b"\0\0\xfd\xe8"}),
    ("unnum", {"IpAddr": packed("192.0.2.1"), "AddrUnnum": b"\0\0\0\7"}), ("lspid", {"LspId": b"\0\1\2\3\4\5"})])
def test_each_type_of_hop_shows_in_the_computed_path(snmp, kind, values):
    snmp.set(hop((3, 2, 10), AddrType=kind, **values, **GO), hop((3, 2, 11), Include="false", **GO),
             hop((3, 2, 12), RowStatus="createAndWait"), new_tunnel(ONE, HopTableIndex=3, PathInUse=2))
    assert snmp.walk("mplsTunnelCHopAddrType") == {(3, 10): kind}
    expected = {"AsNumber": b"", "AddrUnnum": b"", "LspId": b"\0\0", **values}
    assert snmp.row("mplsTunnelCHop", (3, 10), " ".join(expected)) == tuple(expected.values())
    snmp.set(hop((3, 2, 10), RowStatus="destroy"))
    assert (snmp.get("mplsTunnelCHopTableIndex", ONE), snmp.walk("mplsTunnelCHopTable")) == (0, {})


INCONSISTENT = "inconsistentValue"
BAD_INPUT = {
    "an over-long name": (new_tunnel(ONE, Name=b"x" * 256), "wrongLength", "Name"),
    **{f"not UTF-8: {text}": (new_tunnel(ONE, Descr=text), "wrongValue", "Descr")
       for text in (b"\xff", b"a\xc3", b"\xc0\x80", b"\xed\xa0\x80", b"\xf4\x90\x80\x80", b"\xe2\x28\xa1")},
    "testing": (new_tunnel(ONE, AdminStatus="testing"), "wrongValue", "AdminStatus"),
    "an index too large": (new_tunnel((65536, 0, 0, 0)), "noCreation", "RowStatus"),
    "the wrong column of a cross-connect": (
        new_tunnel(ONE, XCPointer=oid_of("mplsXCRowStatus") + index(1, 0, 1)), INCONSISTENT, "XCPointer"),
    "half an index": (new_tunnel(ONE, XCPointer=to_xc((1, 0, 1))[:-1]), INCONSISTENT, "XCPointer"),
    "a resource as a cross-connect": (new_tunnel(ONE, XCPointer=to_resource(5)), INCONSISTENT, "XCPointer"),
    "another program's route": (
        new_tunnel(ONE, (foreign(16), foreign(16), 0), Role="tail"), INCONSISTENT, "XCPointer"),
    "the wrong column of a resource": (
        new_tunnel(ONE, ResourcePointer=oid_of("mplsTunnelResourceMeanRate") + (5,)), INCONSISTENT, "ResourcePointer"),
    "a cross-connect as a resource": (new_tunnel(ONE, ResourcePointer=to_xc(1)), INCONSISTENT, "ResourcePointer"),
    "a missing resource": (new_tunnel(ONE, resource=6), INCONSISTENT, "ResourcePointer"),
    "a resource that is not active": (
        new_resource(6, RowStatus="createAndWait") + new_tunnel(ONE, resource=6), INCONSISTENT, "ResourcePointer"),
    "a head with an in-segment": (new_tunnel(ONE, 1, Role="head"), INCONSISTENT, "Role"),
    "a transit that starts here": (new_tunnel(ONE, (1, 0, 1), Role="transit"), INCONSISTENT, "Role"),
    "a tail with an out-segment": (new_tunnel(ONE, 1, Role="tail"), INCONSISTENT, "Role"),
    "a headTail in transit": (new_tunnel(ONE, 1, Role="headTail"), INCONSISTENT, "Role"),
    "a second tunnel on one in-segment": (new_tunnel(ONE, 9, Role="transit"), INCONSISTENT, "XCPointer"),
    "a pointer of an active row": (tunnel(key(9), XCPointer=to_xc(8)), INCONSISTENT, "XCPointer"),
    "a path of an active row": (tunnel(key(9), PathInUse=2), INCONSISTENT, "PathInUse"),
    "a name of an active row": (tunnel(key(9), Name=b"new"), INCONSISTENT, "Name"),
    "destroying a resource in use": (
        new_in(1, 100) + resource(5, RowStatus="destroy"), INCONSISTENT, "ResourceRowStatus"),
    "stopping a resource in use": (resource(5, RowStatus="notInService"), INCONSISTENT, "ResourceRowStatus"),
    "a CR-LDP part without its resource": (
        columns("mplsTunnelCRLDPRes", (6,), **GO), INCONSISTENT, "CRLDPResRowStatus"),
    "an IPv6 hop of 4 octets": (hop((1, 1, 1), AddrType="ipv6", **GO), INCONSISTENT, "HopAddrType"),
    "the same while waiting": (
        hop((1, 1, 1), IpAddr=bytes(16), RowStatus="createAndWait"), INCONSISTENT, "HopIpAddr"),
    "an LSP ID of 5 octets": (hop((1, 1, 1), AddrType="lspid", IpAddr=bytes(5), **GO), INCONSISTENT, "HopIpAddr"),
    "an AS without its number": (hop((1, 1, 1), AddrType="asnumber", **GO), INCONSISTENT, "HopRowStatus"),
    "an unnumbered hop without its link": (hop((1, 1, 1), AddrType="unnum", **GO), INCONSISTENT, "HopRowStatus"),
    "a prefix too long": (hop((1, 1, 1), IpPrefixLen=33, **GO), INCONSISTENT, "HopIpPrefixLen"),
    "hop zero": (hop((1, 1, 0), **GO), "noCreation", "HopRowStatus"),
}


def test_bad_input_is_refused_by_name_and_changes_nothing(router, snmp):
    snmp.set(new_resource(5), new_tunnel(key(9), 9, resource=5, Role="transit"))
    for what, (bindings, error, guilty) in BAD_INPUT.items():
        assert router.refuse(bindings) == (error, "mplsTunnel" + guilty), what


def test_a_path_has_at_most_255_hops(router, snmp):
    snmp.set(*(hop((1, 1, position), **GO) for position in range(1, 256)), hop((1, 2, 1), **GO))
    with pytest.raises(Refused, match="resourceUnavailable"):
        snmp.set(hop((1, 1, 1000), **GO))
    assert router.last_refusal().startswith("a path has at most 255 hops")


def test_a_resource_goes_with_the_last_row_that_points_to_it(router, snmp):
    crldp = oid_of("mplsTunnelCRLDPResMeanBurstSize") + (1,)
    snmp.set(new_resource(1, MeanRate=7), columns("mplsTunnelCRLDPRes", (1,), Flags=63, **GO),
             head(ONE, 1, 200, ResourcePointer=crldp))
    assert snmp.get("mplsInterfaceTotalBandwidth", (EAST,)) - snmp.get("mplsInterfaceAvailableBandwidth", (EAST,)) == 7
    gone = tunnel(ONE, RowStatus="destroy") + resource(1, RowStatus="destroy")
    assert router.refuse(gone) == (INCONSISTENT, "mplsTunnelResourceRowStatus")
    snmp.set(gone, columns("mplsTunnelCRLDPRes", (1,), RowStatus="destroy"))


def test_what_a_durable_tunnel_needs_survives_a_reboot(router, snmp):
    snmp.set(new_resource(1), new_resource(2), new_path(1, ["192.0.2.6"]), [("mplsTunnelNotificationMaxRate", (0,), 9)],
             head(ONE, 1, 200, resource=1, HopTableIndex=1, Name="tünnel".encode(), StorageType="nonVolatile"),
             head(key(2), 2, 200, resource=1))
    snmp.set(new_path(1, ["192.0.2.10"], option=2))
    assert router.refuse(resource(1, StorageType="volatile")) == (INCONSISTENT, "mplsTunnelResourceStorageType")
    router.stop_daemon()
    for file in router.state.glob("volatile-*"):
        file.unlink()
    router.start_daemon()
    assert snmp.walk("mplsTunnelName") == {ONE: "tünnel".encode()}
    assert [list(snmp.walk(column)) for column in (
        "mplsTunnelResourceMaxRate", "mplsTunnelHopType", "mplsXCLspId", "mplsOutSegmentOwner")] == [
        [(1,)], [(1, 1, 1), (1, 2, 1)], [index(1, 0, 1)], [index(1)]]
    assert snmp.get("mplsTunnelNotificationMaxRate") == 9


def test_every_table_is_the_same_after_kill_9(router, snmp):
    snmp.set(one_of_each())

    def rows():
        return {oid: value for oid, value in router.tables().items() if value.tag != 0x43}
    before = rows()
    router.kill_daemon()
    router.start_daemon()
    assert rows() == before


def test_a_link_bears_the_tunnels_name_where_it_can(router, snmp, folder):
    names = {b"te0": "te0", "tünnel".encode(): "tünnel", b"$(>x);`>x`": "$(>x);`>x`", b"east": None, b"": None,
             b"sixteen-octets-x": None, b"a b": None, b"a/b": None, b"..": None, b"all": None, b"te%d": None,
             b"te\0x": None, b"te\nx": None, b"a:1": None}
    for number, (name, link) in enumerate(names.items(), 1):
        snmp.set(new_tunnel(key(number), Name=name, IsIf="true"))
        assert router.tunnel_link(key(number))["ifname"] == (link or f"mplstun{number}")
        assert snmp.get("mplsTunnelName", key(number)) == name


def test_the_link_stays_while_the_row_is_edited_and_takes_a_new_name(router, snmp):
    snmp.set(new_tunnel(ONE, Name=b"te0", IsIf="true"), new_tunnel(key(1, 1), IsIf="true"), new_tunnel(key(1, 2)))
    number = snmp.get("mplsTunnelIfIndex", ONE)
    assert list(snmp.walk("mplsTunnelIfIndex").values()) == [number, number, 0]
    snmp.set(tunnel(ONE, RowStatus="notInService", Name=b"te1"))
    until(lambda: (link := router.links()[number])["ifname"] == "te1" and "UP" in link["flags"], "it is renamed")
    snmp.set(tunnel(ONE, RowStatus="destroy"), tunnel(key(1, 1), RowStatus="destroy"),
             new_tunnel(key(2), Name=b"te1", IsIf="true"))
    assert router.tunnel_link(key(2))["ifname"] == "te1" and number not in router.links()
    snmp.set(tunnel(key(2), RowStatus="destroy"), new_tunnel(key(0), Name=b"te1", IsIf="true"))
    assert router.tunnel_link(key(0))["ifname"] == "te1"


@pytest.mark.only("subagent")
def test_an_undone_destroy_leaves_the_link_and_its_routes(router, snmp):
    snmp.set(new_tunnel(ONE, Name=b"te0", IsIf="true"))
    router.ip("route add 203.0.113.0/24 dev te0")
    other = OtherAgent(router)
    snmp.begin_set(tunnel(ONE, RowStatus="destroy") + BINDING)
    other.answer(TEST_SET)
    other.answer(COMMIT_SET, COMMIT_FAILED)
    other.answer(UNDO_SET)
    with pytest.raises(Refused):
        snmp.receive()
    router.wait_until_idle()
    assert router.tunnel_link(ONE)["ifname"] == "te0" and "dev te0" in router.run("ip", "route").stdout


def test_if_mib_shows_a_tunnel_also_after_the_agent_restarts(router, snmp):
    def restart_agent():
        router.restart_agent(WITH_IF_MIB)
        router.wait_until_served()

    def shown():
        return [snmp.walk(column).get((link,)) for column in (
            f"{IF_ENTRY}.2", f"{IF_ENTRY}.3", f"{IF_ENTRY}.5", f"{IF_ENTRY}.6", f"{IF_X_ENTRY}.1", f"{IF_X_ENTRY}.15",
            f"{IF_X_ENTRY}.17")]
    restart_agent()
    snmp.set(new_resource(1, MaxRate=2000), new_tunnel(ONE, resource=1, Name=b"To the north", IsIf="true"))
    link = snmp.get("mplsTunnelIfIndex", ONE)
    expected = [b"mplstun1", 150, 2000000, b"", b"To the north", 2, 2]
    until_equal(shown, expected)
    assert (snmp.get(f"{IF_ENTRY}.3", (EAST,)), snmp.get(f"{IF_X_ENTRY}.1", (EAST,))) == (6, b"east")
    restart_agent()
    until_equal(shown, expected)
    snmp.set(tunnel(ONE, RowStatus="destroy"))
    until(lambda: 150 not in snmp.walk(f"{IF_ENTRY}.3").values(), "the tunnel is gone from ifTable")


def test_the_primary_instance_has_the_highest_priority(snmp):
    snmp.set(new_tunnel(ONE, InstancePriority=9))
    assert snmp.get("mplsTunnelPrimaryInstance", ONE) == 0
    snmp.set(new_tunnel(key(1, 4), InstancePriority=2), new_tunnel(key(1, 5), InstancePriority=3, AdminStatus="down"),
             new_tunnel(key(1, 6), InstancePriority=3))
    assert set(snmp.walk("mplsTunnelPrimaryInstance").values()) == {5}
