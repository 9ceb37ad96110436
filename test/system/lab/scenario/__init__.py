"""What forwarding/test_scenarios.py puts on a router at random, and how each part is held against the wire."""
import pytest

pytest.register_assert_rewrite("lab.scenario.lsps", "lab.scenario.rules")
