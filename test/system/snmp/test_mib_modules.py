"""mibs/ is sound, says what the daemon does, and agrees with the standards."""
import os
import subprocess

import pytest

from lab import mib
from lab.manager import Refused, Typed
from lab.te import one_of_each, probe

MODULES = sorted(path.stem for path in mib.MIBS.rglob("*.txt"))
# These are measured by an MPLS kernel, so forwarding/ holds their types against the modules.
MEASURED = ("SegmentPerf", "LookupFailures", "TunnelPerf", "TunnelBranchPerf", "BranchDiscontinuity",
            "LinkInErrors", "LinkInDiscards", "LinkOut", "PrivateLabelDrops", "ARHopAddr", "ARHopIp", "ARHopLsp",
            "FTNPerf", "Exceptions")
OF_PROBES = "mplsAgentdResult"  # test_probes.py holds these
MALFORMED = (99,) * 5


@pytest.mark.parametrize("name", MODULES)
def test_smilint_finds_no_error(name):
    # RFC 3813 has an OID as an index, whose size SMIv2 gives no way to bound.
    done = subprocess.run(["smilint", "-c", "/dev/null", "-l", "3", "-i", "index-element-no-size", name],
                          env={**os.environ, "SMIPATH": mib.DRAFT_PATH}, capture_output=True, text=True)
    assert (done.returncode, done.stdout + done.stderr) == (0, "")


@pytest.mark.parametrize("path, modules, name, number", [
    (mib.MIBS, "ALL", "mplsAgentdCapabilities", "1"),
    (mib.DRAFT_PATH, "MPLS-AGENTD-DRAFT-CAPABILITY", "mplsAgentdDraftCapabilities", "2.1")], ids=["standard", "draft"])
def test_net_snmp_loads_the_capability_statements_in_silence(folder, path, modules, name, number):
    (folder / "cert_indexes").mkdir()
    done = subprocess.run(["snmptranslate", "-M", path, "-m", modules, "-On", "-IR", name], capture_output=True,
                          text=True, env={**os.environ, "SNMPCONFPATH": folder, "SNMP_PERSISTENT_DIR": folder})
    assert (done.stdout, done.stderr) == (f".1.3.6.1.4.1.8072.9999.9999.166.3.{number}\n", "")


def test_the_served_objects_are_those_of_the_modules(router, snmp):
    snmp.set(one_of_each(), probe(1, Target="labels", RowStatus="createAndWait"))
    served = router.check_against_modules()
    assert {name for name, node in mib.nodes().items()
            if node.readable and not any(part in name for part in (*MEASURED, OF_PROBES))} <= served


def refusal(snmp, name, instance, value):
    try:
        snmp.set([(name, instance, value)])
    except Refused as refused:
        return refused.status
    return None


def test_access_and_ranges_are_those_of_the_modules(snmp):
    """The instance is malformed, so a value that passes every other check ends in noCreation."""
    for name, node in mib.nodes().items():
        if "syntax" not in node.details:
            continue
        alien = refusal(snmp, name, MALFORMED, Typed(mib.TICKS, 1))
        assert alien == ("wrongType" if node.writable else "notWritable"), name
        if not node.writable:
            continue
        syntax = node.syntax
        named = [(number, number) for number in syntax.enums.values()]
        allowed = [(0, 1)] if syntax.is_bits else syntax.ranges or named
        edges = {edge + step for low, high in allowed for edge, step in ((low, -1), (low, 0), (high, 0), (high, 1))}
        outcomes = set() if allowed else {refusal(snmp, name, MALFORMED, (0, 0) if syntax.tag == mib.OID else 0)}
        lowest, highest = (-2 ** 31, 2 ** 31 - 1) if syntax.tag == mib.INTEGER else (0, 2 ** 32 - 1)
        for edge in (edge for edge in edges if lowest <= edge <= highest):
            is_string = syntax.tag == mib.OCTETS
            outcome = refusal(snmp, name, MALFORMED, bytes(edge) if is_string else edge)
            outcomes.add(outcome)
            if not any(low <= edge <= high for low, high in allowed):
                assert outcome == ("wrongLength" if is_string else "wrongValue"), (name, edge)
        assert "noCreation" in outcomes, name


def test_the_stock_tools_work_by_name(router):
    def tool(name, *arguments):
        done = router.run(name, "-v2c", "-c", "lab", "-M", mib.MIBS, "-m", "ALL", "127.0.0.1", *arguments,
                          env=router.environment)
        assert "MIB" not in done.stderr
        return done.stdout
    tool("snmpset", "mplsInSegmentLabel.1.1", "=", "100", "mplsInSegmentRowStatus.1.1", "=", "createAndGo")
    assert tool("snmpwalk", "-Obs", "mplsInSegmentOwner") == "mplsInSegmentOwner.1.1 = INTEGER: snmp(3)\n"
    assert "mplsAgentdRefusals.0 = Counter32: 0" in tool("snmpwalk", "mplsAgentdMIB")
