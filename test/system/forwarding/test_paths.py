"""OAM from end to end, across four routers."""
import re
import socket
import threading

import pytest

from lab.core import FAR, FAR6, HEAD_ID, INTO_TUNNEL, LSPS, TAIL_ID, TUNNEL, Core
from lab.packets import PORT
from lab.traps import TrapReceiver
from lab.wait import PATIENCE, until, until_equal

IP_MTU, IPV6_MTU = 14, 24


@pytest.fixture
def core(folder):
    with Core() as network:
        yield network.build(folder, head=f"tunnel {TUNNEL}\n{INTO_TUNNEL}notifications tunnels\n")


def hops(core, command, status=0):
    results = core.ctl.json(command, "--timeout", "20", status=status)["results"]
    return [(each["address"], each["nextHop"], each["labels"], each["mtu"], each["result"]) for each in results]


def sent_by(core):
    """The packets of head's out-segments, by their labels."""
    return {branch["labels"][0]: branch["counters"]["packets"]
            for lsp in core.ctl.json("show lfib")["lsps"] for branch in lsp["branches"] if branch["labels"]}


def path_mtu_after_a_transfer(core, family, address, option):
    listener, sender = (node.socket(family, socket.SOCK_STREAM) for node in (core.far, core.near))
    listener.bind((address, PORT))
    listener.listen()
    sender.settimeout(PATIENCE)
    sender.connect((address, PORT))
    threading.Thread(target=sender.sendall, args=(bytes(20000),)).start()
    with listener.accept()[0] as receiver:
        receiver.settimeout(PATIENCE)
        assert len(receiver.makefile("rb").read(20000)) == 20000
    return sender.getsockopt(*option)


def test_ping_and_traceroute_follow_the_lsps(core):
    core.upper.ip("link set tail mtu 1400")
    assert hops(core, "traceroute tunnel te0") == [
        (HEAD_ID, "10.0.2.2", [100], 1500, None), ("10.0.2.2", "10.0.4.2", [200], 1400, "label switched"),
        ("10.0.5.2", None, None, None, "egress")]
    assert hops(core, "traceroute tunnel te0 instance 2") == [
        (HEAD_ID, "10.0.3.2", [110], 1500, None), ("10.0.3.2", "10.0.5.2", [3], 1500, "label switched"),
        ("10.0.5.2", None, None, None, "egress")]
    text = core.ctl("ping tunnel te0 --timeout 20")
    assert len(re.findall(r"(?m)^  [1-5]  10.0.5.2 .* \d+\.\d\d ms  egress$", text)) == 5
    assert text.endswith("5 of 5 requests reached 10.0.5.2\n")
    assert sent_by(core) == {100: 7, 110: 2}
    assert core.ctl.json("show tunnels")["tunnels"][0]["counters"]["packets"] == 7, "those took the interface"

    assert hops(core, "ping 10.0.6.0/24 --count 1")[-1][-1] == "egress"
    assert hops(core, "ping 10.0.6.128/25 --count 1", status=1)[-1][-1] == "no mapping for the FEC"
    core.tail.ip("route add 2001:db8:2::/64 via 2001:db8:4::1")
    core.head.ip(f"route add {TAIL_ID} encap mpls 110 via 10.0.3.2 proto ospf",
                 "route add 2001:db8:4::/64 encap mpls 110 via 2001:db8:3::2")
    assert [hop[-1] for hop in hops(core, f"traceroute {TAIL_ID} ldp")] == [None, "label switched", "egress"]
    assert hops(core, "ping 2001:db8:4::/64 from 2001:db8:2::1 --count 1") == [
        ("2001:db8:2::1", "2001:db8:3::2", [110], 1500, None), ("2001:db8:4::2", None, None, None, "egress")]
    assert [hop[-1] for hop in hops(core, "traceroute out upper 999 via 10.0.2.2", status=1)] == [None, "unknown label"]

    # Each router of a stack's two LSPs is listed, and a tunnel inside a tunnel can be probed.
    core.set_lsps("tail", LSPS["tail"] + "lsp in 31 out lower 300 via 10.0.5.1\n")
    core.head.ip("route add 10.255.0.9 encap mpls 100/31 via 10.0.2.2")
    assert [(hop[2], hop[-1]) for hop in hops(core, "traceroute 10.255.0.9 --count 3", status=1)] == [
        ([100, 31], None), ([200, 31], "label switched"), ([300], "label switched"), ([400], "label switched")]
    assert hops(core, "ping out te0 200 --count 1")[-1][-1] == "egress"

    # TCP finds its way through the narrow link too.
    core.wait_until_far_answers(FAR6)
    assert path_mtu_after_a_transfer(core, socket.AF_INET, FAR, (socket.IPPROTO_IP, IP_MTU)) == 1396
    assert path_mtu_after_a_transfer(core, socket.AF_INET6, FAR6, (socket.IPPROTO_IPV6, IPV6_MTU)) == 1396

    # A tree's leaves each answer.
    core.set_lsps("upper", "lsp in 100 out tail 200 via 10.0.4.2 local\n")
    core.upper.ip(f"address add {TAIL_ID} dev lo")
    core.ctl(f"tunnel add tree from {HEAD_ID} to {TAIL_ID} out upper 100 via 10.0.2.2 out lower 999 via 10.0.3.2")
    assert core.ctl.json("ping tunnel tree --count 1 --timeout 3")["egresses"] == ["10.0.2.2", "10.0.5.2"]


def test_a_failed_check_moves_the_traffic_until_the_path_is_mended(core):
    def instances():
        return [(each["status"], each["check"]) for each in core.ctl.json("show tunnels")["tunnels"]]

    def instances_of_a_ping():
        before = core.ctl.json("show tunnels")["tunnels"]
        core.wait_until_far_answers()
        return [now["instance"] for now, then in zip(core.ctl.json("show tunnels")["tunnels"], before)
                if now["counters"] != then["counters"]]
    traps = TrapReceiver(core.head)
    checked = f"{LSPS['head']}tunnel {TUNNEL} check 500\n{INTO_TUNNEL}notifications tunnels\n"
    core.set_lsps("head", checked)
    all_up = [("up", "off"), ("up", "passing"), ("up", "passing")]
    until_equal(instances, all_up)
    assert instances_of_a_ping() == [0, 1]

    # The far end's LSPs stay while its daemon is stopped, and it says so.
    core.tail.stop_daemon()
    until_equal(instances, [("up", "off"), ("up", "waiting"), ("up", "waiting")])
    # An LSP may also end with a pop towards a host.
    core.tail.start_daemon(core.config("tail", LSPS["tail"].replace("200 local", "200 out far pop via 10.0.6.2")))
    until_equal(instances, all_up)
    assert "is down" not in core.head.log()

    core.set_lsps("tail", LSPS["tail"].replace("lsp in 200 local\n", ""))
    on_backup = [("up", "off"), ("down", "failing"), ("up", "passing")]
    until_equal(instances, on_backup)
    assert core.ctl.json("show tunnels")["tunnels"][1]["reason"].startswith("its continuity check fails: no echo reply")
    assert instances_of_a_ping() == [0, 2]
    until(lambda: {"Down", "Rerouted"} <= {name for name, *_ in traps.about("mplsTunnel")}, "the traps come")

    core.head.restart_daemon()
    assert instances()[1] == ("down", "failing")
    core.set_lsps("tail", LSPS["tail"])
    until_equal(instances, all_up)
    assert instances_of_a_ping() == [0, 1]

    core.head.ip("link set te0 down")
    until(lambda: 'its interface "te0" is set down' in core.ctl("show tunnels"), "the tunnel is down")
    core.head.ip("link set te0 up")
    until_equal(instances, all_up)

    # A reload can change the paths, here by swapping them.
    tunnel, backup = TUNNEL.split(" backup ")
    core.set_lsps("head", checked.replace(TUNNEL, tunnel.replace(" out ", f" {backup} backup out ")))
    until_equal(instances, all_up)
    assert [hop[2] for hop in hops(core, "traceroute tunnel te0")[:2]] == [[110], [3]]

    # A path that ends at the wrong router is no better than one that does not end.
    core.set_lsps("lower", LSPS["lower"].replace("out tail pop via 10.0.5.2", "local"))
    until(lambda: "10.0.3.2 answers: no mapping for the FEC" in core.ctl("show tunnels"), "that path is down")
