"""Holds mibs/ against the published modules, in the folder that MPLS_REFERENCE_MIBS names."""
import ast
import os
import subprocess
from pathlib import Path

import pytest

from lab import mib

REFERENCE = Path(os.environ["MPLS_REFERENCE_MIBS"])
P2MP = "MPLS-TE-P2MP-STD-MIB"
STANDARD = sorted(path.stem for path in mib.MIBS.glob("*.txt") if "AGENTD" not in path.stem and path.stem != P2MP)
SAME = ("oid", "nodetype", "access", "default", "linkage", "units", "create", "objects", "members", "format")


def facts(name, folder):
    """All that a module says of each thing it defines, apart from the descriptions."""
    found = {}
    for part in ("nodes", "typedefs", "notifications", "groups", "compliances"):
        for item, details in mib.module(name, folder).get(part, {}).items():
            found[item] = {key: details.get(key) for key in SAME}
            clause = details if part == "typedefs" else details.get("syntax", {}).get("type")
            if clause and item not in mib.TAGS:  # the base types are built into every compiler
                found[item]["syntax"] = vars(mib.Syntax(clause, folder))
    return found


@pytest.mark.parametrize("name", STANDARD)
def test_numbers_types_ranges_and_access_are_the_standards(name):
    ours, theirs = facts(name, mib.MIBS), facts(name, REFERENCE)
    assert ours == {item: theirs.get(item) for item in ours}
    if name in mib.SERVED:
        assert [item[-18:] for item in set(theirs) - set(ours)] == ["ReadOnlyCompliance"]


def test_the_p2mp_module_is_the_drafts():
    """The draft was never published in a form that compiles. Juniper's copy differs in names and root."""
    ours, text = facts(P2MP, mib.MIBS), repr(facts("JNX-" + P2MP, REFERENCE))
    for juniper, draft in (("jnxMpls", "mpls"), ("JNX-", ""), ("2636.5.7.1", "8072.9999.9999.166.1")):
        text = text.replace(juniper, draft)
    theirs = ast.literal_eval(text)
    del theirs["mplsTeP2mpModuleReadOnlyCompliance"]
    assert ours == theirs


def test_the_capability_statement_resolves_against_the_published_modules():
    statement, path = mib.CAPABILITIES[0], f"{REFERENCE}:{mib.MIBS}"
    done = subprocess.run(["smilint", "-c", "/dev/null", "-l", "3", statement],
                          env={**os.environ, "SMIPATH": path}, capture_output=True, text=True)
    assert (done.returncode, done.stdout + done.stderr) == (0, "")
    claims = mib.Capabilities(statement)
    for name, groups in claims.includes.items():
        assert groups == list(mib.module(name, path)["groups"])
    for name, supported in claims.module_of.items():
        assert name in mib.module(supported, path)["nodes"]
