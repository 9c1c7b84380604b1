"""Integration along the passage: Dormand and Prince's eighth-order pair, with a step size for each case."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ...core.arrays import Array, Mask, Numbers, as_array
from ...core.progress import track
from .batches import chunks, take
from .heating import ConstantWall, HeatInput
from .model import Duct
from .relations import Coefficients

_CHUNK = 12_000
_FEW_CASES = 1000
_STAGES = 12
_TOLERANCE = 1e-7
# With this little slack left, over y², a straight line finds the choking point to about 1e-9.
_SONIC_SLACK = 1e-6
_SHORTEST_STEP = 1e-14


@dataclass(frozen=True)
class Arrival:
    """Where each case stopped: at the end, or where it choked. All NaN for a case that could not start.

    Past choking, `slack` is carried on to the end as a straight line. It is then negative, and changes
    smoothly with the flow, which is what a search for the choking flow needs.
    """

    position: Array
    impulse: Array
    transfer_units: Array
    slack: Array

    @property
    def choked(self) -> Mask:
        return self.slack < 0

    def temperature_in(self, duct: Duct) -> Array:
        return duct.heating.temperature(self.position, self.transfer_units)

    def speed_in(self, duct: Duct) -> Array:
        """u = V/√R."""
        return 2 * self.temperature_in(duct) / (self.impulse + np.sqrt(np.maximum(self.slack, 0)))


def march(duct: Duct, impulse: Array, *, end: Numbers = 1.0, transfer_units: Numbers = 0.0) -> Arrival:
    """Follow the flow from position 0 to `end`. `impulse` has one element a case."""
    # Rows: position, y², N, slack, the next step's size and the end. A case goes on while it has a step.
    table = np.stack(np.broadcast_arrays(0.0, impulse**2, transfer_units, np.nan, np.inf, end))
    going = np.arange(impulse.size)
    with np.errstate(all="ignore"):
        # Each round takes the cases that are left, so a few slow ones do not hold up every chunk.
        while going.size:
            pieces = list(chunks(going.size, _CHUNK))
            for piece in track(pieces, "Solving ducts", total=len(pieces)):
                chosen = piece if going.size == impulse.size else going[piece]
                table[:5, chosen] = _advance(take(duct, chosen), take(table, chosen))
            going = going[table[4, going] > 0]
        return Arrival(table[0], np.sqrt(table[1]), table[2], table[3])


def _advance(duct: Duct, table: Array) -> Array:
    """Try one step in every case."""
    position, state, step, end = table[0], table[1:3], table[4], table[5]
    stages = np.empty((_STAGES, *state.shape))
    rates = stages[0]
    temperature = duct.rates(position, state, rates)
    slack = duct.slack(state[0], temperature)
    loss_rate = duct.sonic_factor * duct.heating.slope(position, temperature, rates[1]) - rates[0]
    to_choke = np.where(loss_rate > 0, slack / loss_rate, np.inf)

    # The solution has a branch point where the slack would vanish, ahead or behind, and the error
    # estimate cannot be trusted over a step that is long beside the distance to it.
    reach = np.where(loss_rate > 0, 0.9 * to_choke, (slack + 1e-5 * state[0]) / np.abs(loss_rate))
    step = np.minimum(np.where(np.isinf(step), _first_step(duct, rates, to_choke), step), reach)
    stop = np.minimum(end, _next_corner(duct, position))
    to_stop = stop - position
    lands = step >= to_stop
    # Two even steps are likelier to pass than a long one and a short one.
    taken = np.where(lands, to_stop, np.minimum(step, to_stop / 2))
    new_position = np.where(lands, stop, position + taken)
    new_state, error = _try_step(duct, position, state, stages, taken)
    new_slack = duct.slack(new_state[0], duct.heating.temperature(new_position, new_state[1]))

    # The nearer the end is to choking, the more an error grows on the way there.
    allowed = _TOLERANCE * np.clip(1 - (end - position) / to_choke, 0.15, 1) ** 2
    # A step past choking has no error to go by, and is cut by the least factor.
    error = np.where(new_slack >= 0, error / allowed, np.nan)
    factor = np.minimum(np.fmax(0.9 / np.sqrt(np.sqrt(np.sqrt(error))), 0.3), 10.0)
    next_step = np.where(
        lands, np.where(new_position < end, np.maximum(step, taken * factor), 0), taken * factor
    )
    result = np.vstack([new_position, new_state, new_slack, next_step])
    refused = np.flatnonzero(~(error <= 1))
    result[:3, refused], result[4, refused] = table[:3, refused], (taken * factor)[refused]

    stuck = step < _SHORTEST_STEP * np.maximum(position, 1e-6)
    choked = np.flatnonzero(((slack < _SONIC_SLACK * state[0]) & (to_choke < end - position)) | stuck)
    if choked.size:
        last = np.where(stuck & ~(to_choke < step * 1e3), 0.0, to_choke)
        beyond = np.minimum(-loss_rate * (end - position - last), -1e-300)
        result[:, choked] = np.vstack([position + last, state + last * rates, beyond, 0 * step])[:, choked]
    result[:, ~np.isfinite(rates[0] + rates[1] + end)] = np.nan
    return result


def _first_step(duct: Duct, rates: Array, to_choke: Array) -> Array:
    step = np.minimum(1.0, to_choke / 2)
    if not isinstance(duct.heating, ConstantWall):
        return step
    # The relations are singular at 0 K, which limits how far one step can see.
    start, wall = duct.heating.start, duct.heating.wall
    return as_array(np.fmin(step, 0.8 / (rates[1] * (0.5 + np.abs(wall - start) / start))))


def _next_corner(duct: Duct, position: Array) -> Numbers:
    if not isinstance(duct.heating, HeatInput):
        return np.inf
    corners = duct.heating.shape.corners
    return corners[np.searchsorted(corners, position, side="right")]


@cache
def _tableau() -> tuple[Array, Array, Array, Array]:
    from scipy.integrate import DOP853

    return DOP853.A, DOP853.B, DOP853.C, np.stack([DOP853.E5, DOP853.E3])[:, :-1]


def _try_step(duct: Duct, position: Array, state: Array, stages: Array, step: Array) -> tuple[Array, Array]:
    """The new state, and the step's relative error. `stages` holds the first slope."""
    couplings, weights, nodes, estimators = _tableau()
    flat = stages.reshape(_STAGES, -1)
    is_uniform = duct.passage.is_straight and not isinstance(duct.heating, HeatInput)

    def advanced(by: Array) -> Array:
        moved = np.dot(by, flat[: by.size]).reshape(state.shape)
        moved *= step
        moved += state
        return as_array(moved)

    # For a few cases, one search for the wall at all the stages costs no more than a search at one.
    known = None
    if duct.seeks_wall and position.size < _FEW_CASES:
        known = np.broadcast_arrays(*duct.coefficients_at(position + nodes[:, None] * step))
    for stage in range(1, _STAGES):
        at = position if is_uniform else position + nodes[stage] * step
        here = None if known is None else Coefficients(known[0][stage], known[1][stage])
        duct.rates(at, advanced(couplings[stage, :stage]), stages[stage], here)
    new_state = advanced(weights)

    # Hairer's estimate. An error in N matters only as far as it still moves the temperature.
    errors = (estimators @ flat).reshape(2, *state.shape)
    errors[:, 0] /= new_state[0]
    errors[:, 1] *= isinstance(duct.heating, ConstantWall) / (1 + state[1] ** 2)
    fifth, third = errors[:, 0] ** 2 + errors[:, 1] ** 2
    return new_state, step * fifth / np.sqrt(fifth + 0.01 * third + 1e-300)
