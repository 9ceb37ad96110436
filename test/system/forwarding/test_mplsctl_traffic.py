"""What mplsctl provisions carries packets, and it shows them."""
import contextlib
import json
import subprocess
import time

import pytest

from lab.ctl import MPLSCTL, Ctl
from lab.packets import MARK, PORT, Ethernet, labelled, listener
from lab.router import WITH_IF_MIB, Router
from lab.rows import xc
from lab.stream import sending, udp_stream
from lab.te import key
from lab.wait import PATIENCE, until_equal


@pytest.fixture
def standalone():
    return True


@pytest.fixture
def chain(folder, outside):
    """Routers r1, r2 and r3 from west to east. r1 reaches the others' agents at their west links."""
    with contextlib.ExitStack() as stack:
        r1, r2, r3 = routers = [stack.enter_context(contextlib.closing(Router(folder / f"r{n}"))) for n in (1, 2, 3)]
        r1.wire(outside, ["west"])
        for near, far, net in ((r1, r2, "10.0.2"), (r2, r3, "10.0.3")):
            near.ip(f"link add east up type veth peer name west netns {far.path}", f"address add {net}.1/30 dev east")
            far.ip("link set west up", f"address add {net}.2/30 dev west", f"route add default via {net}.1")
        r1.ip("route add 10.0.3.0/30 via 10.0.2.2")
        r2.sysctl("ipv4/ip_forward", 1)
        for router, address in zip(routers, ("10.0.2.1", "10.0.2.2", "10.0.3.2")):
            router.start_snmpd(f"agentaddress udp:{address}:161\nrocommunity lab 10.0.2.1",
                               WITH_IF_MIB + ",ipAddressTable")
            router.start_daemon("interface west\ninterface east\n")
        yield routers


def test_an_lsp_forwards_and_its_packets_show(router, west, east):
    ctl = Ctl(router)
    ctl("add in 100 out east 200/0 via 192.0.2.6")
    top = router.start(MPLSCTL, *ctl.flags, "top", "--json", "--interval", "0.2", env=ctl.environment,
                       stdout=subprocess.PIPE)
    top.stdout.readline()
    west.send([100], count=5)
    assert [frame.labels for frame in east.drain()] == [[200, 0]] * 5
    packets, deadline = 0, time.monotonic() + PATIENCE
    while packets < 4.5 and time.monotonic() < deadline:
        table = json.loads(top.stdout.readline())
        packets += table["rates"][0]["packetsPerSecond"] * table["seconds"]
    assert packets == pytest.approx(5)
    assert ctl("show lfib").splitlines()[1].split() == (
        "100 any 200/explicit-null east 192.0.2.6 snmp up 5 5 540 0 mpls-agentd -".split())
    ctl("delete in 100")
    assert router.lfib() == {}


def test_rules_take_packets_before_other_programs_routes_and_both_are_shown(router, east, north):
    ctl, sender = Ctl(router), router.socket()
    router.ip("route add 10.9.0.0/16 encap mpls 300 via 192.0.2.6 proto bgp",
              "route add 10.8.0.0/16 encap mpls 301 via 192.0.2.6 proto ospf")
    until_equal(lambda: [rule["packets"] for rule in ctl.json("show ftn")["rules"]], [0, 0])
    sender.sendto(MARK, ("10.9.0.1", PORT))
    assert east.receive().labels == [300]
    ctl("add ftn to 10.9.0.0/16 out north 400 via 192.0.2.10")
    for _ in range(2):
        sender.sendto(MARK, ("10.9.0.1", PORT))
        assert north.receive().labels == [400]
    own, *routes = (line.split() for line in ctl("show ftn").splitlines()[1:])
    assert own == "any 1 to 10.9.0.0/16 out north 400 via 192.0.2.10 mpls-agentd 2 72".split()
    assert sorted(" ".join(line[2:]) for line in routes) == [
        "to 10.8.0.0/16 out east 301 via 192.0.2.6 ospf 0 0", "to 10.9.0.0/16 out east 300 via 192.0.2.6 bgp 1 36"]
    assert [line.split() for line in ctl("show lfib").splitlines() if " east " in line] == [
        "start - 301 east 192.0.2.6 other up - 0 0 0 ospf 10.8.0.0/16".split(),
        "start - 300 east 192.0.2.6 other up - 1 40 0 bgp 10.9.0.0/16".split()]

    ctl("delete ftn to 10.9.0.0/16")
    sender.sendto(MARK, ("10.9.0.1", PORT))
    assert east.receive().labels == [300]
    for words in ("to 10.9.0.0/16", routes[0][1]):
        assert "is another program's route" in ctl(f"delete ftn {words}", status=1)


def test_a_tunnel_fails_over_to_its_backup(router, outside, east, north):
    ctl = Ctl(router)
    ctl("tunnel add te0 from 192.0.2.1 to 203.0.113.9 out east 201 via 192.0.2.6 backup out north 202 via 192.0.2.10")
    ctl("add ftn to 203.0.113.0/24 tunnel te0")
    sender = router.socket()
    sender.sendto(MARK, ("203.0.113.1", PORT))
    assert east.receive().labels == [201]
    outside.ip("link set east down")
    router.wait_for_tunnel(key(1, 1), "down")
    sender.sendto(MARK, ("203.0.113.1", PORT))
    assert north.receive().labels == [202]


def test_apply_changes_lsps_tunnels_and_rules_under_traffic_without_a_loss(router, west, east, north):
    ctl, file = Ctl(router), router.folder / "lsps"
    eastwards, northwards = "via 192.0.2.6", "via 192.0.2.10"
    tunnel = "tunnel te0 from 192.0.2.1 to 203.0.113.9"

    def apply(*lines):
        file.write_text("\n".join([f"lsp in 101 out 201 {eastwards}", *lines]))
        ctl(f"apply {file} --prune")
    apply(f"lsp in 100 out 200 {eastwards}", f"{tunnel} out 300 {eastwards}", "ftn to 10.9.0.0/16 tunnel te0",
          f"ftn to 10.0.0.0/8 out 400 {eastwards}", "lsp in 102 out te0 202")
    west.send([102])
    west.send([101], count=3)
    assert [frame.labels for frame in east.drain()] == [[300, 202], [201], [201], [201]]
    with sending(lambda _: west.write(labelled([100, 50]))) as switched, udp_stream(router, "10.9.0.1") as routed:
        apply(f"lsp in 100 out 210/211 {northwards} bandwidth 100000",
              f"{tunnel} out 310 {northwards} backup out 300 {eastwards}", "ftn to 10.9.0.0/16 tunnel te0")
        apply(f"lsp in west 100 out 220 {eastwards} pops 2", f"ftn to 10.0.0.0/8 out 410 {northwards}")
    labels = [frame.labels[0] for frame in east.drain() + north.drain()]
    assert {210, 220, 310, 410} <= set(labels) <= {200, 210, 220, 300, 310, 410}
    assert [sum(label // 100 in hundreds for label in labels) for hundreds in ({2}, {3, 4})] == switched + routed
    assert ctl.json("show lfib 101")["lsps"][0]["counters"]["packets"] == 3


def test_a_trace_follows_an_lsp_through_three_routers_and_finds_its_break(chain, outside):
    r1, r2, r3 = chain
    first, middle, last = map(Ctl, chain)
    first("add in 100 out east 200 via 10.0.2.2")
    middle("add in west 200 out east 300 via 10.0.3.2")
    last("add in 300 local")
    assert first.json("trace 100")["breaks"] == 0  # which also has the routers learn their neighbours
    west, receiver = Ethernet(outside, "west"), listener(r3, "203.0.113.1")
    r3.sysctl("ipv4/conf/all/rp_filter", 0)
    r3.sysctl("ipv4/conf/lo/rp_filter", 0)
    west.send([100], count=3)
    assert all(receiver.recv(200).startswith(MARK) for _ in range(3))
    assert first("trace 100").splitlines() == [
        "127.0.0.1 in 100  [3 packets]",
        "`- out east 200 via 10.0.2.2  [up, 3 packets]",
        "   `- 10.0.2.2 in west 200  [3 packets]",
        "      `- out east 300 via 10.0.3.2  [up, 3 packets]",
        "         `- 10.0.3.2 in 300  [3 packets]",
        "            `- local  [up]"]

    r2.snmp.set(xc(1, AdminStatus="down"))
    west.send([100], count=2)
    trace = first.json("trace 100", status=1)
    hops = [(hop["lsp"]["counters"]["packets"], hop["lsp"]["branches"][0]) for hop in trace["hops"]]
    assert [(branch["status"], branch["reason"]) for _, branch in hops] == [
        ("up", None), ("down", r2.reason(1)), ("up", None)]
    assert (trace["breaks"], hops[0][0], hops[2][0]) == (1, 5, 3)

    r2.snmp.set(xc(1, AdminStatus="up"))
    r1.ip(f"link add second up type veth peer name second netns {r2.path}", "address add 10.0.9.1/30 dev second")
    r2.ip("link set second up", "address add 10.0.9.2/30 dev second")
    middle("add in 210 out east 300 via 10.0.3.2")
    first("add in 110 out 210 via 10.0.2.2 out second 210 via 10.0.9.2 load-share")
    r2.kill_snmpd()
    r2.start_snmpd("agentaddress udp:10.0.2.2:161,udp:10.0.9.2:161\nrocommunity lab", WITH_IF_MIB + ",ipAddressTable")
    r2.reload("interface *")
    r2.wait_until_served()
    assert [hop["agent"] for hop in first.json("trace 110")["hops"]] == ["127.0.0.1", "10.0.2.2", "10.0.3.2"]
    first("tunnel add te0 from 10.0.2.1 to 10.0.3.2 out 210 via 10.0.2.2 backup out 999 via 10.0.2.2")
    first("add ftn to 203.0.113.0/24 tunnel te0")
    assert first("trace tunnel te0") == first("trace 203.0.113.1")
    assert [hop["stack"] for hop in first.json("trace tunnel te0")["hops"]] == [[], [210], [300]]
    assert "no LSP has label 999" in first("trace tunnel te0 instance 2", status=1)

    middle("delete in 200")
    middle("add in east 200 out east 300 via 10.0.3.2")
    assert first("trace 100", status=1).splitlines()[2:] == [
        "   `- 10.0.2.2", "      `- BREAKS: no LSP has label 200 on link west"]
