"""Which channels decide what is steady, and the settings that they find."""

import numpy as np

from ...core.arrays import Mask, as_mask
from ..signals.channels import Role
from ..signals.faults import Screened
from ..signals.rows import thinned
from ..signals.spikes import JUMP
from . import rule
from .signals import Rows, Signals, extent, path_of
from .window import Vote

# The roles that decide, where none before them is in the log.
_DECIDING: tuple[tuple[Role, ...], ...] = (
    ("measured",),
    ("ambient", "controller output"),
    ("faulty",),
    ("set point", "flag"),
    ("constant",),
)


def first_vote(signals: Signals, screened: Screened, roles: list[Role], *, vote: bool, cycles: bool) -> Vote:
    """The channels that were named decide; else those of the best role, of those offered."""
    if (named := as_mask([bool(channel.decides) for channel in signals.channels])).any():
        return Vote(named)
    offered = as_mask([channel.decides is None for channel in signals.channels])
    offered &= screened.good_counts() >= rule.FEWEST_IN_A_WINDOW
    ranks = _DECIDING if vote else (_DECIDING[0] + _DECIDING[1], *_DECIDING[2:])
    found = (offered & as_mask([role in rank for role in roles]) for rank in ranks)
    deciding = next((chosen for chosen in found if chosen.any()), named)
    if not vote:
        return Vote(deciding)
    if (deciding & signals.moves).any() and (deciding & signals.wanders).any() and not cycles:
        # A channel that only wanders has no say, unless in wide waves, whose path is no longer close up.
        finely = path_of(signals.parts(0, signals.count, min(256, signals.count)))
        is_narrow = signals.span < signals.widest_swing(signals.outline[-1])
        deciding &= ~(signals.wanders & (is_narrow | (finely > 2 * path_of(signals.outline))))
    return vote_of(signals, deciding)


def vote_of(signals: Signals, deciding: Mask) -> Vote:
    """A channel that only wanders has no objection, and so counts among those that would accept a run."""
    moving, varying = (deciding & signals.moves).sum(), ((deciding | signals.wanders) & signals.varies).sum()
    shares = rule.QUORUM * moving, rule.MANY * (varying or deciding.sum())
    return Vote(deciding, *(max(1, round(share)) for share in shares))


def setters(signals: Signals, vote: Vote) -> Mask:
    """The channels that may end a setting: not a switched heater, nor a reading's own raw signal."""
    chosen = vote.deciding & as_mask([not _is_switched(signals, row) for row in range(len(signals.channels))])
    if vote.quorum > 1:
        steps = np.diff(thinned(signals.values, 128)) * chosen[:, None]
        steps /= np.linalg.norm(steps, axis=1, keepdims=True) + 1e-300
        chosen &= ~np.triu(np.abs(steps @ steps.T) > rule.SAME, 1).any(axis=0)
    return as_mask(chosen)


def side_channels(signals: Signals, deciding: Mask, settings: list[Rows]) -> Mask:
    """Those that take no notice of several changes, or make a change of which no other does."""
    starts, stops = np.array(settings).T
    reach = np.minimum((stops - starts)[:-1], (stops - starts)[1:]) / 2
    means = signals.means((stops[:-1] + np.outer(np.linspace(-1, 1, 9), reach)).astype(int))
    # By change and channel, whether it moved clearly further after the change than before it.
    usual = rule.WIDTH * np.maximum(extent(means[:4]), signals.noise / 2)
    least = np.maximum(usual, signals.least_step(means[3]) / rule.TOLERANCES)
    answered = deciding & (np.abs(means[4:] - means[3]).max(axis=0) > least)
    changes, is_lone, moves = answered.sum(axis=0), answered.sum(axis=1) == 1, deciding & signals.moves
    is_side = moves & (changes == 0) & (changes.max() >= rule.SEVERAL)
    if moves.sum() > rule.SEVERAL or changes.max() >= rule.SEVERAL:
        is_side |= (changes > 0) & (changes < rule.SEVERAL) & ~answered[~is_lone].any(axis=0)
    return as_mask(is_side & (deciding & ~is_side).any())


def leaping(signals: Signals, roles: list[Role], jumpy: list[int]) -> list[int]:
    """The thermometers that leap by more than any swing, while nothing else in the rig does."""
    found, measured = [], roles.count("measured")
    for row in (row for row in jumpy if signals.is_temperature[row] and roles[row] == "measured"):
        kelvin = np.abs(np.diff(signals.values[row]) * signals.channels[row].factor)
        leaps = np.flatnonzero(kelvin > rule.SWING_KELVIN)
        around = signals.values[:, np.clip(leaps[:, None] + np.arange(-2, 4), 0, signals.count - 1)]
        least = np.maximum(JUMP * signals.noise, rule.SETTLED * signals.span)
        lone = np.count_nonzero((least < np.abs(np.diff(around)).max(axis=2).T).sum(axis=1) <= 1)
        # Of two channels, either may be the one that is right.
        if 2 * lone > leaps.size and (measured > 2 or (measured == 2 and lone >= rule.SEVERAL)):
            found.append(row)
    return found


def _is_switched(signals: Signals, row: int) -> bool:
    """Whether a heater's voltage, current or power leaps up and down by turns, again and again."""
    if not signals.channels[row].is_electric:
        return False
    steps = np.diff(signals.values[row])
    leaps = np.sign(
        steps[np.abs(steps) > max(0.25 * np.abs(steps).max(), rule.NOISE_SPAN * signals.noise[row])]
    )
    return leaps.size >= rule.FEWEST_READINGS and bool(np.mean(leaps[1:] != leaps[:-1]) > 0.9)
