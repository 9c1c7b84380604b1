"""What a study assumes, and how much each such value moves the results."""

from collections.abc import Mapping

import numpy as np

from ...core.arrays import Array
from ...formulas.formula import members_of
from ...uncertainty.budget import Contribution
from ...uncertainty.instruments import describe_part
from ...uncertainty.propagation import spread_indices
from ...units.conversion import difference_unit, display_unit, from_si
from ..prepare import Prepared
from ..result import Assumption

_NUDGE = 0.1
_NO_EFFECT = 1e-9
_MOST_RUNS_TRIED = 200


def assumed_values(section: Prepared, units: str) -> tuple[list[Assumption], set[str]]:
    """The assumed constants and defaults, and the names of the defaults that turn out to move nothing."""
    model, kept = section.model, np.flatnonzero(section.runs.keep)
    inputs, reduction = model.arrays, model.reduction
    if kept.size < section.runs.keep.size or kept.size > _MOST_RUNS_TRIED:
        # Where runs rest on a named one, that must move too.
        tried = (
            slice(None)
            if any(model.graph.named_runs())
            else kept[spread_indices(kept.size, _MOST_RUNS_TRIED)]
        )
        inputs = {name: values if values.size == 1 else values[tried] for name, values in inputs.items()}
        reduction = (
            reduction
            if isinstance(tried, slice)
            else reduction.of_runs(tried, section.runs.keep.size).about_nominal(inputs)
        )
    before = reduction(inputs)

    reasons = {name: definition.assumed for name, definition in section.inputs.defaults.items()}
    for name, constant in section.settings.constants.items():
        if constant.assumed:
            reasons |= dict.fromkeys(members_of(name, inputs) or [name], constant.assumed)
    assumptions, unused = [], set()
    for name, reason in reasons.items():
        if name not in inputs:
            assumptions.append(Assumption(name=name, value=section.inputs.text[name][0], reason=reason))
            continue
        unit, value = section.model.variables[name].unit, float(inputs[name][0])
        stated = section.inputs.defaults[name].uncertainty if name in section.inputs.defaults else 0.0
        step = stated or _NUDGE * abs(value) or 1.0
        changes = _relative_changes(before, reduction(inputs | {name: inputs[name] + step}), name)
        if not changes and name in section.inputs.defaults:
            unused.add(name)
        elif reason:
            effect = _effect(section, changes, _shown(step, difference_unit(unit), units))
            if model.fitted:
                effect = (
                    f"Before the fits: {effect[0].lower()}{effect[1:]} Give it an uncertainty to follow "
                    "it through them."
                )
            if section.traces and name in section.traces.feeding:
                effect = "It goes into the traces. Give it an uncertainty to follow it through them."
            assumptions.append(
                Assumption(name=name, value=_shown(value, unit, units), reason=reason, effect=effect)
            )
    return assumptions, unused


def assumed_accuracies(section: Prepared, budgets: Mapping[str, list[Contribution]]) -> list[Assumption]:
    assumptions = []
    of_references = {
        f"{axis} of {name}": stated
        for name, calibration in section.settings.calibrations.items()
        for axis, stated in calibration.uncertainty.items()
    }
    for name, stated in (section.settings.uncertainty | of_references).items():
        if not stated.assumed:
            continue
        parts = [
            f"{describe_part(part)} {kind}"
            for kind in ("random", "systematic")
            for part in getattr(stated, kind)
        ]
        sources = {
            source.name for source in section.model.sources if {name, f"{name}_1"} & source.shifts.keys()
        }
        sources |= {stated.source or name} if name in of_references else set()
        shares = {
            result: sum(line.share for line in budget if line.source in sources)
            for result, budget in budgets.items()
        }
        most = max(shares, key=shares.__getitem__, default=None)
        effect = f"{100 * shares[most]:.0f} % of the variance of {most}." if most and shares[most] else ""
        value = f"{', '.join(parts)} ({stated.level})"
        assumptions.append(
            Assumption(name=f"uncertainty of {name}", value=value, reason=stated.assumed, effect=effect)
        )
    return assumptions


def _relative_changes(
    before: Mapping[str, Array], after: Mapping[str, Array], nudged: str
) -> dict[str, float]:
    """For each result that moves, its median change over the runs."""
    changes = {}
    for name in before:
        with np.errstate(all="ignore"):
            change = (after[name] - before[name]) / np.abs(before[name])
        change = change[np.isfinite(change)]
        if name != nudged and change.size and np.abs(change).max() > _NO_EFFECT:
            changes[name] = float(np.median(change))
    return changes


def _effect(section: Prepared, changes: Mapping[str, float], step: str) -> str:
    if not changes:
        return "It changes no result."
    by_size = sorted(changes, key=lambda name: -abs(changes[name]))
    leading = [name for name in section.model.reduction.rig.headline if name in changes][:2]
    # Results are stored in order, so the last ones moved are the ends of the chain.
    named = leading or [name for name in by_size if name in list(changes)[-4:]][:2]
    moves = " and ".join(f"{name} by {float(f'{100 * changes[name]:.2g}'):+g} %" for name in named)
    return f"Adding {step} changes {moves}, in a typical run."


def _shown(value: float, si_unit: str, units: str) -> str:
    unit = display_unit(si_unit, "US" if units == "US" else "SI")
    return f"{float(from_si(value, si_unit, unit or '1')):.4g} {unit}".strip()
