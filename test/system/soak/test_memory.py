"""Memory stays flat while LSPs come and go. scripts/soak runs this."""
import os
import re
from pathlib import Path

from lab.rows import destroy_lsp, lsp

CYCLES = int(os.environ["MPLS_CYCLES"])
BATCH = 20


def test_memory_is_flat(router, snmp):
    def resident_kib():
        return int(re.search(r"VmRSS:\s*(\d+)", Path(f"/proc/{router.daemon.pid}/status").read_text()).group(1))

    samples = []
    for first in range(1, CYCLES, BATCH):
        numbers = range(first, first + BATCH)  # new indexes each time, so that nothing is reused by luck
        snmp.set(*(lsp(number, 100 + number % 1000, 200) for number in numbers))
        snmp.set(*map(destroy_lsp, numbers))
        if numbers[-1] % (CYCLES // 10) == 0:
            samples.append(resident_kib())
    print(f"\nresident KiB after each tenth of {CYCLES} cycles: {samples}")
    assert len(samples) == 10 and samples[-1] - samples[0] < 256
    assert router.lfib() == {}
