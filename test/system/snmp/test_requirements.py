"""docs/requirements.md names tests that exist."""
import re

from lab.mib import TOP

TESTS = TOP / "test"


def test_each_name_on_the_page_is_that_of_one_test():
    """A name that two files have is written FILE::NAME."""
    known = [f"{suite}.{name}" for path in TESTS.glob("unit/*/*.cpp")
             for suite, name in re.findall(r"^TEST(?:_F)?\((\w+), (\w+)\)", path.read_text(), re.M)]
    for path in TESTS.glob("system/*/test_*.py"):
        for name in re.findall(r"^def (test_\w+)", path.read_text(), re.M):
            known += [name, f"{path.name}::{name}"]
    tables = "".join(re.findall(r"^\|.*", (TOP / "docs" / "requirements.md").read_text(), re.M))
    named = re.findall(r"`(.*?)`", tables)
    assert named and [name for name in named if known.count(name) != 1] == []
