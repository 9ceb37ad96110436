import os
from pathlib import Path

import pytest


@pytest.fixture(autouse=True, scope="session")
def mpls_kernel():
    assert Path("/proc/sys/net/mpls").exists(), "these tests need MPLS routing: use scripts/test"


def pytest_collection_modifyitems(items):
    """scripts/test shares the tests between two guests."""
    if "MPLS_HALF" in os.environ:
        items[:] = items[int(os.environ["MPLS_HALF"])::2]
