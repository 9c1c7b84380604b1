"""A draft of a transient test: which channel is which, and what of its starter a user must confirm."""

import re
import tomllib
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...formulas.formula import mentioned_in
from ...tables.table import Table
from ...tables.time.columns import time_columns
from ...tables.time.counts import seconds_a_count
from ...units.conversion import display_unit, si_unit_of, unit_in
from ..file.load import BLANK
from .lines import entry, marked
from .matching import Match, Reading, Wanted, candidates, match_columns, readings_of
from .plan import Plan
from .template import Template
from .words import meaning_of

# A channel's pace is judged between the means of this many stretches, so that its noise does not count.
_STRETCHES = 50
_HOLDS_A_QUANTITY = re.compile(r"'[-+−]?[\d.]+ *[^\d\s'][^']*'")
_BY_PACE = "The heading does not say which sensor this is, so it was chosen by how fast it moves."
_TEMPERATURE = Wanted("temperature", ("K",), is_expected=True)


def clock_lines(table: Table) -> Iterator[str]:
    if not (clocks := time_columns(table)):
        yield entry("interval", BLANK, note='No column tells the time. As in "2 s"; or name one with time.')
    elif clocks[0].kind == "number" and seconds_a_count(clocks[0]) is None:
        yield entry("time_unit", "s", doubt=f'The file gives no unit for "{clocks[0].name}".')


def plan_channels(template: Template, channels: Sequence[Reading]) -> Plan:
    """By the starter's own heading; then by words and units; then temperatures in the order of their pace."""
    wanted, own = template.inputs, {name: _reading_of(template, name) for name in template.read}
    by_heading = {each.column.name.casefold(): each for each in channels}
    same = {name: by_heading.get(one.column.name.casefold()) for name, one in own.items()}
    matches = {name: Match((reading,)) for name, reading in same.items() if reading}

    def free() -> list[Reading]:
        return [each for each in channels if all(each not in one.readings for one in matches.values())]

    sensors = [name for name, one in own.items() if wanted[name].is_temperature and not _is_ambient(one)]
    others = {
        name: "ambient_temperature" if _is_ambient(own[name]) else name
        for name in own
        if name not in {*sensors, *matches}
    }
    found = match_columns(
        [replace(wanted[name], name=word) for name, word in others.items()],
        [one for one in free() if _is_ambient(one) or one not in candidates(_TEMPERATURE, channels)],
    )
    matches |= {name: found[word] for name, word in others.items() if word in found}
    pool = sorted(
        (one for one in candidates(_TEMPERATURE, free()) if not _is_ambient(one)), key=_pace, reverse=True
    )
    open_sensors = sorted(
        (name for name in sensors if name not in matches), key=lambda name: -_pace(own[name])
    )
    for name, reading in zip(open_sensors, pool, strict=False):
        matches[name] = Match((reading,), _BY_PACE * (len(pool) > 1))
    spared = _spared(template, [name for name in own if name not in matches])
    kept = [name for name, text in template.formulas.items() if spared.isdisjoint(mentioned_in(text))]
    used = {name for text in _texts(template, spared, kept) for name in mentioned_in(text)}
    named = re.findall(r"\{(\w+)", template.settings.data.from_name or "")
    blanks = [name for name in (*own, *template.settings.constants, *named) if name in used - matches.keys()]
    return Plan(
        {**dict.fromkeys(named, Wanted("", ("s",))), **wanted}, matches, {}, tuple(kept), tuple(blanks)
    )


def body_blocks(template: Template, plan: Plan) -> list[list[str]]:
    """A body's sizes and properties are left blank, and its shape and faces are to be confirmed."""
    spared, blocks = {*template.read} - {*plan.columns, *plan.blanks}, []
    for name, body in _bodies(template, spared).items():
        lines = [*template.preface(f"bodies.{name}"), f"[bodies.{name}]"]
        for key, value in body.items():
            if key in ("sensors", "checks"):
                depths = {one: BLANK if unit_in(depth) else depth for one, depth in value.items()}
                lines.append(entry(key, depths, note="Each one's depth below the surface."))
            elif isinstance(value, str) and (unit := unit_in(value)):
                lines.append(
                    entry(key, BLANK, note=f"With its unit, such as {display_unit(si_unit_of(unit))}.")
                )
            elif key == "shape" or isinstance(value, dict):
                lines.append(entry(key, value, doubt="Is that so for your rig?"))
            else:
                lines.append(with_own_numbers(entry(key, value)))
        blocks.append(lines)
    return blocks


def with_own_numbers(line: str) -> str:
    """A quantity in a starter's formula, such as the time at rest, is a fact about the starter's rig."""
    if not _HOLDS_A_QUANTITY.search(line):
        return line
    ((key, value),) = tomllib.loads(line).items()
    return marked(entry(key, value), doubt="These numbers are the starter's. Give those of your test.")


def _reading_of(template: Template, name: str) -> Reading:
    column = template.table.find(str(template.settings.columns[name].heading))
    return next(reading for reading in readings_of([template.table]) if reading.column == column)


def _is_ambient(reading: Reading) -> bool:
    meaning = meaning_of(reading.column.name)
    return "ambient" in meaning.qualifiers or "air" in meaning.labels


def _pace(reading: Reading) -> float:
    values = reading.table.values(reading.column)
    values = values[np.isfinite(values)]
    means = [stretch.mean() for stretch in np.array_split(values, min(_STRETCHES, values.size))]
    return float(np.abs(np.diff(means)).max(initial=0))


def _spared(template: Template, lacking: Collection[str]) -> set[str]:
    """Of the channels that the logs lack, those that a body can do without: all but its first sensor."""
    bodies = template.document.get("bodies", {}).values()
    spare = {
        name for body in bodies for name in (*list(body.get("sensors", ()))[1:], *body.get("checks", ()))
    }
    return spare & {*lacking}


def _bodies(template: Template, spared: Collection[str]) -> dict[str, dict[str, Any]]:
    def less_spared(key: str, value: Any) -> Any:
        is_of_sensors = key in ("sensors", "checks")
        return {name: one for name, one in value.items() if name not in spared} if is_of_sensors else value

    return {
        name: {key: kept for key, value in body.items() if (kept := less_spared(key, value))}
        for name, body in template.document.get("bodies", {}).items()
    }


def _texts(template: Template, spared: Collection[str], kept: Collection[str]) -> Iterator[str]:
    """Every expression that the draft will hold."""
    settings = template.settings
    yield from (text for name in kept for text in settings.formulas[name].texts)
    yield from (text for fit in (settings.fits or {}).values() for text in (fit.model, fit.where or ""))
    for value in (value for body in _bodies(template, spared).values() for value in body.values()):
        yield from map(str, (*value, *value.values())) if isinstance(value, dict) else [str(value)]
