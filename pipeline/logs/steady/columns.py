"""Which of a log's columns are channels, which of them decide what is steady, and the limits set for them."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from ...core.errors import InputError
from ...core.notices import Notice
from ...core.words import name_some
from ...stages.signals.channels import Channel, Limit
from ...stages.steady.rule import FEWEST_IN_A_WINDOW, FEWEST_READINGS
from ...tables.source import option
from ...tables.table import Column, Table
from ...units.conversion import difference_unit, parse_quantity, unit_in
from ..log import Clocks, Log, channel_of, lookup
from .options import SteadyOptions


def channels_of(
    clocks: Clocks, options: SteadyOptions, used: Mapping[str | int, str | None] | None
) -> tuple[dict[Column, Channel], bool]:
    """The channels, and whether the user has said which of them matter.

    `used` has the headings that a study may use, each with the unit that it states.
    """
    table = clocks.table
    units = {column: unit for key, unit in (used or {}).items() if (column := lookup(table, key))}
    if used:
        # Imported here, since the formulas' libraries would double the start of `rigfit steady`.
        from ...formulas.formula import family_of

        # The columns T_1, T_2, ... are the list T.
        units = {column: None for column in table.columns if family_of(column.name) in used} | units
    channels = {
        column: channel_of(column.name, column.heading, units.get(column) or column.unit)
        for column in clocks.readings()
    }
    if not channels:
        raise InputError(
            table.fault("No column holds readings. `rigfit read` shows how the file was understood.")
        )
    named = [_measured(table, key, channels) for key in options.channels]
    split = None if options.split is None else table.find(options.split)
    is_told = not units.keys().isdisjoint(channels)
    for column, channel in channels.items():
        is_used = column in units if is_told else not named or column in named
        if named or not is_used or column == split:
            channels[column] = replace(
                channel, is_used=is_used or column in named or column == split, decides=column in named
            )
    for limit, key, text in options.limits:
        fitting = (each for each in channels if _fits(text, channels[each]))
        if not (columns := [_measured(table, key, channels)] if key else list(fitting)):
            message = f'No channel has a unit like that of the {limit} "{text}". Name its channel.'
            raise InputError(table.fault(message))
        for column in columns:
            try:
                channels[column] = _with_limit(channels[column], limit, text)
            except InputError as error:
                raise InputError(table.fault(f"Its {limit}: {error}", column=column)) from None
    # A study has no need to screen the channels that it never uses, and a wide log is mostly those.
    kept = {column: each for column, each in channels.items() if each.is_used or not is_told}
    return kept, is_told or bool(named)


def _measured(table: Table, key: str | int, channels: Mapping[Column, Channel]) -> Column:
    if (column := table.find(key)) not in channels:
        raise InputError(
            table.fault("It holds no readings, but text or the time. Name another channel.", column=column)
        )
    return column


def _fits(text: str, channel: Channel) -> bool:
    with suppress(InputError):
        return bool(_with_limit(channel, "step", text)) and bool(unit_in(text) or channel.unit is None)
    return False


def _with_limit(channel: Channel, limit: Limit, text: str) -> Channel:
    """A bare number is in the channel's own unit."""
    size = share = 0.0
    if unit_in(text) == "%" and channel.unit != "%":
        share = parse_quantity(text, "1")
    elif not unit_in(text):
        size = parse_quantity(text, "1")
    elif channel.si_unit is None:
        raise InputError(
            f'The channel has no unit to convert "{text}" to. Give a bare number or a percentage.'
        )
    else:
        size = parse_quantity(text, difference_unit(channel.si_unit)) / abs(channel.factor)
    if size + share <= 0:
        raise InputError(f'"{text}" must be above zero.')
    return replace(channel, limits=(*channel.limits, (limit, size, share)))


def levels_of(log: Log, column: Column, shortest: float | None) -> tuple[list[tuple[int, int]], list[Notice]]:
    """The rows of each level of a set point. An empty cell stands for the level above it."""
    cells = pd.Series(log.values(column))
    codes = pd.factorize(cells.where(cells != "").ffill().bfill())[0]
    edges = np.flatnonzero(np.diff(codes, prepend=-2, append=-2))
    lengths = np.diff(edges)
    held = lengths >= max(
        FEWEST_IN_A_WINDOW, min(0.05 * np.median(np.repeat(lengths, lengths)), 2 * FEWEST_READINGS)
    )
    if codes[0] < 0 or lengths[held].sum() < codes.size / 2:
        message = (
            "It holds no level for long, so it is no set point. Name one, or let this channel decide what is "
            f"steady with {option('channel', 'COL')}."
        )
        raise InputError(log.table.fault(message, column=column))
    held &= np.diff(log.time[np.minimum(edges, codes.size - 1)]) >= 0.99 * (shortest or 0)
    if not held.any():
        raise InputError(
            log.table.fault(f"No level lasts {shortest:g} s. Give less as shortest.", column=column)
        )
    levels: list[tuple[int, int]] = []
    for start, stop in zip(edges[:-1][held].tolist(), edges[1:][held].tolist(), strict=True):
        goes_on = bool(levels) and codes[levels[-1][0]] == codes[start]
        levels.append((levels.pop()[0] if goes_on else start, stop))
    brief = [log.line(start) for start in edges[:-1][~held & (lengths > FEWEST_IN_A_WINDOW)].tolist()]
    cause = f"It is held too briefly for a run from {name_some('row', brief)}."
    notice = Notice(code="level_too_short", cause=cause, remedy="Hold it for longer.", column=column.name)
    return levels, [notice] * bool(brief)
