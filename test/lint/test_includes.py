"""includes.py finds each kind of fault that it is there for."""
import pytest

import includes


def check(tmp_path, text, name="sample.h"):
    (tmp_path / name).write_text(text)
    return includes.main([str(tmp_path / name)])


@pytest.mark.parametrize("name", ["sample.h", "sample.cpp"])
def test_a_name_that_another_standard_header_happens_to_bring(tmp_path, name):
    assert "std::uint32_t needs #include <cstdint>" in check(
        tmp_path, "#include <string>\nstd::uint32_t parse(std::string word);\n", name)


def test_a_name_of_the_project_without_its_header(tmp_path):
    assert "undeclared identifier 'agentd'" in check(tmp_path, "agentd::Descriptor openIt();\n")


def test_a_name_that_is_not_in_the_list(tmp_path):
    assert "std::valarray is new" in check(tmp_path, "std::valarray<int> numbers;\n", "sample.cpp")
