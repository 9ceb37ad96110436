"""What other programs' IP routes cost the daemon, with labels and without. Only the first needs an MPLS kernel."""
import contextlib
import itertools
import statistics
import time
from collections import defaultdict, namedtuple
from pathlib import Path

import pytest

from contenders import MEMORY, UNLIMITED, Contender, dotted
from edge import SINK_NEIGHBOUR, SIZE, Edge, prefix, spread
from lab import ftn
from lab.mib import oid_of
from lab.rows import EAST, NEIGHBOUR
from lab.wait import until
from measuring import ROUNDS, Target, cpu_seconds, fields, in_turns, kernel_bytes, ratios, report, show

PAUSE = Target(200, 100, " ms")
UNLABELLED, CHURN = SIZE * 10, max(1000, SIZE // 5)
LONG_ROUNDS = min(ROUNDS, 3)  # each takes minutes under emulation
RTMGRP_IPV4_ROUTE = 0x40

Watch = namedtuple("Watch", "waits seconds")


@pytest.fixture
def stack():
    with contextlib.ExitStack() as cleanup:
        yield cleanup


def batch_file(edge, name, lines):
    path = edge.router.folder / name
    with path.open("w") as file:
        file.writelines(f"route {line}\n" for line in lines)
    return path


def watch(edge, writer=None):
    """Times a GET every 10 ms, until the process `writer` has ended and the daemon has then been calm for a second.

    Returns the waits in milliseconds, and for how long the daemon was busy. An answer takes far less CPU time than
    the rest between two, and work takes nearly all.
    """
    daemon, waits = edge.router.daemon, []
    start = busy_until = time.monotonic()
    while time.monotonic() < busy_until + 1:
        cpu, began, writing = cpu_seconds(daemon), time.monotonic(), writer and writer.poll() is None
        waits += time_answers(edge, lambda: time.monotonic() < began + 0.2)
        if writing or cpu_seconds(daemon) - cpu > 0.35 * (time.monotonic() - began):
            busy_until = time.monotonic()
    assert not writer or writer.returncode == 0
    return Watch(waits, busy_until - start)


def time_answers(edge, going_on):
    waits = []
    while not waits or going_on():
        asked = time.monotonic()
        assert edge.router.snmp.get("mplsMaxLabelStackDepth") == 30
        waits.append((time.monotonic() - asked) * 1000)
        time.sleep(0.01)
    return waits


def start(edge):
    """Seconds until the daemon says that it serves, and the watch from then on."""
    oid_of("mplsMaxLabelStackDepth")  # which has the manager read its MIBs
    began = time.monotonic()
    edge.router.start_daemon()
    return time.monotonic() - began, watch(edge)


def heap_bytes(edge):
    """The resident set without the program, and without the eBPF maps that it shares with the kernel."""
    return int(fields(Path(f"/proc/{edge.router.daemon.pid}/status"))["RssAnon"][0]) * 1024


def steady_kernel_bytes():
    """The kernel frees maps and namespaces some time after their last use."""
    def steady():
        before = kernel_bytes()
        time.sleep(1)
        return abs(kernel_bytes() - before) < 100000
    until(steady, "the kernel's memory is steady")
    return kernel_bytes()


def start_afresh(edge):
    """As start(), and the bytes that this takes in the daemon and in the kernel."""
    if edge.router.daemon:
        edge.router.stop_daemon()
        assert edge.router.run_daemon("--flush").returncode == 0
    before = steady_kernel_bytes()
    return start(edge), heap_bytes(edge), steady_kernel_bytes() - before


def check_rows(edge, count):
    """load-manager fails on any other number of rows."""
    edge.manage("walk", count, UNLIMITED, dotted("mplsFTNPerfMatchedPackets"))


def check_counts(edge, packets):
    """Of some rows from all over the indexes that prefixes of one length have."""
    column = oid_of("mplsFTNPerfMatchedPackets")
    first = edge.router.snmp.next(column)[0][-1]
    steps = spread(ftn.FIRST_FOREIGN - ftn.FIRST_CONFIGURED, 100)
    found = [edge.router.snmp.next(column + (0, first - 1 + step)) for step in steps]
    assert {value.value for oid, value in found if oid[:len(column)] == column} == {packets}


def with_own_next_hop(number, labels):
    """Linux finds a route's next hops by a hash that leaves the labels out, so each label has its own metric."""
    return f"add {prefix(number)} metric {number % labels} encap mpls {100 + number % labels} via {SINK_NEIGHBOUR}"


def by_nexthop_object(number, labels):
    """As FRR installs them."""
    return f"add {prefix(number)} nhid {1 + number % labels}"


def nexthop_object(number, label):
    return f"nexthop replace id {1 + number} encap mpls {label} via {SINK_NEIGHBOUR} dev sink"


@pytest.mark.parametrize("labels, route",
                         [(10, with_own_next_hop), (SIZE, with_own_next_hop), (SIZE, by_nexthop_object)],
                         ids=["shared labels", "a label each", "an object each"])
def test_head_ends(stack, labels, route):
    empty, full = Edge(stack), Edge(stack)
    if route is by_nexthop_object:
        full.router.ip(*(nexthop_object(number, 100 + number) for number in range(labels)))
        changing = full.router.folder / "change"  # ten of them, and back
        changing.write_text("".join(f"{nexthop_object(number, first + number)}\n"
                                    for first in (500000, 100) for number in spread(labels, 10)))
    adding = batch_file(full, "add", (route(number, labels) for number in range(SIZE)))
    deleting = batch_file(full, "delete", (f"delete {prefix(number)}" for number in range(SIZE)))
    frames = full.frames(range(SIZE))
    start(empty)  # which reads the program from disk
    stalls = {"added": watch(empty, full.router.start("ip", "-batch", adding))}
    watches, figures = defaultdict(list), defaultdict(list)
    for _ in range(LONG_ROUNDS):
        (bare_start, _), bare_heap, bare_kernel = start_afresh(empty)
        (first_start, reading), heap, kernel = start_afresh(full)
        watches["at a start"].append(reading)
        check_rows(full, SIZE)
        full.forward(frames, SIZE)
        full.check_the_sink()
        check_counts(full, 1)

        full.router.stop_daemon()
        restart, reading = start(full)
        watches["at a restart"].append(reading)
        check_rows(full, SIZE)
        check_counts(full, 1)

        if route is by_nexthop_object:
            watches["as their objects change"].append(watch(full, full.router.start("ip", "-batch", changing)))
        for when, path, count in (("as they are deleted", deleting, 0), ("as they are added", adding, SIZE)):
            watches[when].append(watch(full, full.router.start("ip", "-batch", path)))
            check_rows(full, count)
        for name, value in (("heap", (heap - bare_heap) / SIZE), ("kernel", (kernel - bare_kernel) / SIZE),
                            ("later", (heap_bytes(full) - bare_heap) / SIZE), ("with none", bare_start),
                            ("at a start", first_start), ("at a restart", restart)):
            figures[name].append(value)
    full.router.stop_daemon()
    stalls["deleted"] = watch(empty, full.router.start("ip", "-batch", deleting))

    report(f"Memory for each of {SIZE:,} head-end routes with {labels:,} labels",
           list(map(sum, zip(figures["heap"], figures["kernel"]))), MEMORY)
    report("  in the daemon's heap", figures["heap"], unit=" B")
    report("  in eBPF maps", figures["kernel"], unit=" B")
    report("  in the heap, after all are deleted and added again", figures["later"], unit=" B")
    for when, rounds in watches.items():
        report(f"Longest pause {when}", [max(each.waits) for each in rounds], PAUSE)
        report("  busy for", [each.seconds for each in rounds], unit=" s")
    for how, stall in stalls.items():  # Linux stalls a CPU while it resizes its tables or frees in bulk
        report(f"Longest pause of an idle daemon elsewhere, as they are {how}", [max(stall.waits)], unit=" ms")
    for when in ("with none", "at a start", "at a restart"):
        report(f"From exec until the daemon serves, {when}", figures[when], unit=" s")


def hears_of_routes(edge):
    """Only the daemon has a netlink socket in its namespace that can be in this group."""
    with edge.router.entered():
        sockets = [line.split() for line in Path("/proc/thread-self/net/netlink").read_text().splitlines()[1:]]
    return any(protocol == "0" and int(groups, 16) & RTMGRP_IPV4_ROUTE for _, protocol, _, groups, *_ in sockets)


def count_routes(edge):
    with edge.router.entered():
        lines = Path("/proc/thread-self/net/fib_triestat").read_text().splitlines()
    return max(int(line.split()[1]) for line in lines if "Prefixes:" in line)


def test_routes_without_labels(stack):
    """The same churn in a namespace without a daemon shows what comes only from sharing the CPUs."""
    edge, other = (Contender(stack, 0, standalone=True) for _ in range(2))
    filling = batch_file(edge, "fill", (f"add {prefix(number)} via {NEIGHBOUR[EAST]}" for number in range(UNLABELLED)))
    churn = batch_file(edge, "churn", (
        f"{verb} {prefix(UNLABELLED + number)} via {NEIGHBOUR[EAST]}"
        for verb, number in itertools.product(("add", "delete"), range(CHURN))))
    start(edge)
    assert hears_of_routes(edge), "this daemon ignores IP routes altogether"
    heap, cpu, routes = heap_bytes(edge), cpu_seconds(edge.router.daemon), count_routes(edge)
    filled = watch(edge, edge.router.start("ip", "-batch", filling))
    assert count_routes(edge) == routes + UNLABELLED
    show(f"Adding {UNLABELLED:,} routes without labels takes {filled.seconds:.1f} s, of which the daemon works for "
         f"{cpu_seconds(edge.router.daemon) - cpu:.1f} s, answers included")
    report("Longest pause meanwhile", [max(filled.waits)], PAUSE)

    def answers(where):
        if where is None:
            deadline = time.monotonic() + 2
            return time_answers(edge, lambda: time.monotonic() < deadline)
        writer = where.router.start("ip", "-batch", churn)
        waits = time_answers(edge, lambda: writer.poll() is None)
        assert writer.returncode == 0
        edge.router.wait_until_idle()
        return waits
    samples = in_turns({"when quiet": None, "during churn elsewhere": other, "during churn": edge}, answers)
    medians = {when: list(map(statistics.median, rounds)) for when, rounds in samples.items()}
    for when, rounds in samples.items():
        report(f"An answer {when}", [median * 1000 for median in medians[when]], unit=" µs")
        report("  the slowest of a round", list(map(max, rounds)), unit=" ms")
    for when in ("when quiet", "during churn elsewhere"):
        report(f"Answer time during churn, against that {when}", ratios(medians["during churn"], medians[when]))
    report("The heap has grown, for all routes together, by", [heap_bytes(edge) - heap], unit=" B")

    edge.router.stop_daemon()
    seconds, reading = start(edge)
    assert not edge.router.snmp.walk("mplsFTNRowStatus")
    show(f"A restart with them serves after {seconds:.1f} s, and is busy for {reading.seconds:.1f} s more")
    report("Longest pause meanwhile", [max(reading.waits)], PAUSE)
    report("The heap is larger than without them by", [heap_bytes(edge) - heap], unit=" B")
