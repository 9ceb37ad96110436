"""This unloads a module, so it runs only in the guest of scripts/vm."""
import os
import subprocess

import pytest

from lab.packets import Ethernet
from lab.rows import WEST, lsp, new_in
from lab.counters import on_wire, sent


def modprobe(*arguments):
    subprocess.run([os.environ["MPLS_VM_MODPROBE"], *arguments], check=True)


@pytest.fixture(autouse=True)
def no_mpls():
    modprobe("-r", "mpls_iptunnel", "mpls_router")
    yield
    modprobe("-a", "mpls_router", "mpls_iptunnel")


def test_it_says_so_once_serves_all_the_same_and_forwards_once_the_module_is_loaded(router, snmp, outside):
    snmp.set(lsp(1, 101, 201), lsp(2, 102, 202))
    assert router.status(1) == "notPresent"
    assert "modprobe mpls_router" in router.reason(1)
    assert router.refuse(new_in(3, 101))[0] == "inconsistentValue"
    assert snmp.get("mplsInterfacePerfInLabelsInUse", (WEST,)) == 2
    assert snmp.walk("mplsInterfacePerfInLabelLookupFailures") == snmp.walk("mplsInSegmentPerfTable") == {}
    assert router.log().count("modprobe mpls_router") == 1

    modprobe("mpls_router")
    router.wait_for_status(1, "up")
    east = Ethernet(outside, "east")
    Ethernet(outside, "west").send([101])
    assert sent(snmp, 1) == on_wire([east.receive()])

    modprobe("-r", "mpls_router")
    router.wait_for_status(1, "notPresent")
