"""reports/ must hold what the code computes today."""

import re
from decimal import Decimal
from itertools import zip_longest
from pathlib import Path

import pytest

from rigfit.report import bundle
from rigfit.report.figures import Drawing
from rigfit.study.published import PUBLISHED

REPORTS = Path(__file__).parents[2] / "reports"
NUMBER = re.compile(r"([−+-]?\d+(?:,\d{3})*(?:\.\d+)?(?:×10[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+)?)")
ASCII = str.maketrans("−⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "--0123456789", ",")


def agree(stored, fresh):
    """The same words, and numbers within one in their last place, by which libraries' versions differ."""
    old, new = NUMBER.split(stored), NUMBER.split(fresh)
    return old[::2] == new[::2] and all(map(numbers_agree, old[1::2], new[1::2]))


def numbers_agree(*texts):
    first, second = (Decimal(text.translate(ASCII).replace("×10", "e")) for text in texts)
    # The zeros of 41300 may only hold the place.
    places = [
        (one.normalize() if abs(one) >= 1000 and one % 1 == 0 else one).as_tuple().exponent
        for one in (first, second)
    ]
    unit = Decimal(10) ** (min(places) if min(places) >= 0 else max(places))
    return abs(first - second) <= max(unit, abs(first) * Decimal("1e-4"))


@pytest.mark.parametrize(
    ("stored", "fresh", "expected"),
    [
        ("K = 3.414 ± 0.063", "K = 3.415 ± 0.062", True),
        ("K = 3.414 ± 0.063", "K = 3.417 ± 0.063", False),
        ("1.23 ± 0.10", "1.234 ± 0.099", True),
        ("| 41300 ± 1300 |", "| 41400 ± 1300 |", True),
        ("| 41300 |", "| 41500 |", False),
        ("−0.1 %", "+0.0 %", True),
        ("1.5×10⁻⁵", "1.5×10⁻⁶", False),
        ("reproduced", "differs", False),
    ],
)
def test_only_the_last_digit_may_drift(stored, fresh, expected):
    assert agree(stored, fresh) is expected


def test_reports_are_up_to_date(published, monkeypatch):
    monkeypatch.setattr("rigfit.report.figures.render_chart", lambda *_, **__: Drawing({"svg": b""}, 0, []))
    files = bundle.markdown_files({name: published(name) for name in PUBLISHED})
    remedy = "reports/ is out of date: run `python tasks.py reports`"
    stored = {path.relative_to(REPORTS).as_posix() for path in REPORTS.rglob("[!.]*") if path.is_file()}
    assert stored == set(files), remedy
    for name in (name for name in files if name.endswith(".md")):
        lines = (REPORTS / name).read_text(encoding="utf-8").splitlines(), files[name].decode().splitlines()
        for old, new in zip_longest(*lines, fillvalue=""):
            # CoolProp's own library gives this reference, and each of its releases may amend it.
            if old.endswith("equation of state.") and new.endswith("equation of state."):
                continue
            assert agree(old, new), f"{remedy}\n{name} has: {old}\nbut should have: {new}"


def test_the_markdown_links_only_to_its_own_files_and_names_no_version(result):
    files = bundle.markdown_files({"rig": result})
    text = (files["README.md"] + files["rig.md"]).decode()
    assert set(re.findall(r"(?<!\\)\]\(([^)#]*)\)", text)) == set(files) - {"README.md"}
    assert not [version for version in result.provenance.versions.values() if version in text]
