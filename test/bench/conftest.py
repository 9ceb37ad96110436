"""The benchmarks use the system tests' routers."""
from lab.fixtures import *  # noqa: F401, F403
