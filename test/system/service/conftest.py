import contextlib
import tempfile
from pathlib import Path

import pytest

from lab.namespace import Namespace
from system import System


@pytest.fixture(scope="module")
def outside():
    assert Path("/host").is_mount(), "these tests change the system: use scripts/test"
    with contextlib.closing(Namespace()) as namespace:
        yield namespace


@pytest.fixture(scope="module")
def machine(outside):
    with tempfile.TemporaryDirectory() as folder, contextlib.closing(System(folder, fresh=False)) as system:
        system.wire(outside)
        yield system
