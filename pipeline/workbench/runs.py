"""The places where a study names its runs, and the edits that keep them true."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from ..core.errors import InputError
from ..study.file.data import listed
from ..study.file.outline import Keys
from .editing.edits import APPEND, Edit
from .view import View

# By each run's old label, its new one. A run with none is gone.
NewLabels = Mapping[str, str | None]

_WITH_EXPRESSIONS = (
    ("formulas",),
    ("fits",),
    ("plots",),
    ("claims",),
    ("exclude",),
    ("data", "join", "rows"),
)
_QUOTED = re.compile(r"""(['"])(.*?)\1""")


def leaving_out(view: View, labels: list[str], reason: str) -> list[Edit]:
    return view.setting(("exclude", APPEND), {"runs": labels, "reason": reason})


def taking_back(view: View, label: str) -> list[Edit]:
    return list(_in_exclusions(view, {label: None}))


def renaming(view: View, labels: NewLabels) -> list[Edit]:
    edits = [edit for keys in _WITH_EXPRESSIONS for edit in _in_text(view, keys, view.stated(*keys), labels)]
    keep = view.stated("data", "steady", "keep")
    if isinstance(keep, str | list) and (kept := _renamed(listed(keep), labels)) != listed(keep):
        edits += view.setting(("data", "steady", "keep"), kept or None)
    return [*edits, *_in_exclusions(view, labels)]


def _renamed(listed_labels: list[Any], labels: NewLabels) -> list[Any]:
    return [new for label in listed_labels if (new := labels.get(str(label), label)) is not None]


def _in_exclusions(view: View, labels: NewLabels) -> Iterator[Edit]:
    """One that is left with nothing goes, so the last comes first and the others keep their places."""
    exclusions = view.stated("exclude")
    for number in reversed(range(len(exclusions) if isinstance(exclusions, list) else 0)):
        runs = view.stated("exclude", number, "runs")
        if not isinstance(runs, list) or (left := _renamed(runs, labels)) == runs:
            continue
        if left or exclusions[number].keys() & {"rows", "where"}:
            yield from view.setting(("exclude", number, "runs"), left or None)
        else:
            yield from view.setting(("exclude", number), None)


def _in_text(view: View, keys: Keys, value: Any, labels: NewLabels) -> Iterator[Edit]:
    """A label is the whole value of a key `run`, or stands in quotes within an expression."""

    def new(label: str) -> str:
        if (renamed := labels.get(label, label)) is None:
            raise InputError(f'[{keys[0]}] uses the run "{label}". Change that first.')
        return renamed

    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _in_text(view, (*keys, key), inner, labels)
    elif isinstance(value, str):
        text = new(value) if keys[-1] == "run" else _QUOTED.sub(lambda at: at[1] + new(at[2]) + at[1], value)
        if text != value:
            yield from view.setting(keys, text)
