"""`[data] repeats`: the rows of one setting become one run, whose scatter gives the mean's uncertainty."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ...core.arrays import Array, Mask, as_array
from ...core.charts import Listing
from ...core.findings import Findings
from ...core.labels import spelt_alike
from ...core.notices import Notice
from ...core.records import Estimate, Variable
from ...core.words import name_some
from ...formulas.formula import family_of
from ...logs.log import channel_of, lookup
from ...tables.table import Column
from ..file.keys import Heading
from ..read.tables.errata import MendedTable, Place
from ..read.tables.gather import Filled, Rows, gathered, words
from .findings import IN_PLACE_OF_RANDOM

_MOST_RUNS_LISTED = 5000


def average_repeats(
    rows: Rows, keys: Sequence[str], used: Mapping[Heading, str | None], unwanted: Collection[int]
) -> tuple[Rows, list[np.ndarray]]:
    """The runs, and the rows of each. `keys` names each row's run.

    A row that is excluded, or on an `unwanted` line, counts only where its run has no other.
    """
    table = rows.table
    codes, labels = pd.factorize(np.array(keys, object))
    places = [table.place_of(line) for line in table.lines.tolist()]
    reasons = rows.excluded or [None] * len(codes)
    good = np.array(
        [why is None and place.line not in unwanted for why, place in zip(reasons, places, strict=True)]
    )
    counted = good | (np.bincount(codes, good) == 0)[codes]
    members = np.flatnonzero(counted)[np.argsort(codes[counted], kind="stable")]
    groups = np.split(members, np.flatnonzero(np.diff(codes[members])) + 1)

    units = {column: unit for key, unit in used.items() if (column := lookup(table.table, key))}
    units = {column: None for column in table.table.columns if family_of(column.name) in used} | units
    filled, errors, freedom, mixed = [], {}, {}, []
    faulty: dict[tuple[int, str], Place] = {}
    for column in table.table.columns:
        if column.kind != "number":
            filled.append(
                _first_time(table, column, groups) if column.kind == "time" else _texts(table, column, groups)
            )
            continue
        cells, unreadable = table.numbers(column)
        values = np.where(counted, cells.to_numpy(), np.nan)
        own = rows.errors.get(column.name)
        mean, errors[column.name], freedom[column.name], spread = _means(values, codes, own)
        bad = [row for row in table.lines.get_indexer(list(unreadable)).tolist() if counted[row]]
        faulty |= {(int(codes[row]), column.name): places[row] for row in bad}
        mean[codes[bad]] = np.nan
        texts_of_bad = {int(codes[row]): unreadable[table.lines[row]] for row in bad}
        filled.append(
            _column(table, replace(column, unreadable=texts_of_bad, errors={}), column, mean, groups)
        )
        if column in units:
            mixed += _mixed(column, values, mean, spread, labels)

    firsts = [
        places[group[0]]._replace(
            others=tuple(places[row].line for row in np.flatnonzero(codes == code)) if unwanted else ()
        )
        for code, group in enumerate(groups)
    ]
    averaged = replace(
        gathered(filled, firsts, simulated=table.table.simulated),
        conflicts=table.conflicts,
        cell_places=faulty,
    )
    shown = {
        each.column: each.values for each in filled if each.column in units and each.column.kind == "number"
    }
    left_out = [places[row].line for row in np.flatnonzero(~counted) if reasons[row] is None]
    listing = _listing(
        labels.tolist(), groups, shown, errors, units, left_out, "repeats" if rows.errors else "averaged"
    )
    runs = replace(
        rows,
        table=averaged,
        labels=labels.tolist(),
        excluded=[reasons[group[0]] for group in groups],
        errors=errors,
        slow={},
        freedom=freedom,
        origin="scatter of the repeats",
        findings=rows.findings
        + Findings(listings=[listing] * (len(groups) <= _MOST_RUNS_LISTED), warnings=mixed[:1]),
    )
    return runs, groups


def _means(values: Array, codes: np.ndarray, own: Array | None) -> tuple[Array, Array, Array, Array]:
    """Each run's mean, its standard uncertainty s/√n with its degrees of freedom, and the range of its rows.

    Where the rows are means themselves, the uncertainty is no less than theirs makes it.
    """
    groups = pd.Series(values).groupby(codes)
    spread, count = (groups.max() - groups.min()).to_numpy(), np.maximum(groups.count().to_numpy(), 1)
    mean = np.where(spread == 0, groups.max(), groups.mean())
    error = np.where(spread > 0, groups.std() / np.sqrt(count), 0.0)
    least = as_array(0.0)
    if own is not None:
        least = np.sqrt(np.bincount(codes, np.where(np.isnan(values + own), 0, own**2))) / count
    return mean, np.maximum(error, least), np.where(error > least, count - 1, np.inf), spread


def _texts(table: MendedTable, column: Column, groups: Sequence[np.ndarray]) -> Filled:
    cells = spelt_alike(table.text(column).tolist())
    texts = [", ".join(sorted({cells[row] for row in group} - {""})) for group in groups]
    return replace(words(column.name, texts), column=replace(column, unit=None))


def _first_time(table: MendedTable, column: Column, groups: Sequence[np.ndarray]) -> Filled:
    times = table.times(column)
    rows = [group[np.argsort(times[group])[0]] for group in groups]
    return Filled(
        replace(column, unreadable={}, errors={}), times[rows], lambda: table.text(column).iloc[rows].tolist()
    )


def _column(
    table: MendedTable, column: Column, original: Column, mean: Array, groups: Sequence[np.ndarray]
) -> Filled:
    def printed() -> list[str]:
        """To the digits of the rows, which the audit takes for their rounding."""
        cells, texts = table.text(original).tolist(), []
        for value, group in zip(mean.tolist(), groups, strict=True):
            own = {cells[row] for row in group} - {""}
            digits = max((len(re.sub(r"[eE].*|\D", "", text).lstrip("0")) for text in own), default=1)
            texts.append(
                ", ".join(sorted(own))
                if len(own) < 2 or value != value
                else f"{value:#.{digits}g}".rstrip(".")
            )
        return texts

    return Filled(column, mean, printed)


def _mixed(column: Column, values: Array, mean: Array, spread: Array, labels: np.ndarray) -> list[Notice]:
    """Rows that lie as far apart as different runs do are hardly repeats."""
    if labels.size < 2 or np.isnan(values).all():
        return []
    whole = np.nanmax(values) - np.nanmin(values)
    is_one_sided = np.nanmin(values) * np.nanmax(values) > 0
    wide: Mask = (spread > 0.25 * whole) & (spread > 0.2 * np.abs(mean)) & is_one_sided
    if not wide.any():
        return []
    notice = Notice(
        code="repeats_differ",
        column=column.heading or column.name,
        runs=labels[wide].tolist(),
        cause=f"The rows of {name_some('run', labels[wide].tolist())} differ by up to "
        f"{np.max(spread[wide] / np.abs(mean[wide])):.0%}, which is much for repeats.",
        remedy="If they are different settings, give repeats a list of the columns that tell them apart.",
    )
    return [notice]


def _listing(
    labels: list[str],
    groups: Sequence[np.ndarray],
    means: Mapping[Column, Array],
    errors: Mapping[str, Array],
    units: Mapping[Column, str | None],
    left_out: Sequence[int],
    export: str,
) -> Listing:
    channels = {
        column: channel_of(column.name, column.heading, units[column] or column.unit) for column in means
    }
    columns = [Variable(name="run", title="Run"), Variable(name="rows", title="Rows")]
    columns += [
        Variable(name=each.name, title=each.name, unit=each.si_unit or "1") for each in channels.values()
    ]
    rows: list[list[float | str | Estimate | None]] = []
    for run, (label, group) in enumerate(zip(labels[:_MOST_RUNS_LISTED], groups, strict=False)):
        cells = [
            Estimate(
                value=means[column][run] * each.factor + each.offset,
                uncertainty=errors[column.name][run] * abs(each.factor),
            )
            if np.isfinite(means[column][run])
            else None
            for column, each in channels.items()
        ]
        rows.append([label, float(len(group)), *cells])
    caption = f"A mean's standard uncertainty is its rows' standard deviation over √n. {IN_PLACE_OF_RANDOM}"
    caption += f" The study excludes {name_some('row', left_out)}." * bool(left_out)
    return Listing(
        title="Means of the repeats", columns=columns, rows=rows, caption=caption, export=export, role="log"
    )
