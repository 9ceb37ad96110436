"""The agents that are compared, each in a namespace of its own, and the managers that put load on them."""
import contextlib
import os
import statistics
import subprocess
import tempfile
import time
from collections import namedtuple
from pathlib import Path

from lab import mib
from lab.namespace import Namespace
from lab.router import Router
from lab.wait import until
from measuring import Target, resident_bytes

BUILD = Path(os.environ.get("MPLS_BENCH_BUILD") or mib.TOP / "build")
SUBAGENT, STANDALONE = MODES = ("mpls-agentd through snmpd", "mpls-agentd standalone")
FLOOR, ITERATOR, CONTAINER = BASELINES = ("floor", "iterator", "container")
CONFIG = "interface west\n"
PLAIN = "mplsInSegmentLabel"
POLLED = [f"mplsInSegment{name}" for name in ("Interface", "Label", "NPop", "AddrFamily", "XCIndex", "RowStatus")]
LABEL_OFFSET = 100  # from the number of an LSP of load-manager to its in-label
PER_SET = 100
SNMPBULKWALK = "snmpbulkwalk -v2c -c lab -On -t 60 -r 0 127.0.0.1".split()
UNLIMITED = 3600  # seconds

PROVISIONING = Target(0.5, 0.8)
MEMORY = Target(1024, 500, " B")

Work = namedtuple("Work", "count seconds")


def dotted(name, instance=()):
    return "".join(f".{arc}" for arc in mib.oid_of(name) + instance)


def work_in(output):
    count, seconds = output.split()
    return Work(int(count), float(seconds))


class Contender:
    """An agent with a router around it. A subclass starts the agent, and `size` is its number of rows."""

    def __init__(self, stack, size, standalone=False):
        self.size = size
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="mpls-"))
        self.outside = stack.enter_context(contextlib.closing(Namespace()))
        self.router = stack.enter_context(contextlib.closing(Router(folder, standalone=standalone)))
        self.router.wire(self.outside)
        self.limit = UNLIMITED  # after which a walk is stopped
        self.stopped_early = False  # the last walk

    def start_snmpd(self):
        self.router.start_snmpd("agentXTimeout 60")  # so that a slow answer is timed, not asked for again

    def manage(self, *arguments):
        with self.router.entered():
            done = subprocess.run([BUILD / "load-manager", *map(str, arguments)], capture_output=True, text=True,
                                  env=self.router.environment)
        assert done.returncode == 0, done.stderr
        return work_in(done.stdout)

    def poll(self, columns=POLLED, limit=None):
        """Seconds per binding of a walk with all the columns in each GETBULK."""
        bindings, seconds = self.manage("walk", self.size, limit or self.limit, *map(dotted, columns))
        self.stopped_early = bindings < self.size * len(columns)
        assert limit or self.limit != UNLIMITED or not self.stopped_early
        return seconds / bindings

    def snmpbulkwalk(self, root):
        # A walk that may be stopped must not hold lines back.
        wrapper = () if self.limit == UNLIMITED else ("timeout", str(self.limit), "stdbuf", "-oL")
        with tempfile.TemporaryFile("w+") as output, self.router.entered():
            start = time.monotonic()
            # With a timeout, subprocess would poll for the end, and add up to 50 ms.
            status = subprocess.call([*wrapper, *SNMPBULKWALK, root], stdout=output, env=self.router.environment)
            seconds = time.monotonic() - start
            output.seek(0)
            rows = sum(line.startswith(root + ".") and "Gauge32" in line for line in output)
        self.stopped_early = bool(wrapper) and status == 124
        assert status == 0 or self.stopped_early
        return Work(rows, seconds)

    def walk(self):
        """Seconds per binding of the stock snmpbulkwalk over one column, without the time it takes to start."""
        def once():
            start_up = self.snmpbulkwalk(".1.3.9").seconds  # after all that is served
            rows, seconds = self.snmpbulkwalk(dotted(PLAIN))
            assert rows == self.size or self.stopped_early
            return (seconds - start_up) / rows
        # A short walk is over in about the time that a process needs to start, and varies as much.
        times = max(1, min(15, 30000 // self.size)) if self.limit == UNLIMITED else 1
        return statistics.median(once() for _ in range(times))

    def provision(self, count):
        """Seconds per SET that makes one more LSP. The tables are left as they were."""
        sets, seconds = self.manage("create", self.size + 1, count, 1)
        assert sets == count
        self.check_lsps(self.size + count)
        self.manage("destroy", self.size + 1, count, min(count, PER_SET))
        self.check_lsps(self.size)
        return seconds / sets

    def check_lsps(self, count):
        """Only the daemon keeps any."""


class Baseline(Contender):
    def __init__(self, stack, kind, size):
        super().__init__(stack, size)
        self.start_snmpd()
        router, column = self.router, mib.oid_of(PLAIN)
        router.start(BUILD / "baseline-agent", kind, str(size), router.agentx, env=router.environment,
                     stderr=subprocess.DEVNULL)
        until(lambda: router.snmp.next(column)[0] == column + mib.index(1), f"the {kind} serves")
        if kind == ITERATOR:
            self.limit = 3  # it scans all rows for each binding, so the first ones tell the cost of the rest


class Daemon(Contender):
    def __init__(self, stack, mode, size, seed=None):
        super().__init__(stack, size, standalone=mode == STANDALONE)
        self.start_snmpd()
        self.router.start_daemon(CONFIG)
        self.check_lsps(0)
        before = resident_bytes(self.router.daemon)
        self.load_seconds = self.manage("create", 1, size, PER_SET, *([] if seed is None else [seed])).seconds
        self.check_lsps(size)
        self.router.wait_until_idle()
        self.bytes_per_lsp = (resident_bytes(self.router.daemon) - before) / size

    def check_lsps(self, count):
        assert self.router.snmp.get("mplsInterfacePerfInLabelsInUse") == count

    def restart(self):
        """Seconds from kill -9 until all rows are served again."""
        start = time.monotonic()
        self.router.kill_daemon()
        self.router.start_daemon()
        self.check_lsps(self.size)
        return time.monotonic() - start


def make_contender(stack, kind, size):
    return (Daemon if kind in MODES else Baseline)(stack, kind, size)
