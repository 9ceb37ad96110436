"""What OAM costs, and how soon it acts, on an MPLS kernel. This measures; it sets no limit."""
import contextlib
import socket
import subprocess
import threading
import time

import pytest

from contenders import BUILD, PER_SET, dotted, work_in
from edge import SINK_NEIGHBOUR, Edge, prefix
from generator import Generator, paced
from lab.core import FAR, HEAD_ID, INTO_TUNNEL, LSPS, TAIL_ID, TUNNEL, Core
from lab.echo import nil_fec, request
from lab.packets import MARK, MPLS, PORT, SO_RCVBUFFORCE, labelled
from lab.rows import EAST, NEIGHBOUR, destroy_lsp, lsp
from lab.wait import until_equal
from measuring import ROUNDS, Target, in_turns, ratios, report, show

SWITCHES = Target(0.98, 1)
FAILOVER = Target(500, 400, " ms")
NEXT_HOP = Target(10, 5, " s")
FALSE_FAILURE = "continuity check fails"


@pytest.fixture
def stack():
    with contextlib.ExitStack() as cleanup:
        yield cleanup


def checks_of(core):
    return list(core.head.snmp.walk("mplsAgentdTunnelCheckState").values())


def test_forwarding_with_the_switches_on(stack):
    edge, count = Edge(stack), 5000
    config = f"interface west\nlsp in 100 out sink 200 via {SINK_NEIGHBOUR}\n"
    edge.router.ip(f"route add {prefix(0)} via {SINK_NEIGHBOUR}")
    edge.router.start_daemon(config)
    # An echo request may come without a label, so the programs look at IP packets too.
    kinds = {"Labelled": [edge.west.header + labelled([100])], "IP": edge.frames([0])}

    def forward(switch):
        assert "reloaded" in edge.router.reload(f"{config}icmp-errors {switch}\nlsp-ping {switch}\n")
        edge.router.wait_until_idle()
        return [min(edge.forward(frames, count, labels=0) for _ in range(3)) for frames in kinds.values()]
    samples = in_turns({"on": "yes", "off": "no"}, forward, ROUNDS * 12)
    edge.check_the_sink()
    for kind, on, off in zip(kinds, zip(*samples["on"]), zip(*samples["off"])):
        report(f"{kind} packets with both switches on, against off", ratios(off, on), SWITCHES)


def test_a_next_hop_goes_down(router, snmp, outside):
    router.ip(f"neighbour delete {NEIGHBOUR[EAST]} dev east")

    def seconds_until(status):
        start = time.monotonic()
        router.wait_for_status(1, status)
        return time.monotonic() - start
    samples = {"A new branch to a silent next hop is down after": [], "It is up again after": [],
               "A next hop that falls silent is down after": []}
    for number in range(ROUNDS):
        snmp.set(lsp(1, 100, 200))
        times = [seconds_until("down")]
        outside.ip(f"address add {NEIGHBOUR[EAST]}/30 dev east")
        times.append(seconds_until("up"))
        time.sleep(number)  # so that the rounds meet the daemon's timer at different points
        outside.ip(f"address delete {NEIGHBOUR[EAST]}/30 dev east")
        times.append(seconds_until("down"))
        for each, seconds in zip(samples.values(), times):
            each.append(seconds)
        snmp.set(destroy_lsp(1))
        router.ip("neighbour flush dev east nud all")
    for what, seconds in samples.items():
        report(what, seconds, NEXT_HOP)


def test_failover(folder, stack):
    interval = 0.005
    core = stack.enter_context(Core()).build(folder, head=f"tunnel {TUNNEL} check 100\n{INTO_TUNNEL}")
    sender, receiver = core.near.socket(), core.far.socket()
    receiver.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 32 << 20)
    receiver.bind((FAR, PORT))
    receiver.settimeout(0.5)

    def delete_the_label():
        time.sleep(0.3)
        core.set_lsps("tail", LSPS["tail"].replace("lsp in 200 local\n", ""))
        time.sleep(1.5)
    outages = []
    for _ in range(ROUNDS * 3):
        until_equal(lambda: checks_of(core), ["off", "passing", "passing"])
        core.wait_until_far_answers()
        deleter = threading.Thread(target=delete_the_label)
        deleter.start()
        lost = paced(sender, (FAR, PORT), interval, MARK, deleter.is_alive)
        with contextlib.suppress(TimeoutError):
            while receiver.recv(100):
                lost -= 1
        assert checks_of(core) == ["off", "failing", "passing"] and lost
        outages.append(lost * interval * 1000)
        core.set_lsps("tail", LSPS["tail"])
    report("Traffic lost to a label that is deleted two routers on, with checks each 100 ms", outages, FAILOVER)


def test_checks_during_a_bulk_load(folder, stack):
    instances, lsps = 200, 20000
    core = stack.enter_context(Core()).build(folder, tail="oam-rate 5000\n")
    paths = " backup ".join(["out lower 110 via 10.0.3.2"] * 4)
    core.set_lsps("head", "".join(f"tunnel te{number} from {HEAD_ID} to {TAIL_ID} {paths} check 100\n"
                                  for number in range(instances // 4)))
    core.head.ip(f"link add east index {EAST} up type dummy")  # where load-manager's LSPs lead
    until_equal(lambda: checks_of(core).count("passing"), instances)
    failures, copied = core.head.log().count(FALSE_FAILURE), core.tail.snmp.get("mplsAgentdExceptionsCopied")
    start = time.monotonic()
    for command in ("create", "destroy"):
        core.head.run(BUILD / "load-manager", command, "1", str(lsps), str(PER_SET), env=core.head.environment)
    seconds, copied = time.monotonic() - start, core.tail.snmp.get("mplsAgentdExceptionsCopied") - copied
    show(f"{instances} instances, checked each 100 ms while {lsps:,} LSPs are made and destroyed in {seconds:.0f} s: "
         f"{copied / seconds:,.0f} requests/s, {core.head.log().count(FALSE_FAILURE) - failures} false failures")


def test_a_flood(folder, stack):
    core = stack.enter_context(Core()).build(folder, head=f"tunnel {TUNNEL} check 100\n")
    until_equal(lambda: checks_of(core), ["off", "passing", "passing"])
    wire = core.upper.socket(socket.AF_PACKET, socket.SOCK_RAW)
    wire.bind(("tail", 0))
    tail, = (each["address"] for each in core.tail.links().values() if each["ifname"] == "upper")
    header = bytes.fromhex(tail.replace(":", "")) + bytes(6) + MPLS.to_bytes(2, "big")
    requests = [request(nil_fec(), source="10.0.2.2", handle=number) for number in range(1000)]

    def longest_wait(label):
        """Of the tail's answers to GETs, in ms, while requests come with this label."""
        watcher = core.tail.start(BUILD / "load-manager", "watch", dotted("mplsMaxLabelStackDepth", (0,)),
                                  stdout=subprocess.PIPE, text=True, env=core.tail.environment)
        assert watcher.stdout.readline() == "ready\n"
        frames, start = [header + labelled([label], each) for each in requests], time.monotonic()
        while time.monotonic() < start + 3:
            Generator(wire).microseconds_per_frame_of(frames, len(frames))
        watcher.terminate()
        return work_in(watcher.communicate()[0]).seconds * 1000
    samples = in_turns({"echo requests": 200, "packets that the kernel drops": 999}, longest_wait)
    for kind, waits in samples.items():
        report(f"The longest wait for a GET during a flood of {kind}", waits, unit=" ms")
    show(f"Of the requests, {core.tail.snmp.get('mplsAgentdExceptionsCopied'):,} were copied and "
         f"{core.tail.snmp.get('mplsAgentdExceptionsLeft'):,} left. "
         f"The checks had {core.head.log().count(FALSE_FAILURE)} false failures")
