"""Counters, SETs, forwarding, link flaps and start-up with a large LFIB, on an MPLS kernel."""
import contextlib
import statistics
import subprocess
import time

import pytest

from contenders import (BUILD, CONFIG, FLOOR, LABEL_OFFSET, MEMORY, MODES, PLAIN, POLLED, PROVISIONING, SUBAGENT,
                        Baseline, Contender, Daemon, dotted, work_in)
from generator import Generator
from lab import draft
from lab.counters import received, sent
from lab.mib import index
from lab.packets import Ethernet, labelled
from lab.rows import destroy_lsp, foreign, lsp, xc_index
from lab.wait import until
from measuring import ROUNDS, Target, cpu_seconds, in_turns, kernel_bytes, ratios, report, show, sizes

SIZE = sizes(100000)[-1]
COUNTERS = [f"mplsInSegmentPerf{name}"
            for name in ("Octets", "Packets", "Errors", "Discards", "HCOctets", "DiscontinuityTime")]
COUNTER_WALK = Target(0.85, 0.95)
FORWARDING = Target(0.85, 0.95)
PAUSE = Target(500, 100, " ms")
START_UP = Target(3, 1)
SINK, SINK_NEIGHBOUR = 30, "192.0.2.99"

in_both_modes = pytest.mark.parametrize("mode", MODES, ids=["subagent", "standalone"])


def count_routes(router):
    return router.run("ip", "-M", "route", "show").stdout.count(" as to 200 ")


@pytest.fixture(scope="module")
def loaded():
    """Gives the daemon of a mode with all its LSPs installed. Each is loaded once, since that takes long."""
    daemons = {}

    def daemon_in(mode):
        if mode not in daemons:
            before = kernel_bytes()
            daemons[mode] = daemon = Daemon(stack, mode, SIZE)
            daemon.kernel_bytes_per_lsp = (kernel_bytes() - before) / SIZE
            assert count_routes(daemon.router) == SIZE
        return daemons[mode]
    with contextlib.ExitStack() as stack:
        yield daemon_in


@pytest.fixture
def stack():
    with contextlib.ExitStack() as cleanup:
        yield cleanup


def test_memory(loaded):
    daemon = loaded(SUBAGENT)
    show(f"{SIZE:,} LSPs are installed in {daemon.load_seconds:.1f} s")
    report("Resident memory per LSP, with routes and counters", [daemon.bytes_per_lsp], MEMORY)
    report("The kernel's memory per LSP, for routes and eBPF maps", [daemon.kernel_bytes_per_lsp], unit=" B")


@in_both_modes
def test_walk_of_counters(loaded, mode):
    daemon = loaded(mode)
    for what, plain, counters in (("one column", [PLAIN], ["mplsInSegmentPerfHCOctets"]),
                                  ("six columns", POLLED, COUNTERS)):
        # A whole walk takes minutes under emulation, so each covers the rows that it reaches in a second.
        samples = in_turns({"plain": plain, "counters": counters}, lambda columns: daemon.poll(columns, limit=1))
        speed = 1 / statistics.median(samples["plain"])
        report(f"Walk of counters against plain values ({speed:,.0f} bindings/s), {what}, {mode}",
               ratios(samples["plain"], samples["counters"]), COUNTER_WALK)


def test_provisioning(loaded, stack):
    daemon, count = loaded(SUBAGENT), 100
    contenders = {SUBAGENT: daemon, FLOOR: Baseline(stack, FLOOR, SIZE)}
    daemon.manage("create", SIZE + 1, count, 1)
    assert count_routes(daemon.router) == SIZE + count
    daemon.manage("destroy", SIZE + 1, count, 1)
    samples = in_turns(contenders, lambda agent: agent.provision(count), ROUNDS * 2)
    assert count_routes(daemon.router) == SIZE
    for kind, times in samples.items():
        report(f"A SET that makes an LSP, {kind}", [each * 1e6 for each in times], unit=" µs")
    report("Provisioning with routes, against the floor", ratios(samples[FLOOR], samples[SUBAGENT]), PROVISIONING)


class Course:
    """From the far end of a router's west link to a dummy link, which takes whatever it is given."""
    FRAMES = 20000

    def __init__(self, contender, label):
        self.router, self.label, self.forwarded = contender.router, label, 0
        self.router.ip(f"link add sink index {SINK} up type dummy")
        self.west = Ethernet(contender.outside, "west")
        self.generator = Generator(self.west)

    def add_route(self):
        self.router.sysctl("mpls/platform_labels", self.label + 1)
        self.router.sysctl("mpls/conf/west/input", 1)
        self.router.mpls_route(f"add {self.label} as 200 via inet {SINK_NEIGHBOUR} dev sink")

    def add_idle_filters(self):
        for link, side in (("west", "ingress"), ("sink", "egress")):
            self.router.run("tc", "qdisc", "add", "dev", link, "clsact")
            self.router.run("tc", "filter", "add", "dev", link, side, "bpf", "direct-action",
                            "object-file", BUILD / "idle_filter.bpf.o", "section", "tc")

    def forward(self):
        """Microseconds per packet."""
        self.forwarded += self.FRAMES
        return self.generator.microseconds_per_frame(self.west.header + labelled([self.label]), self.FRAMES)

    def drop_on_arrival(self):
        """Microseconds per packet of a protocol that the router does not know."""
        frame = self.west.header[:12] + b"\x88\xb5" + labelled([self.label])
        return self.generator.microseconds_per_frame(frame, self.FRAMES)

    def check_none_was_lost(self):
        until(lambda: self.router.links()[SINK]["stats64"]["tx"]["packets"] >= self.forwarded, "all are forwarded")


def test_forwarding(loaded, stack):
    daemon, number = loaded(SUBAGENT), SIZE + 1
    snmp, label = daemon.router.snmp, LABEL_OFFSET + number
    courses = [Course(each, label) for each in (daemon, Contender(stack, 0), Contender(stack, 0))]
    counted, bare, idle = courses
    bare.add_route()
    idle.add_route()
    idle.add_idle_filters()
    daemon.router.wait_until_idle()
    snmp.set(lsp(number, label, 200, SINK, SINK_NEIGHBOUR))
    stack.callback(snmp.set, destroy_lsp(number))

    samples = in_turns({"counting": counted.forward, "no filter": bare.forward, "idle filters": idle.forward,
                        "arrival": bare.drop_on_arrival}, lambda send: send(), ROUNDS * 5)
    for course in courses:
        course.check_none_was_lost()
    assert received(snmp, number).packets == sent(snmp, number).packets == counted.forwarded

    arrival = samples.pop("arrival")
    alone = {name: [each - rest for each, rest in zip(times, arrival)] for name, times in samples.items()}
    for name, times in samples.items():
        show(f"Forwarding with {name}: {1e6 / statistics.median(times):,.0f} packets/s")
    report("Counting against no filter", ratios(samples["no filter"], samples["counting"]), FORWARDING)
    report("Idle filters against no filter", ratios(samples["no filter"], samples["idle filters"]))
    report("Counting against idle filters", ratios(samples["idle filters"], samples["counting"]))
    report("Counting against no filter, without the time to send and receive",
           ratios(alone["no filter"], alone["counting"]))


def wait_until_calm(process):
    """Like Router.wait_until_idle, for a daemon that still answers GETs."""
    def calm():
        before = cpu_seconds(process)
        time.sleep(0.5)
        return cpu_seconds(process) - before < 0.15
    until(calm, "the daemon has nothing left to do")


def longest_pause(daemon, state):
    """Milliseconds, from before the far end of the LSPs' link is set up or down until they have followed."""
    router = daemon.router
    watcher = router.start(BUILD / "load-manager", "watch", dotted("mplsXCOperStatus", xc_index(SIZE // 2)),
                           stdout=subprocess.PIPE, text=True, env=router.environment)
    assert watcher.stdout.readline() == "ready\n"
    daemon.outside.ip(f"link set east {state}")
    router.wait_for_status(SIZE, state)
    wait_until_calm(router.daemon)
    watcher.terminate()
    output, _ = watcher.communicate()
    assert watcher.returncode == 0
    # Walking all would take minutes under emulation.
    assert {router.status(number) for number in range(1, SIZE + 1, max(1, SIZE // 100))} == {state}
    return work_in(output).seconds * 1000


@pytest.mark.parametrize("extra", ["", draft.ON], ids=["standard", "draft"])
def test_link_flap(loaded, extra):
    daemon = loaded(SUBAGENT)
    if extra:
        daemon.router.restart_daemon(CONFIG + extra)
    daemon.router.wait_for_status(SIZE, "up")
    daemon.router.wait_until_idle()
    downs, ups = zip(*((longest_pause(daemon, "down"), longest_pause(daemon, "up")) for _ in range(ROUNDS)))
    assert count_routes(daemon.router) == SIZE
    title = f"Longest pause while the link under {SIZE:,} LSPs flaps" + (extra and f", with {extra.strip()}")
    report(title, list(map(max, downs, ups)), PAUSE)
    report("  going down", downs, unit=" ms")
    report("  coming up", ups, unit=" ms")


def start_up(contender):
    """Seconds from exec until the daemon serves all the routes that the kernel has."""
    router = contender.router
    start = time.monotonic()
    router.launch_daemon("")
    first = None  # when the daemon first had some of the routes, and how many
    while (count := router.snmp.get("mplsInterfacePerfInLabelsInUse")) != contender.size:
        assert router.daemon.poll() is None and time.monotonic() < start + 120, router.log()
        # Asking takes time from the daemon, so it is asked seldom until the end is near.
        left = 0
        if isinstance(count, int):
            first = first or (time.monotonic(), count)
            left = (time.monotonic() - first[0]) * (contender.size - count) / max(1, count - first[1])
        time.sleep(min(0.5, max(0.02 if first or not contender.size else 0.1, left / 2)))
    seconds = time.monotonic() - start
    if contender.size:
        last = LABEL_OFFSET + contender.size
        assert router.snmp.get(PLAIN, index(foreign(last))) == last
    router.stop_daemon()
    return seconds


def dump(router):
    with router.entered():
        start = time.monotonic()
        subprocess.check_call(["ip", "-M", "route", "show"], stdout=subprocess.DEVNULL)
        return time.monotonic() - start


def test_foreign_routes_at_start(stack):
    empty, full = Contender(stack, 0), Contender(stack, SIZE)
    full.router.sysctl("mpls/platform_labels", LABEL_OFFSET + SIZE + 1)
    full.router.mpls_route(*(f"add {LABEL_OFFSET + number} as 200 via inet 192.0.2.6 dev east"
                             for number in range(1, SIZE + 1)))
    assert count_routes(full.router) == SIZE
    for contender in (empty, full):
        contender.start_snmpd()
    start_up(empty)  # which reads the program from disk
    with_routes, without, iproute2 = in_turns({
        "with": lambda: start_up(full), "without": lambda: start_up(empty), "ip": lambda: dump(full.router),
    }, lambda measure: measure()).values()
    report(f"Start-up with {SIZE:,} foreign routes", with_routes, unit=" s")
    report("Start-up with none", without, unit=" s")
    report("ip -M route show", iproute2, unit=" s")
    report("Start-up against ip -M route show", ratios(with_routes, iproute2), START_UP)
    report("  less the start-up with none", ratios([a - b for a, b in zip(with_routes, without)], iproute2))
