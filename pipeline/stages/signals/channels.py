"""What a channel is, by its name and its readings, and how small a change of it does not matter."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from ...core.arrays import Array, as_array

Role = Literal[
    "measured", "ambient", "controller output", "set point", "flag", "counter", "clock", "constant", "faulty"
]
Limit = Literal["tolerance", "swing", "step"]

ROOM = 295.0  # K
# A drift below a quarter of a thermocouple's usual error, or below a good meter's, changes no result.
KELVIN, SHARE = 0.25, 0.01
# Of a temperature's distance from the room's; and of a reading with no unit, which may be a temperature.
FINE_SHARE = 0.005
# A set point holds each level for this many rows. A coarse sensor flickers.
_SHORTEST_HOLD = 5


def words(choices: str) -> re.Pattern[str]:
    """Whole words of a name as `spaced` spells it, or with a T before them, as in Tamb."""
    return re.compile(rf"(?<![a-z])t?({choices})(?![a-z])")


def spaced(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", name).lower()


_ROLES_BY_NAME: dict[Role, re.Pattern[str]] = {
    "set point": words(
        r"set ?(point|pt|temp\w*|value)?|sp|sv|setting|target|soll\w*|demand|command|consigne|threshold|limit"
    ),
    "ambient": re.compile(
        r"(?<![hl])amb|room|raum|umgeb|surround|∞|(?<![a-z])t?(inf(ty|inity)?|env\w*)(?![a-z])|^t ?a$"
    ),
    "controller output": re.compile(r"(?<![a-z])(pid|pwm|duty|mv|op|control(ler)?)(?![a-z])|^output$"),
    "counter": re.compile(
        r"count|total|cumul|scan|index|record|sweep|energy|uptime|^(n|no|nr|#|i|k|id|row)$"
    ),
}


@dataclass(frozen=True)
class Channel:
    """Readings stay in the log's own unit, and `factor` and `offset` take them to SI.

    `limits` are the user's, each as a size in the own unit and a share of the reading, of which one is zero.
    `decides` is None where rigfit is to judge. `is_used` is false for a channel that is only by the way.
    """

    name: str
    unit: str | None = None
    si_unit: str | None = None
    factor: float = 1.0
    offset: float = 0.0
    is_used: bool = True
    decides: bool | None = None
    limits: tuple[tuple[Limit, float, float], ...] = ()

    @property
    def is_temperature(self) -> bool:
        return self.si_unit in ("K", "delta_K")

    @property
    def is_electric(self) -> bool:
        return self.si_unit in ("W", "V", "A")


class Tolerances:
    """The change of each channel that is too small to matter, at any level."""

    def __init__(self, channels: list[Channel]) -> None:
        rows = [
            (
                KELVIN / abs(each.factor),
                FINE_SHARE,
                (ROOM - each.offset) / each.factor * (each.si_unit == "K"),
            )
            if each.is_temperature
            else (1e-150, SHARE if each.unit else FINE_SHARE, 0.0)
            for each in channels
        ]
        self._least, self._share, self._zero = np.array(rows).reshape(-1, 3).T
        self._is_bare = np.array([each.unit is None and each.si_unit is None for each in channels])
        self._stated: dict[Limit, Array] = {}
        for row, channel in enumerate(channels):
            for limit, *sizes in channel.limits:
                self._stated.setdefault(limit, np.full((2, len(channels)), np.nan))[:, row] = sizes

    def stated(self, limit: Limit, levels: Array, otherwise: Array) -> Array:
        if limit not in self._stated:
            return otherwise
        size, share = self._stated[limit]
        return np.where(np.isnan(size), otherwise, size + share * np.abs(levels))

    def at(self, levels: Array) -> Array:
        """`levels` has the channels on its last axis."""
        size = np.abs(levels - self._zero)
        least = np.where(self._is_bare, np.minimum(SHARE * size, KELVIN), 0.0) if self._is_bare.any() else 0.0
        return as_array(np.maximum(np.maximum(self._least, least), self._share * size))


@lru_cache(maxsize=4096)
def role_by_name(name: str) -> Role:
    return next((role for role, rule in _ROLES_BY_NAME.items() if rule.search(spaced(name))), "measured")


def role_of(channel: Channel, readings: Array, time: Array) -> Role:
    """`readings` has no gaps."""
    named, steps = role_by_name(channel.name), readings[1:] - readings[:-1]
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    if not rises + falls:
        return "constant"
    # The time since the row before.
    if channel.si_unit in (None, "s") and np.allclose(readings[1:][-8:], np.diff(time[-9:]), 0.01, 0):
        return "clock"
    if min(rises, falls) <= 0.1 * max(rises, falls) and max(rises, falls) >= _SHORTEST_HOLD:
        if channel.si_unit in ("J", "kg", "m^3", "A*s", "s*A"):
            return "counter"
        if channel.unit is None or channel.si_unit == "s":
            sizes = np.abs(steps[steps != 0])
            is_even = np.mean(np.isclose(sizes, np.median(sizes), rtol=1e-3)) > 0.85
            # A coarse sensor's steps are even too, but on a curve their pace changes.
            is_even &= abs(np.count_nonzero(steps[: steps.size // 2]) - sizes.size / 2) < 1 + 0.1 * sizes.size
            if (named == "counter" or (is_even and sizes[0] % 1 == 0)) and sizes.size > steps.size / 5:
                return "counter"
            if channel.si_unit == "s" or abs(np.corrcoef(readings, time)[0, 1]) > 0.99999:
                return "clock"
    if rises + falls < steps.size / _SHORTEST_HOLD and is_held(steps):
        # A plant's historian holds a reading too, until it moves by a deadband.
        is_set = named != "measured" or is_typed(readings[1:][steps != 0])
        return "set point" if is_set else "measured"
    if channel.unit is None and not readings.all() and not np.ptp(readings[readings != 0]):
        # It is either zero or one other value.
        return "flag"
    is_lively = min(rises, falls) > steps.size / _SHORTEST_HOLD
    return "measured" if named == "counter" or (named == "set point" and is_lively) else named


def is_typed(levels: Array) -> bool:
    """Whether these have at most five digits, as numbers that someone keyed in, even in single precision."""
    return all(abs(float(f"{level:.5g}") - level) <= 2e-7 * abs(level) for level in levels.tolist())


def is_held(steps: Array) -> bool:
    """Whether readings with these steps leap from level to level, as a set point does."""
    if np.count_nonzero(changes := steps != 0) > steps.size / _SHORTEST_HOLD + 1:
        return False
    places = np.flatnonzero(changes)
    holds, sizes = np.diff(places), np.abs(steps[places])
    if not places.size or holds.min(initial=_SHORTEST_HOLD) < _SHORTEST_HOLD:
        return False
    # A coarse sensor on a smooth curve goes digit by digit, at a pace that changes.
    return not (holds.size >= 3 and sizes.max() < 1.1 * sizes.min() and holds.max() > 3 * holds.min())
