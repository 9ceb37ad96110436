"""The pytest fixtures that all suites share."""
import contextlib
import tempfile
from pathlib import Path

import pytest

from .mesh import Mesh
from .namespace import Namespace
from .packets import Ethernet
from .router import Router


@pytest.fixture
def folder():
    """Shorter than tmp_path, which a Unix socket's name might not fit."""
    with tempfile.TemporaryDirectory(prefix="mpls-") as name:
        yield Path(name)


@pytest.fixture
def outside():
    """Where the router's links lead."""
    with contextlib.closing(Namespace()) as namespace:
        yield namespace


@pytest.fixture
def mesh(folder):
    with Mesh() as network:
        yield network.build(folder)


@pytest.fixture
def standalone():
    return False


@pytest.fixture
def machine(folder, outside, standalone):
    """Links west, east and north, and snmpd if the daemon needs it, but no daemon yet."""
    with contextlib.closing(Router(folder, standalone)) as router:
        router.wire(outside)
        router.start_snmpd()
        yield router


@pytest.fixture
def router(machine):
    machine.start_daemon("interface west\ninterface north\n")
    return machine


@pytest.fixture
def snmp(router):
    return router.snmp


@pytest.fixture
def west(machine, outside):
    return Ethernet(outside, "west")


@pytest.fixture
def east(machine, outside):
    return Ethernet(outside, "east")


@pytest.fixture
def north(machine, outside):
    return Ethernet(outside, "north")
