"""Every warning code in the source is named by a test, and has its meaning in core/warning_codes.toml.

After a run of the whole suite, conftest.py also lists any code that was never raised.
"""

import re
from pathlib import Path

from stated.codes import codes_in_source

from rigfit.core.notices import meanings

ROOT = Path(__file__).parents[1]


def test_each_code_is_written_out_where_it_can_be_found():
    found = codes_in_source()
    assert {"outlier", "error_values", "repeats_differ"} <= found.warnings
    assert found.hidden == []


def test_each_code_has_one_meaning_and_each_meaning_a_code():
    found = codes_in_source()
    assert sorted(one.code for one in meanings()) == sorted(found.warnings | found.findings)


def test_each_code_is_named_by_a_test():
    tests = [
        file
        for file in ROOT.glob("tests/**/*.py")
        if {"releases", "benchmarks", "intervals"}.isdisjoint(file.parts)
    ]
    named = {
        word
        for file in tests
        for word in re.findall(r"""["'\[]([a-z0-9_]+)(?=["'\]\\])""", file.read_text("utf-8"))
    }
    assert sorted((codes_in_source().warnings | codes_in_source().findings) - named) == []
