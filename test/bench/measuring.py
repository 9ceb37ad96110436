"""Taking samples in turns, and printing them beside their targets. Nothing here sets a limit."""
import os
import statistics
import time
from collections import namedtuple
from pathlib import Path

ROUNDS = int(os.environ.get("MPLS_BENCH_ROUNDS") or 5)


def sizes(*default):
    """Numbers of LSPs, rising. MPLS_BENCH_SIZES gives others, for a quick trial."""
    return sorted(map(int, os.environ.get("MPLS_BENCH_SIZES", "").split())) or list(default)


def in_turns(contenders, measure, rounds=ROUNDS):
    """The samples of each contender, by its key. Each round measures all, so that they meet the same noise."""
    samples = {key: [] for key in contenders}
    order = list(contenders)
    for _ in range(rounds):
        for key in order:
            samples[key].append(measure(contenders[key]))
        order.reverse()
    return samples


def ratios(numerators, denominators):
    """Round by round, which cancels the machine's slow drift."""
    return [above / below for above, below in zip(numerators, denominators, strict=True)]


class Target(namedtuple("Target", "must aim unit", defaults=("x",))):
    """The aim is the harder of the two, which tells whether more or less is better."""

    def verdict(self, value):
        sign = 1 if self.aim > self.must else -1
        if sign * value >= sign * self.aim:
            return "aim met"
        return "must met" if sign * value >= sign * self.must else "MISSED"


def show(line=""):
    print("\n" + line, end="", flush=True)


def report(what, samples, target=None, unit="x"):
    """Prints the median, with the range if there are several samples."""
    unit = target.unit if target else unit
    places = 0 if unit in (" B", " ms", " LSPs/s") else 2
    median = statistics.median(samples)
    line = f"{what}: {median:,.{places}f}{unit}"
    if len(samples) > 1:
        line += f" ({min(samples):,.{places}f} to {max(samples):,.{places}f})"
    if target:
        line += f"  [must {target.must}{unit}, aim {target.aim}{unit}: {target.verdict(median)}]"
    show(line)


def fields(path):
    """The values of a file in /proc that has a "name: value" on each line."""
    return {name: rest.split() for name, _, rest in (line.partition(":") for line in path.read_text().splitlines())}


def resident_bytes(process):
    return int(fields(Path(f"/proc/{process.pid}/status"))["VmRSS"][0]) * 1024


def kernel_bytes():
    """What the whole machine's kernel has allocated in the ways that routes and eBPF maps are."""
    memory = fields(Path("/proc/meminfo"))
    return sum(int(memory[name][0]) for name in ("SUnreclaim", "Percpu", "VmallocUsed")) * 1024


def cpu_seconds(process):
    """Of all threads. This is the clock of clock_getcpuclockid(), which is finer than the ticks in /proc."""
    return time.clock_gettime(~process.pid << 3 | 2)


def context_switches(process):
    tasks = map(fields, Path(f"/proc/{process.pid}/task").glob("*/status"))
    return sum(int(task[f"{kind}_ctxt_switches"][0]) for task in tasks for kind in ("voluntary", "nonvoluntary"))
