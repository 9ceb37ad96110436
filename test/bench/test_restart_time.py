"""How soon a restarted daemon answers, by the size of its store. This measures; it sets no limit."""
import statistics
import time

from lab.mib import index
from lab.rows import lsp


def restart_seconds(router):
    router.kill_daemon()
    start = time.monotonic()
    router.launch_daemon()
    router.wait_until_served()
    return time.monotonic() - start


def test_restart_time(router, snmp):
    stored, times = 0, {}
    for count in (100, 100000):
        for first in range(stored + 1, count, 50):
            snmp.set(*(lsp(number, 100 + number, 200, StorageType="nonVolatile")
                       for number in range(first, first + 50)))
        stored = count
        times[count] = statistics.median(restart_seconds(router) for _ in range(5))
        assert snmp.get("mplsInSegmentLabel", index(count)) == 100 + count
    print()
    for count, seconds in times.items():
        print(f"first answer with {count:>6} stored LSPs: {seconds:.2f} s ({seconds / times[100]:.1f}x)")
