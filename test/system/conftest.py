import pytest

pytest.register_assert_rewrite("lab")

from lab.fixtures import *  # noqa: E402, F401, F403
