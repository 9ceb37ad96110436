"""Requests through snmpd, and a restart, by the number of LSPs. This measures; it sets no limit."""
import random
import statistics
import time

from lab.mib import index
from lab.rows import destroy_lsp, lsp, xc_index


def median_seconds(action, times):
    samples = []
    for _ in range(times):
        start = time.monotonic()
        action()
        samples.append(time.monotonic() - start)
    return statistics.median(samples)


def test_scale(router, snmp):
    def restart():
        router.kill_daemon()
        router.launch_daemon()
        router.wait_until_served()

    chance, stored, results = random.Random(1), 0, []
    create, destroy = lsp(500000, 500000, 200), destroy_lsp(500000)
    for count in (10, 100000):
        for first in range(stored + 1, count, 50):
            snmp.set(*(lsp(number, 100 + number, 200, StorageType="nonVolatile")
                       for number in range(first, min(first + 50, count + 1))))
        stored = count
        results.append({
            "GET": median_seconds(lambda: snmp.get("mplsXCOperStatus", xc_index(chance.randint(1, count))), 3000),
            "two SETs": median_seconds(lambda: (snmp.set(create), snmp.set(destroy)), 2000),
            "restart": median_seconds(restart, 5)})
        assert snmp.get("mplsInSegmentLabel", index(count)) == 100 + count
    for what, small in results[0].items():
        large = results[1][what]
        print(f"\n{what}: {small * 1000:.3f} ms with 10 LSPs, {large * 1000:.3f} ms with 100,000"
              f" ({large / small:.2f}x)", end="")
