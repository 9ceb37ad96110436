"""Holds docs/requirements.md against the published modules, in the folder that MPLS_REFERENCE_MIBS names."""
import os
import re
from pathlib import Path

import pytest

from lab import mib

REFERENCE = Path(os.environ["MPLS_REFERENCE_MIBS"])
# The P2MP draft compiles only as Juniper's copy. MPLS-LSR-MIB has no published form that compiles.
PUBLISHED = {"MPLS-TE-P2MP-STD-MIB": "JNX-MPLS-TE-P2MP-STD-MIB"}


@pytest.mark.parametrize("name", ["MPLS-TC-STD-MIB", *mib.STANDARD])
def test_each_object_whose_clause_says_must_is_on_the_page(name):
    module = mib.module(PUBLISHED.get(name, name), REFERENCE)
    required = {item.replace("jnxMpls", "mpls") for part in ("typedefs", "nodes", "notifications")
                for item, details in module.get(part, {}).items()
                if re.search(r"\bmust\b", details.get("description", ""), re.I)}
    section = (mib.TOP / "docs" / "requirements.md").read_text().split(f"\n## {name}\n")[1].split("\n## ")[0]
    listed = set(re.findall(r"\w+", " ".join(re.findall(r"^\|(.*?)\|", section, re.M))))
    assert required and required - listed == set()
