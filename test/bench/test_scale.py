"""Walks, SETs, memory and idling by the number of LSPs, beside the baselines. Needs no MPLS in the kernel."""
import contextlib
import statistics
import time

import pytest

from contenders import (BASELINES, BUILD, FLOOR, MEMORY, MODES, PROVISIONING, STANDALONE, SUBAGENT, Contender, Daemon,
                        make_contender)
from measuring import ROUNDS, Target, context_switches, cpu_seconds, in_turns, ratios, report, show, sizes
from plot import plot_walk_times

SIZES = sizes(1000, 10000, 100000)
SMALL, LARGE = SIZES[0], SIZES[-1]
AGAINST_FLOOR = {SUBAGENT: Target(0.95, 1.3), STANDALONE: Target(7, 10)}
GROWTH = Target(1.3, 1.1)


@pytest.fixture(scope="module")
def agents():
    """Gives the contenders of some kinds and sizes, by (kind, size). Each is started once."""
    started = {}

    def chosen(kinds, counts):
        keys = [(kind, size) for size in counts for kind in kinds]
        started.update({key: make_contender(stack, *key) for key in keys if key not in started})
        return {key: started[key] for key in keys}
    with contextlib.ExitStack() as stack:
        yield chosen


def report_growth(what, samples):
    for mode in MODES:
        report(f"Time per {what}, {LARGE:,} LSPs against {SMALL:,}, {mode}",
               ratios(samples[mode, LARGE], samples[mode, SMALL]), GROWTH)


def compare_walks(title, contenders, walk):
    """Returns the median seconds per binding, by (kind, size)."""
    samples = in_turns(contenders, walk)
    medians = {key: statistics.median(times) for key, times in samples.items()}
    show(f"{title}, in bindings/s (* stopped early, and extrapolated)")
    show(f"{'LSPs':28}" + "".join(f"{size:>11,} " for size in SIZES))
    for kind in MODES + BASELINES:
        show(f"{kind:28}" + "".join(
            f"{1 / medians[kind, size]:>11,.0f}{'*' if contenders[kind, size].stopped_early else ' '}"
            for size in SIZES))
    for mode, target in AGAINST_FLOOR.items():
        report(f"Speed against the floor at {LARGE:,} LSPs, {mode}",
               ratios(samples[FLOOR, LARGE], samples[mode, LARGE]), target)
    report_growth("binding", samples)
    return medians


def test_walk_of_one_column(agents):
    contenders = agents(MODES + BASELINES, SIZES)
    medians = compare_walks("snmpbulkwalk of one column", contenders, Contender.walk)
    plot_walk_times(BUILD / "walk-time.svg", {
        kind: [(size, size * medians[kind, size], contenders[kind, size].stopped_early) for size in SIZES]
        for kind in MODES + BASELINES})


def test_walk_as_a_poller(agents):
    compare_walks("GETBULK of six columns", agents(MODES + BASELINES, SIZES), Contender.poll)


def test_provisioning(agents):
    # Many short bursts, so that the small table stays small.
    samples = in_turns(agents((*MODES, FLOOR), SIZES), lambda agent: agent.provision(200), ROUNDS * 5)
    for (kind, size), times in samples.items():
        report(f"A SET that makes an LSP beside {size:,}, {kind}", [each * 1e6 for each in times], unit=" µs")
    report(f"Provisioning against the floor at {LARGE:,} LSPs, {SUBAGENT}",
           ratios(samples[FLOOR, LARGE], samples[SUBAGENT, LARGE]), PROVISIONING)
    report_growth("SET", samples)


def test_memory(agents):
    for (mode, _), daemon in agents(MODES, [LARGE]).items():
        report(f"Resident memory per LSP, {LARGE:,} made in order, {mode}", [daemon.bytes_per_lsp], MEMORY)
    with contextlib.ExitStack() as stack:
        report(f"Resident memory per LSP, {LARGE:,} shuffled, {SUBAGENT}",
               [Daemon(stack, SUBAGENT, LARGE, seed=1).bytes_per_lsp], MEMORY)


def test_idle(agents):
    seconds, daemons = 10, agents(MODES, (SMALL, LARGE))

    def usage():
        return {key: (cpu_seconds(each.router.daemon), context_switches(each.router.daemon))
                for key, each in daemons.items()}
    for daemon in daemons.values():
        daemon.router.wait_until_idle()
    before = usage()
    time.sleep(seconds)
    for (mode, size), (cpu, switches) in usage().items():
        earlier_cpu, earlier_switches = before[mode, size]
        show(f"Idle for {seconds} s with {size:,} LSPs, {mode}: {(cpu - earlier_cpu) * 1000:.2f} ms of CPU, "
             f"{switches - earlier_switches} context switches  [must not grow with the tables]")


def test_restart(agents):
    for (_, size), times in in_turns(agents([SUBAGENT], (SMALL, LARGE)), Daemon.restart).items():
        report(f"From kill -9 to the first answer with {size:,} LSPs", [each * 1000 for each in times], unit=" ms")
