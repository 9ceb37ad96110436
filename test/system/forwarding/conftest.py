from pathlib import Path

import pytest


@pytest.fixture(autouse=True, scope="session")
def mpls_kernel():
    assert Path("/proc/sys/net/mpls").exists(), "these tests need MPLS routing: use scripts/test"
