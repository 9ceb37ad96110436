import pytest

from lab.core import INTO_TUNNEL, TUNNEL, Core


@pytest.fixture
def core(folder):
    with Core() as network:
        yield network.build(folder, head=f"tunnel {TUNNEL}\n{INTO_TUNNEL}")
