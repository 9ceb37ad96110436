"""Whether time and memory grow in step with the tables, up to nearly all labels. Needs no MPLS in the kernel."""
import contextlib

import pytest

from contenders import MODES, Daemon
from measuring import show, sizes


@pytest.mark.parametrize("mode", MODES, ids=["subagent", "standalone"])
def test_linearity(mode):
    show(f"{mode}: in all, and per LSP")
    show(f"{'LSPs':>8}" + "".join(f"{title:>24}" for title in ("Load", "Walk of a column", "Restart", "Memory")))
    for size in sizes(100000, 300000, 900000):
        with contextlib.ExitStack() as stack:
            daemon = Daemon(stack, mode, size)
            times = daemon.load_seconds, daemon.walk() * size, daemon.restart()
        show(f"{size:>8,}" + "".join(f"{seconds:>12.2f} s{seconds / size * 1e6:>7.1f} µs" for seconds in times)
             + f"{daemon.bytes_per_lsp * size / 2 ** 20:>10.1f} MiB{daemon.bytes_per_lsp:>8.0f} B")
