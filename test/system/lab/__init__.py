"""Routers in network namespaces, and the means to manage them and send packets through them."""
import pytest

pytest.register_assert_rewrite("lab.router", "lab.wait")
