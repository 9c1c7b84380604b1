"""Traces that are fitted together, what was asked of them, and what came of it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, get_args

import numpy as np

from ...core.arrays import Array, Mask
from ...core.errors import InputError, suggestion
from ...options.cooling import Model, Which
from ..signals.rows import Indices, is_shared
from .curves.models import Curve
from .outcomes import OUTCOMES, Table, empty_table


@dataclass(frozen=True)
class Choices:
    """`zero` is absolute zero on the readings' scale. `guessed` says that nobody named the ambient."""

    model: Model = "exponential"
    exponent: float | None = None
    free: bool = False
    reject: bool = True
    ambient_uncertainty: float = 0.0
    decay: Which | None = None
    zero: float = 0.0
    guessed: bool = False

    @property
    def is_curved(self) -> bool:
        """Whether h depends on the temperature, so that traces are fitted one by one."""
        return self.model in ("power", "radiation")

    @property
    def curve(self) -> Curve:
        return Curve(self.model, self.zero, self.exponent)

    def __post_init__(self) -> None:
        if self.model not in get_args(Model):
            raise InputError(
                f'There is no model "{self.model}". {suggestion(str(self.model), get_args(Model))}'
            )
        if self.exponent is not None and self.model != "power":
            raise InputError(
                'An exponent belongs to the model "power". Choose that model, or give no exponent.'
            )
        if self.exponent is not None and not -0.9 <= self.exponent <= 3:
            raise InputError("The exponent must lie between −0.9 and 3. Laminar free convection has 0.25.")
        if not 0 <= self.ambient_uncertainty < np.inf:
            raise InputError("The ambient's uncertainty must be zero or more.")
        numbered = isinstance(self.decay, int | np.integer) and self.decay >= 1
        if not numbered and self.decay not in (None, "all", "cooling", "warming"):
            raise InputError('The decay must be a number from 1, or "all", "cooling" or "warming".')


@dataclass(frozen=True)
class Batch:
    """`time` has one row or one a trace; `start` and `end` one column; `ambient` one, or one a sample."""

    time: Array
    value: Array
    start: Array | None = None
    end: Array | None = None
    ambient: Array | None = None
    choices: Choices = Choices()

    @property
    def searches(self) -> bool:
        """Whether an end of the window is yet to be found."""
        return self.start is None or self.end is None

    @property
    def asked(self) -> Mask:
        """The samples that have a time, within any limits that were given."""
        asked = np.isfinite(self.time)
        for limit, holds in ((self.start, np.greater_equal), (self.end, np.less_equal)):
            if limit is not None:
                asked = asked & holds(self.time, limit[:1] if is_shared(limit) else limit)
        return asked

    @property
    def logged_ambient(self) -> Array | None:
        return self.ambient if self.ambient is not None and self.ambient.shape[1] > 1 else None

    @property
    def drift(self) -> Array | None:
        """The readings that a moving `Ambient` is made of. The model "drift" fits its own."""
        return None if self.choices.model == "drift" else self.logged_ambient

    @property
    def always_follows(self) -> bool:
        """An exponential that is held at a logged ambient follows it, whether or not it drifts."""
        return self.drift is not None and not (self.choices.is_curved or self.choices.free)

    def select(self, rows: Indices | slice) -> "Batch":
        def part(values: Array | None) -> Array | None:
            return None if values is None else values[rows]

        time = self.time if len(self.time) == 1 else self.time[rows]
        return Batch(
            time, self.value[rows], part(self.start), part(self.end), part(self.ambient), self.choices
        )

    def piece(self, row: int, columns: slice) -> "Batch":
        """A stretch of one trace, whose window is yet to be found."""
        one = self.select(slice(row, row + 1))
        ambient = one.ambient if one.logged_ambient is None else one.logged_ambient[:, columns]
        return Batch(one.time[:, columns], one.value[:, columns], ambient=ambient, choices=self.choices)


@dataclass(frozen=True)
class Fitted:
    """A row of outcomes for each trace, with the samples that were `used` and those `rejected` as wild."""

    table: Table
    used: Mask
    rejected: Mask

    @classmethod
    def blank(cls, count: int, width: int) -> "Fitted":
        return cls(empty_table(count, OUTCOMES), *np.zeros((2, count, width), bool))

    def select(self, rows: Indices | slice) -> "Fitted":
        return Fitted(self.table[rows], self.used[rows], self.rejected[rows])

    @classmethod
    def joined(cls, parts: Sequence["Fitted"]) -> "Fitted":
        names = "table", "used", "rejected"
        return cls(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))


def stacked(traces: Sequence[Batch]) -> Iterator[tuple[list[int], Batch]]:
    """Batches of one trace, joined where they are alike; each with the places of its traces.

    A trace is padded to a width that its own length sets, so that its result is the same in any company.
    """
    alike: dict[tuple[object, ...], list[int]] = {}
    for place, trace in enumerate(traces):
        length = max(trace.value.shape[1], 1)
        step = 2 ** max(length.bit_length() - 2, 4)
        given = (part is None for part in (trace.start, trace.end, trace.ambient, trace.logged_ambient))
        alike.setdefault((-(-length // step) * step, trace.choices, *given), []).append(place)
    for (width, *_), places in alike.items():
        first = traces[places[0]]
        padded = ("time", "value", *(() if first.logged_ambient is None else ("ambient",)))
        parts: dict[str, Any] = {}
        for name in ("time", "value", "start", "end", "ambient"):
            rows = [getattr(traces[place], name) for place in places]
            if name in padded:
                parts[name] = np.full((len(rows), width), 0.0 if name == "ambient" else np.nan)
                for target, row in zip(parts[name], rows, strict=True):
                    target[: row.shape[1]] = row[0]
            elif rows[0] is not None:
                parts[name] = np.concatenate(rows)
        yield places, replace(first, **parts)
