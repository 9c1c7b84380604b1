"""Which channels decide what is steady, and the settings that they find."""

import numpy as np

from ...core.arrays import Mask, as_mask
from ..signals.channels import Role
from ..signals.faults import Screened
from ..signals.spikes import JUMP
from . import rule
from .changes import answers, settings_in
from .signals import Rows, Signals
from .window import Vote

# The roles that decide, where none before them is in the log.
_DECIDING: tuple[tuple[Role, ...], ...] = (
    ("measured",),
    ("ambient", "controller output"),
    ("faulty",),
    ("set point",),
    ("constant",),
)


def candidates(signals: Signals, screened: Screened, roles: list[Role], *, vote: bool) -> Mask:
    """Those that were named; else those of the best role, of those offered."""
    if (named := as_mask([bool(channel.decides) for channel in signals.channels])).any():
        return named
    offered = as_mask([channel.decides is None for channel in signals.channels])
    offered &= screened.good_counts() >= rule.FEWEST_IN_A_WINDOW
    ranks = _DECIDING if vote else (_DECIDING[0] + _DECIDING[1], *_DECIDING[2:])
    found = (offered & as_mask([role in rank for role in roles]) for rank in ranks)
    return next((chosen for chosen in found if chosen.any()), named)


def vote_of(own: Signals, *, vote: bool) -> Vote:
    if not vote:
        return Vote()
    moving = int(own.moves.sum())
    return Vote(max(1, round(rule.QUORUM * moving)), max(1, rule.MANY * (moving or len(own.channels))))


def settings_by(own: Signals, shortest: int, *, vote: bool) -> list[Rows]:
    """A switched heater makes no change of setting, nor in a vote does a channel that wanders."""
    chosen = as_mask([not _is_switched(own, row) for row in range(len(own.channels))])
    if vote and (chosen & own.moves).any():
        chosen &= ~own.wanders
    if vote_of(own, vote=vote).quorum > 1:
        chosen &= ~own.repeats_another
    if not chosen.any():
        return [(0, own.count)]
    return settings_in(own := own.of(chosen), shortest, vote_of(own, vote=vote))


def side_channels(own: Signals, settings: list[Rows]) -> Mask:
    """Those that take no notice of several changes, or make a change of which no other does."""
    answered = answers(own, settings)
    changes, is_lone = answered.sum(axis=0), answered.sum(axis=1) == 1
    is_side = own.moves & (changes == 0) & (changes.max() >= rule.SEVERAL)
    if own.moves.sum() > rule.SEVERAL or changes.max() >= rule.SEVERAL:
        is_side |= (changes > 0) & (changes < rule.SEVERAL) & ~answered[~is_lone].any(axis=0)
    return as_mask(is_side & ~is_side.all())


def leaping(signals: Signals, roles: list[Role], jumpy: list[int]) -> list[int]:
    """The thermometers that leap as no body can, while nothing else in the rig does."""
    found, measured = [], roles.count("measured")
    for row, channel in enumerate(signals.channels):
        if not (channel.is_temperature and roles[row] == "measured" and measured > 1 and row in jumpy):
            continue
        kelvin = np.abs(np.diff(signals.channel(row)) * channel.factor)
        if not (leaps := np.flatnonzero(kelvin > rule.SWING_KELVIN)).size:
            continue
        around = np.clip(leaps[:, None] + np.arange(-2, 4), 0, signals.count - 1)
        others = (
            np.maximum(JUMP * signals.noise, rule.VISIBLE * signals.span)
            < np.abs(np.diff(signals.at(around))).max(axis=2).T
        )
        lone = kelvin[leaps[others.sum(axis=1) <= 1]]
        is_wild = lone.size >= rule.SEVERAL or (lone.max(initial=0) > rule.LEAP and measured > 2)
        found += [row] * bool(is_wild and 2 * lone.size > leaps.size)
    return found


def _is_switched(signals: Signals, row: int) -> bool:
    """Whether a heater's voltage, current or power leaps up and down by turns, again and again."""
    if not signals.channels[row].is_electric:
        return False
    steps = np.diff(signals.channel(row))
    leaps = np.sign(
        steps[np.abs(steps) > max(0.25 * np.abs(steps).max(), rule.NOISE_SPAN * signals.noise[row])]
    )
    return leaps.size >= rule.FEWEST_READINGS and bool(np.mean(leaps[1:] != leaps[:-1]) > 0.9)
