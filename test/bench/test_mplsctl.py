"""mplsctl among many LSPs. Needs no MPLS in the kernel."""
import contextlib
import time

import pytest

from contenders import MODES, Daemon
from lab.ctl import Ctl
from measuring import Target, in_turns, ratios, report, show, sizes

FEW, MANY = 100, sizes(100000)[-1]
AMONG_MANY, LOADING = Target(2, 1.2), Target(2000, 5000, " LSPs/s")
COMMANDS = ("add in 900000 out east 200/201 via 192.0.2.6", "show lfib 900000", "delete in 900000")


def seconds_of(ctl, command):
    start = time.monotonic()
    ctl(command)
    return time.monotonic() - start


@pytest.mark.parametrize("mode", MODES, ids=["subagent", "standalone"])
def test_mplsctl(mode):
    show(mode)
    with contextlib.ExitStack() as stack:
        ctls = {size: Ctl(Daemon(stack, mode, size).router) for size in (FEW, MANY)}
        times = in_turns(ctls, lambda ctl: [seconds_of(ctl, command) for command in COMMANDS], rounds=21)
        for command, many, few in zip(COMMANDS, zip(*times[MANY]), zip(*times[FEW])):
            report(f"{command.split(' 9')[0]}, among {MANY:,} LSPs against among {FEW}", ratios(many, few), AMONG_MANY)

        ctl = ctls[FEW]
        file = ctl.router.folder / "lsps"
        file.write_text("# none")
        ctl(f"apply {file} --prune")
        file.write_text("".join(f"lsp in {100 + n} out east {100 + n} via 192.0.2.6\n" for n in range(MANY)))
        report(f"apply of {MANY:,} LSPs to an empty router", [MANY / seconds_of(ctl, f"apply {file}")], LOADING)
        assert ctl.router.snmp.get("mplsInterfacePerfInLabelsInUse") == MANY
        report("  the same again, which changes nothing", [seconds_of(ctl, f"apply {file}")], unit=" s")
