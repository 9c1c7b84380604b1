"""docs/reference/ is made from the code, and says what the code says."""

import json
import re
from functools import cache

import pytest
from reference import codes, keys
from reference.markdown import Undescribed
from reference.pages import FOLDER, pages

from rigfit.core.notices import Meaning
from rigfit.formulas.formula import BUILT_IN
from rigfit.formulas.library import library
from rigfit.study.file.json_schema import study_schema

made = cache(pages)


@pytest.mark.parametrize("name", ["commands.md", "functions.md", "keys.md", "warnings.md"])
def test_a_page_is_up_to_date(name):
    stored = (FOLDER / name).read_text(encoding="utf-8")
    assert stored.splitlines() == made()[name].splitlines(), "Run: python tasks.py reference"


def test_every_key_and_function_has_a_row():
    schema = json.loads(study_schema())
    stated = {
        key for table in (schema, *schema["definitions"].values()) for key in table.get("properties", ())
    }
    assert stated - set(re.findall(r"(?m)^\| `(\w+)`", made()["keys.md"])) == set()
    assert {*BUILT_IN, *library()} - set(re.findall(r"(?m)^\| `(\w+)", made()["functions.md"])) == set()


def test_a_key_with_no_description_is_refused(monkeypatch):
    schema = json.loads(study_schema())
    del schema["definitions"]["FitSettings"]["properties"]["loss"]["description"]
    monkeypatch.setattr(keys, "study_schema", lambda: json.dumps(schema))
    with pytest.raises(Undescribed, match=r"fits\.NAME\.loss"):
        list(keys.blocks())


def test_a_code_with_no_remedy_is_refused(monkeypatch):
    known = [*codes.meanings(), Meaning("new_code", "New", "It happened.", "")]
    monkeypatch.setattr(codes, "meanings", lambda: known)
    with pytest.raises(Undescribed, match="new_code"):
        list(codes.blocks())
