"""What to tell the user about one trace."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...core.arrays import Mask
from ...core.notices import Notice, Setting
from .batch import Choices
from .curves.exponential import FEWEST_SAMPLES
from .outcomes import Status, Table, misses

# Windows shorter than this many time constants are warned of, with the final temperature free and held.
_SHORT_FREE, _SHORT_HELD = 2.0, 1.0
# A second term must be this sure (as χ²) and change the decay rate by this share.
_SURE, _RATE_CHANGE = 16.0, 0.03
_DISAGREEMENT = 0.03
_FEWEST_EARLY = 4
# Two windows' time constants differ if by this share. Only then is a trimmed fast start worth a warning.
_APART = 0.05
# Unsteady conditions are warned of at this probability, if they leave this share of doubt.
_UNSTEADY, _NOTABLE_DOUBT = 0.99, 0.002
# Another decay is warned of if it changes by this share of the fitted one.
_NOTABLE_DECAY, _MOST_LISTED = 0.25, 6
# A trace that moves by more degrees than this, beyond its noise, is not called flat.
_FLAT = 2.0
_ALL_DECAYS = Setting(key="decay", value="all", example=True)
_IF_REAL, _KEEP = "If the figure shows them real, keep them.", Setting(key="reject", value=False)
_CHOOSE = "Choose a decay by its number, or take all."


def _notice(code: str, cause: str, remedy: str, *settings: Setting) -> Notice:
    return Notice(code=code, cause=cause, remedy=remedy, settings=list(settings), spelling="python")


def failure(outcome: Any, choices: Choices, rejected: int, decays: Sequence[Any]) -> Notice:
    """Why a trace has no time constant. `decays` are any that it holds elsewhere."""
    notice = _failure(outcome, choices, rejected)
    cause = f"{notice.cause} Elsewhere it does decay: {_listed(decays)}."
    return _notice(notice.code, cause, _CHOOSE, _ALL_DECAYS) if decays else notice


def _failure(outcome: Any, choices: Choices, rejected: int) -> Notice:
    points, moves = f"{outcome['points']:.0f}", f"moves by {outcome['range']:.2g} degrees"
    match Status(int(outcome["status"])):
        case Status.NO_NUMBERS:
            return _notice("no_numbers", "The trace holds no numbers.", "Check the time and the temperature.")
        case Status.TOO_FEW_POINTS:
            has = f"{points} that can be used" + f" ({rejected} more are not temperatures)" * bool(rejected)
            cause = f"A fit needs at least {FEWEST_SAMPLES} readings, and the trace has {has}."
            remedy = "Log for longer or more often, and check any start and end."
            return _notice("too_few_points", cause, remedy)
        case Status.TIME_BACKWARDS:
            cause = f"Time runs backwards at sample {outcome['backwards'] + 1:.0f}."
            return _notice("time_backwards", cause, "If the log holds several runs, fit each by itself.")
        case Status.TIME_STANDS_STILL:
            return _notice("time_stands_still", "Every reading has the same time.", "Check the time column.")
        case Status.NO_DECAY if outcome["range"] > np.fmax(_FLAT, 10 * outcome["scatter"]):
            remedy = "Give the start and end of the decay, or log for longer."
            return _notice("no_decay", f"The trace {moves}, but not as one decay.", remedy)
        case Status.NO_DECAY:
            cause = "The trace is flat, or only wanders: it holds no decay."
            return _notice("no_decay", cause, "Check the channel.")
        case Status.STEP:
            cause = "The trace steps from one level to another between two readings, as a set point does."
            return _notice("step", cause, "Check the channel, or log more often.")
        case Status.DOES_NOT_LEVEL_OFF if not choices.free and np.isfinite(outcome["ambient"]):
            cause = "The trace does not head for the ambient temperature."
            return _notice("does_not_level_off", cause, "Check that temperature, or leave it free.")
        case Status.DOES_NOT_LEVEL_OFF:
            cause = f"The record is too short: the trace {moves} and does not slow down, so τ cannot be told."
            return _notice("does_not_level_off", cause, "Log for longer, or give the ambient temperature.")
        case Status.NO_SUCH_DECAY:
            asked = f"{choices.decay} decay" if isinstance(choices.decay, str) else f"decay {choices.decay}"
            cause = f"There is no {asked} among the {points} that the trace holds."
            return _notice("no_such_decay", cause, _CHOOSE, _ALL_DECAYS)
    cause = f"The {choices.model} model cannot be settled by this trace."
    return _notice("model_not_fitted", cause, "Give the ambient, log for longer, or try another model.")


def cautions(
    outcome: Any, choices: Choices, rejected: int, decays: Sequence[Any], other: Any
) -> list[Notice]:
    """The warnings on a fitted trace. `decays` are all its log's, and `other` its fit on another window."""
    wild = f"{rejected} wild reading{' was' if rejected == 1 else 's were'} left out."
    short = _short_record(outcome, held=not choices.free and np.isfinite(outcome["ambient"]))
    bent, apart = _not_one_exponential(outcome, other), _disagreement(outcome)
    poor = _poor_fit(outcome, explained=bool(short or bent or apart))
    left_out = _notice("wild_values", wild, _IF_REAL, _KEEP) if rejected else None
    of_log = left_out, _several(outcome, decays), short, _undersampled(outcome)
    of_curve = bent, apart, _unphysical(outcome, choices), poor
    return list(filter(None, [*of_log, *of_curve, None if bent or poor else _unsteady(outcome, choices)]))


def _tau(outcome: Any) -> str:
    return f"{float(format(outcome['time_constant'], '.3g')):g} s"


def _window(outcome: Any) -> str:
    return f"from {outcome['start']:.6g} to {outcome['end']:.6g} s"


def _listed(decays: Sequence[Any]) -> str:
    shown = [
        f"({number}) {'cooling' if each['change'] < 0 else 'warming'} {_window(each)}, τ = {_tau(each)}"
        for number, each in enumerate(decays[:_MOST_LISTED], start=1)
    ]
    return "; ".join(shown) + f"; and {len(decays) - len(shown)} more" * (len(decays) > len(shown))


def _several(outcome: Any, decays: Sequence[Any]) -> Notice | None:
    if sum(abs(each["change"]) > _NOTABLE_DECAY * abs(outcome["change"]) for each in decays) < 2:
        return None
    number = [each["start"] for each in decays].index(outcome["start"]) + 1
    cause = f"The log holds {len(decays)} decays, and number {number} was fitted: {_listed(decays)}."
    return _notice("several_decays", cause, _CHOOSE, _ALL_DECAYS)


def _short_record(outcome: Any, held: bool) -> Notice | None:
    spans = (outcome["end"] - outcome["start"]) / outcome["time_constant"]
    if spans >= (_SHORT_HELD if held else _SHORT_FREE):
        return None
    risk = "rests on the ambient given" if held else "may be far out if the curve is not one exponential"
    cause = f"The window covers only {np.floor(100 * spans) / 100:g} time constants, so the result {risk}."
    remedy = "Log for three or more" + ("." if held else ", or hold the final temperature at the ambient.")
    return _notice("short_record", f"The record is short. {cause}", remedy)


def is_not_one_exponential(outcome: Table) -> Mask:
    return (outcome["evidence"] > _SURE) & (abs(outcome["rate_change"]) > _RATE_CHANGE)


def _not_one_exponential(outcome: Any, other: Any) -> Notice | None:
    if other is None:
        return None
    gap = outcome["time_constant"] - other["time_constant"]
    differs = abs(gap) > max(_APART * outcome["time_constant"], 2 * outcome["noise_uncertainty"])
    fast_start = differs and gap > 0 and other["start"] < outcome["start"]
    if not (fast_start or is_not_one_exponential(outcome)):
        return None
    both = f"it is {_tau(outcome)} {_window(outcome)}, but {_tau(other)} {_window(other)}"
    bend = f"The residuals {_window(outcome)} bend more than their noise explains"
    opening = f"The time constant depends on the window: {both}" if differs else bend
    if fast_start:
        how = "its fast start was left out. That is right if the start is conduction or the sensor settling"
        remedy = 'If not, give a start, or try the model "power" or "radiation".'
    elif outcome["rate_change"] > 0:
        how = "it decays faster at first than later" + ", as with evaporation" * bool(outcome["change"] < 0)
        remedy = (
            'Try the model "power" (free convection), "radiation" (a hot body) or "drift" (of the ambient).'
        )
    else:
        how = "it decays more slowly at first than later"
        remedy = 'Start later if the sensor lags, or try the model "drift" or "radiation" (in a furnace).'
    return _notice("not_one_exponential", f"{opening}. The trace is not one exponential: {how}.", remedy)


def _unsteady(outcome: Any, choices: Choices) -> Notice | None:
    doubt, of_noise = (
        outcome[field] / outcome["time_constant"]
        for field in ("time_constant_uncertainty", "noise_uncertainty")
    )
    if not (outcome["unsteady"] > _UNSTEADY and doubt > _NOTABLE_DOUBT):
        return None
    cause = (
        f"h or the ambient changed during the decay, so the time constant is uncertain by "
        f"{100 * doubt:.2g} % and not {100 * of_noise:.2g} %."
    )
    model = ', or use the model "drift"' * (choices.model == "exponential")
    remedy = "" if outcome["drifts"] else f"If the ambient drifted, name its channel{model}. "
    return _notice(
        "unsteady_conditions", cause, f"{remedy}If h wandered, keep draughts off, or repeat the run."
    )


def _disagreement(outcome: Any) -> Notice | None:
    free, held = outcome["free_time_constant"], outcome["held_time_constant"]
    if not abs(held - free) > max(3 * outcome["free_noise_uncertainty"], _DISAGREEMENT * free):
        return None
    gap = outcome["free_equilibrium"] - outcome["ambient"]
    with_held = f"{held:.4g} s" if np.isfinite(held) else "no fit"
    cause = (
        f"With the final temperature free the time constant is {free:.4g} s, and the trace heads for "
        f"{abs(gap):.2g} degrees {'above' if gap > 0 else 'below'} the ambient; held at the ambient it gives "
        f"{with_held}. The difference is the true doubt in the result."
    )
    remedy = 'Check the two sensors against each other; in still fluid, try the model "power".'
    return _notice("ambient_disagrees", cause, remedy)


def _unphysical(outcome: Any, choices: Choices) -> Notice | None:
    shape, doubt = outcome["shape"], 3 * outcome["shape_uncertainty"]
    if choices.model == "radiation" and abs(shape - 0.5) > 0.5 + doubt + 1e-3:
        cause = f"Radiation would have to carry {shape:.0%} of the heat, so it does not explain this trace."
        remedy, power = "Try free convection's model.", Setting(key="model", value="power")
        return _notice("radiation_share_unphysical", cause, remedy, power)
    if choices.model == "power" and choices.exponent is None and abs(shape - 0.25) > 0.3 + doubt:
        cause = (
            f"The exponent is {shape:.2g}, where convection gives 0 to 1/3. Evaporation, radiation or a "
            "second body is at work, so do not trust the curve beyond its window."
        )
        return _notice("exponent_unphysical", cause, "Give the ambient temperature.")
    return None


def _poor_fit(outcome: Any, explained: bool) -> Notice | None:
    """A loose time constant needs no warning of its own if another has `explained` it."""
    share = outcome["residual"] / abs(outcome["change"])
    doubt = outcome["time_constant_uncertainty"] / outcome["time_constant"]
    if not (
        misses(outcome) or (outcome["noise_uncertainty"] > 0.15 * outcome["time_constant"] and not explained)
    ):
        return None
    cause = (
        f"The fit is poor: the curve misses the readings by {100 * share:.2g} % of their change (root mean "
        f"square), and the time constant is uncertain by {100 * doubt:.0f} %."
    )
    return _notice("poor_fit", cause, "Look at the figure, and give a start and an end.")


def _undersampled(outcome: Any) -> Notice | None:
    if outcome["early_points"] >= _FEWEST_EARLY:
        return None
    cause = f"Only {outcome['early_points']:.0f} of the readings used fall in the first two time constants"
    return _notice("undersampled", f"{cause}, too few to show that it is exponential.", "Log more often.")
