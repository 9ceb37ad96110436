"""P2MP tunnels, with real packets."""
import contextlib
import socket

import pytest

from lab import mib
from lab.counters import Counts, carried, on_wire, received
from lab.mib import index, octets
from lab.packets import MARK, PORT, listener
from lab.router import Router
from lab.rows import EAST, NORTH, fan_out, new_in, out_segment, new_out, new_xc, xc
from lab.te import (
    GO, HERE, address_index, branch, destination, head, key, leaf, lsp_id, new_destination, new_path, new_resource,
    new_tree, new_tunnel, one_of_each, packed, probe, to_resource, tree, tunnel)
from lab.traps import TrapReceiver
from lab.wait import until, until_equal

TREE = key(4)
EASTERN, NORTHERN = leaf(TREE, "203.0.113.65"), leaf(TREE, "2001:db8:2::66")
BRANCH_PERF = "mplsTeP2mpTunnelBranchPerf"


def status(router, instance):
    return router.snmp.row("mplsTeP2mpTunnelDest", instance, "OperStatus BranchOutSegment")


def two_branches(in_segment, **values):
    return (new_tree(TREE, **values) + new_path(1, ["192.0.2.6"]) + new_path(2, ["198.51.100.1", "192.0.2.10"])
            + branch(TREE, 7, in_segment, 1, 201, EAST) + branch(TREE, 7, in_segment, 2, 202, NORTH)
            + new_destination(EASTERN, HopTableIndex=1, PathInUse=1) + new_destination(NORTHERN, HopTableIndex=2))


def send(router, count=1):
    router.ip("route replace 232.0.0.0/8 dev p2mp0")
    sender = router.socket()
    sender.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, 64)
    for _ in range(count):
        sender.sendto(MARK, ("232.1.1.1", PORT))


def test_a_head_end_replicates_multicast(router, snmp, east, north):
    snmp.set(two_branches(0, Name=b"p2mp0", IsIf="true"))
    assert (status(router, EASTERN), status(router, NORTHERN)) == (("up", octets(1)), ("up", octets(2)))
    assert snmp.row("mplsTeP2mpTunnel", (0,), "Configured Active") == (1, 1)
    send(router, 5)
    for wire, label, segment in ((east, 201, 1), (north, 202, 2)):
        frames = wire.receive_many(5)
        assert {(*frame.labels, frame.ttl) for frame in frames} == {(label, 64)}
        assert carried(snmp, TREE + index(segment), BRANCH_PERF) == carried(snmp, TREE) == on_wire(frames)


def test_a_head_end_replicates_or_shares_by_the_lsr_module_alone(router, snmp, east, north):
    snmp.set(head(TREE, 1, 201, Name=b"p2mp0", IsIf="true"), new_out(2, 202, NORTH), new_xc((1, 0, 2)))
    send(router)
    assert (east.receive().labels, north.receive().labels) == ([201], [202])
    snmp.set(fan_out((1, 0, 2), "loadShare"))
    send(router)
    assert len(east.drain() + north.drain()) == 1
    snmp.set(fan_out((1, 0, 1), "replicate"), new_tunnel(key(4, 1), (1, 0, 2), InstancePriority=1))
    send(router)
    assert (east.drain(), north.receive().labels) == ([], [202])


def test_a_branch_whose_destinations_are_all_admin_down_gets_no_copy(router, snmp, west, east, north):
    second = leaf(TREE, "203.0.113.67")
    snmp.set(new_in(1, 100), two_branches(1, Role="transit"), new_destination(second, HopTableIndex=1))
    snmp.set(destination(EASTERN, AdminStatus="down"))
    west.send([100])
    assert (east.receive().labels, north.receive().labels) == ([201], [202])
    snmp.set(destination(second, AdminStatus="down"))
    west.send([100])
    assert (north.receive().labels, east.drain()) == ([202], [])
    assert router.reason((7, 1, 1)).endswith("all destinations of the branch are admin down")
    assert carried(snmp, TREE).packets == received(snmp, 1).packets == 2


@pytest.mark.parametrize("integrity", ["true", "false"])
@pytest.mark.parametrize("in_segment", [0, 1], ids=["head", "transit"])
def test_a_leaf_fails(router, snmp, outside, west, east, in_segment, integrity):
    role = {"Role": "transit"} if in_segment else {"Name": b"p2mp0", "IsIf": "true"}
    snmp.set(new_in(1, 100), two_branches(in_segment, integrity=integrity, **role))
    snmp.set([("mplsTeP2mpTunnelNotificationEnable", (0,), "true")])
    traps = TrapReceiver(router)
    failing = [NORTHERN] if integrity == "false" else [EASTERN, NORTHERN]

    def delivered():
        west.send([100]) if in_segment else send(router)
        return len(east.drain())
    outside.ip("link set north down")
    until_equal(lambda: traps.about("mplsTeP2mpTunnelDest"), [("Down", row, 1, 2) for row in failing])
    if integrity == "true":
        assert router.tunnel_status(TREE) == "down: it needs P2MP integrity, and destination 2001:db8:2::66 is down"
    assert delivered() == (integrity == "false")
    assert snmp.get("mplsTeP2mpTunnelDestInstanceUpTime", NORTHERN) == 0
    outside.ip("link set north up")
    until_equal(lambda: traps.about("mplsTeP2mpTunnelDest")[len(failing):], [("Up", row, 1, 1) for row in failing])
    assert delivered() == 1
    transitions, changes, latest, total = snmp.row(
        "mplsTeP2mpTunnelDest", NORTHERN, "StateTransitions PathChanges InstanceUpTime TotalUpTime")
    assert (transitions, changes) == (3, 0) and latest < total


def test_a_destinations_branch_follows_the_ip_route_but_not_round_a_failure(router, snmp, outside):
    routed, here = leaf(TREE, "203.0.113.70"), leaf(TREE, "192.0.2.1")
    snmp.set(new_in(1, 100), two_branches(1, Role="transit"), branch(TREE, 7, 1, 0), new_destination(routed),
             new_destination(here))
    assert (status(router, routed), status(router, here)) == (("down", b"\0"), ("up", b"\0"))
    assert snmp.get("mplsAgentdDestReason", routed).startswith(b"no branch leads there")
    router.ip("route add default via 192.0.2.6")
    until_equal(lambda: status(router, routed), ("up", octets(1)))
    router.ip("route add 203.0.113.0/24 via 192.0.2.10")
    until_equal(lambda: status(router, routed), ("up", octets(2)))
    assert snmp.get("mplsTeP2mpTunnelDestPathChanges", routed) == 1
    router.ip("link set north down")
    until_equal(lambda: status(router, routed), ("down", octets(2)))
    router.restart_daemon()
    assert status(router, routed) == ("down", octets(2))


def test_a_tree_is_not_replicated_into_the_reverse_direction(router, snmp, east, north):
    snmp.set(two_branches(0, Name=b"p2mp0", IsIf="true"), [("gmplsOutSegmentDirection", index(2), "reverse")])
    send(router)
    assert (east.receive().labels, north.drain()) == ([201], [])


def test_each_branch_may_have_a_tunnel_of_its_own(snmp, west, east, north):
    snmp.set(new_in(1, 100), new_out(1, 201), new_out(2, 202, NORTH), new_xc(1), new_xc((1, 1, 2)),
             *(new_tunnel(key(number), (1, 1, number), Role="transit") for number in (1, 2)))
    west.send([100], count=3)
    assert carried(snmp, key(1)) == on_wire(east.receive_many(3))
    assert carried(snmp, key(2)) == on_wire(north.receive_many(3))


def test_leaves_and_branches_join_and_leave_a_live_tree(router, snmp, east, north):
    snmp.set(new_tree(TREE, Name=b"p2mp0", IsIf="true"), branch(TREE, 7, 0, 1, 201),
             new_destination(EASTERN, HopTableIndex=1), new_path(1, ["192.0.2.6"]), new_path(2, ["192.0.2.10"]))
    send(router)
    snmp.set(branch(TREE, 7, 0, 2, 202, NORTH), new_destination(NORTHERN, HopTableIndex=2))
    send(router)
    snmp.set(destination(NORTHERN, RowStatus="destroy"), xc((7, 0, 2), RowStatus="destroy"),
             out_segment(2, RowStatus="destroy"))
    send(router)
    assert (len(east.receive_many(3)), len(north.drain())) == (3, 1)
    assert snmp.walk(BRANCH_PERF + "Packets") == {TREE + index(1): 3}
    assert snmp.get("mplsTeP2mpTunnelDestStateTransitions", EASTERN) == 1


def test_every_object_of_the_six_modules_is_served_with_its_type(router, snmp):
    snmp.set(one_of_each(), probe(1, Target="tunnel", RowStatus="createAndWait"))
    standard = {name for module in mib.STANDARD for name in mib.module(module)["nodes"] if mib.nodes()[name].readable}
    served = router.check_against_modules()
    # A probe's results need a far end, which test_probes.py has.
    assert len(standard) == 227 and served == {
        name for name, node in mib.nodes().items() if node.readable and "AgentdResult" not in name} > standard


ADDRESSES = {"R": 1, "A": 9, "B": 17, "C1": 33, "C2": 34, "D1": 65, "D2": 66}
EDGES = [("R", "A"), ("A", "B"), ("B", "C1"), ("B", "C2"), ("C1", "D1"), ("C2", "D2")]


def address(name):
    return f"192.0.2.{ADDRESSES[name]}"


def replay_section_5_1(snmp, instance):
    snmp.set(new_resource(9, MaxRate=0, MeanRate=0, MaxBurstSize=0, MeanBurstSize=0, ExBurstSize=0, Weight=0))
    snmp.set(tunnel(
        instance, Name=b"My first P2MP tunnel", Descr=b"Here to there and there", IsIf="true", XCPointer=(0, 0),
        SignallingProto="rsvp", SetupPrio=0, HoldingPrio=7, SessionAttributes=b"\0", LocalProtectInUse="false",
        ResourcePointer=to_resource(9), InstancePriority=1, HopTableIndex=0, IncludeAnyAffinity=0,
        IncludeAllAffinity=0, ExcludeAnyAffinity=0, PathInUse=0, Role="head", AdminStatus="down", **GO))
    snmp.set(tree(instance, P2mpIntegrity="true", BranchRole="notBranch", **GO))
    leaves = []
    for hop_list, names in enumerate((["A", "B", "C1", "D1"], ["B", "C2", "D2"]), 1):
        snmp.set(new_path(hop_list, map(address, names), IpPrefixLen=32, Type="strict", Include="true",
                          PathOptionName=b"Here to there", EntryPathComp="explicit"))
        leaves.append(instance + (0, 0, 0) + address_index(address("R")) + (132,) + address_index(address(names[-1])))
        snmp.set(new_destination(leaves[-1], HopTableIndex=hop_list, PathInUse=1, AdminStatus="up"))
    snmp.set(tunnel(instance, AdminStatus="up"))
    return leaves


def test_the_drafts_seven_routers(folder):
    instance = (4, 0, HERE, 328)
    with contextlib.ExitStack() as stack:
        routers = {name: stack.enter_context(contextlib.closing(Router(folder / name))) for name in ADDRESSES}
        for parent, child in EDGES:
            routers[parent].ip(
                f"link add to{child} index {100 + ADDRESSES[child]} up type veth"
                f" peer name upstream netns {routers[child].path}",
                f"address add {address(parent)} peer {address(child)} dev to{child}")
            routers[child].ip("link set upstream up",
                              f"address add {address(child)} peer {address(parent)} dev upstream")
        for router in routers.values():
            router.sysctl("ipv4/conf/all/rp_filter", 0)
            router.start_snmpd()
            router.start_daemon("interface upstream\n")
        root = routers["R"]
        leaves = replay_section_5_1(root.snmp, instance)
        assert root.tunnel_status(instance).startswith("down: no cross-connect has the LSP ID 0x0004c0000201")

        for name, router in routers.items():
            way_in = 0 if name == "R" else 1
            rows = [branch(instance, 7, way_in, ADDRESSES[child], 1000 + ADDRESSES[child], 100 + ADDRESSES[child],
                           address(child)) for parent, child in EDGES if parent == name]
            if way_in:
                router.snmp.set(new_in(1, 1000 + ADDRESSES[name]),
                                new_tree(instance, Role="transit" if rows else "tail"))
            router.snmp.set(*rows or [branch(instance, 7, 1, 0)])
            assert router.tunnel_status(instance) == "up"
        assert [status(root, row) for row in leaves] == [("up", octets(9))] * 2
        assert root.snmp.get("mplsTeP2mpTunnelP2mpXcIndex", instance) == octets(7)
        assert root.snmp.get("mplsXCLspId", index(7, 0, 9)) == lsp_id(instance)
        actual = root.snmp.get("mplsTeP2mpTunnelDestARHopTableIndex", leaves[1])
        assert root.snmp.get("mplsTunnelARHopIpAddr", (actual, 3)) == packed(address("D2"))

        receivers = [listener(routers[name], "203.0.113.1") for name in ("D1", "D2")]
        root.ip(f"route add 203.0.113.1 dev {root.tunnel_link(instance)['ifname']}")
        sender = root.socket()
        for number in range(50):
            sender.sendto(b"%d" % number, ("203.0.113.1", PORT))
            assert [receiver.recv(10) for receiver in receivers] == [b"%d" % number] * 2
        until(lambda: all(carried(router.snmp, instance).packets == 50 for router in routers.values()),
              "each router has counted each packet once")
        assert received(routers["B"].snmp, 1)._replace(octets=0) == Counts(50)
        assert list(routers["B"].snmp.walk(BRANCH_PERF + "Packets").values()) == [50, 50]
