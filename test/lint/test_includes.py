"""includes.py finds each kind of fault that it is there for."""
import re

import pytest

import includes


def check(tmp_path, text, name="sample.h"):
    (tmp_path / name).write_text(text)
    return includes.main([str(tmp_path / name)])


@pytest.mark.parametrize("name", ["sample.h", "sample.cpp"])
def test_a_name_that_another_standard_header_happens_to_bring(tmp_path, name):
    assert "std::uint32_t needs #include <cstdint>" in check(
        tmp_path, "#include <string>\nstd::uint32_t parse(std::string word);\n", name)


def test_names_of_the_project_that_only_an_earlier_header_brings(tmp_path):
    uses = {"type": "Kind kind();", "function": "inline int twice() { return 2 * once(); }",
            "macro": "inline int many = MANY;", "definition": "struct Kind;\ninline auto size = sizeof(Kind);"}
    texts = {"first": "#pragma once\n#define MANY 9\nstruct Kind {};\nint once();", **uses,
             "right": '#include "first.h"\nKind other(int = MANY + once());'}
    for name, text in texts.items():
        (tmp_path / f"{name}.h").write_text(text + "\n")
    complaints = includes.main([str(tmp_path / f"{name}.h") for name in texts])
    assert set(re.findall(r"(\w+)\.h:\d+:\d+: error", complaints)) == set(uses)


def test_a_name_that_is_not_in_the_list(tmp_path):
    assert "std::valarray is new" in check(tmp_path, "std::valarray<int> numbers;\n", "sample.cpp")
