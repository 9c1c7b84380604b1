"""What a model's formulas met on the readings, as errors and warnings."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...core.arrays import Mask
from ...core.errors import Fault, InputError
from ...core.notices import Notice
from ...formulas.evaluation import Context, Trouble
from ...formulas.graph import Graph
from ...formulas.library import library
from ...formulas.nodes import blamed
from ...formulas.syntax import quoted
from ...rigs.base import name_runs, runs_among
from ..read.runs import RunList


def refuse_unsolved(troubles: Sequence[Trouble], graph: Graph, context: Context, runs: RunList) -> None:
    """An equation needs one root in each kept run. A named run with no value leaves all without one."""
    faults: list[Fault] = []
    for trouble in troubles:
        if trouble.kind in ("no root", "several roots") and (where := trouble.runs & runs.keep).any():
            faults += blamed(
                trouble.formula, InputError(_unsolved(trouble, graph, name_runs(runs.labels, where)))
            )
        elif trouble.reason and (where := trouble.runs & runs.keep).any() and not faults:
            # What follows from the first would only tell it again.
            reason = trouble.reason.replace("{runs}", name_runs(runs.labels, where))
            is_body = trouble.formula in graph.vocabulary.bodies
            faults += (
                [Fault(f'Body "{trouble.formula}": {reason}')]
                if is_body
                else blamed(trouble.formula, InputError(reason))
            )
    for name, call, label in graph.named_runs():
        if not np.isfinite(context.settled.get(call, 0.0)).all():
            message = (
                f'{quoted(call.args[0])} has no value in run "{label}". A reading that it needs is empty '
                "there, or not valid for this kind: fill it in, or work from the readings themselves."
            )
            faults += blamed(name, InputError(message))
    if faults:
        raise InputError(*dict.fromkeys(faults))


def _unsolved(trouble: Trouble, graph: Graph, runs: str) -> str:
    (step,) = (step for step in graph.steps if trouble.formula in step.unknowns)
    equations = " and ".join(f'"{graph.nodes[name].text}"' for name in step.unknowns)
    has = "have" if len(step.unknowns) > 1 else "has"
    if trouble.kind == "several roots":
        return (
            f"{equations} {has} several roots within the bounds in {runs}. Narrow the bounds to the one "
            "you mean."
        )
    is_bounded = any({"low", "high"} & {*(graph.nodes[name].guesses or ())} for name in step.unknowns)
    where, remedy = (
        ("within the bounds", "Widen the bounds")
        if is_bounded
        else ("that can be reached", "Give a nearer start")
    )
    return f"{equations} {has} no root {where} in {runs}. {remedy}, check the readings, or exclude the run."


def warnings_of(troubles: Sequence[Trouble], graph: Graph, runs: RunList) -> Iterator[Notice]:
    """One for each function that is used beyond its range. A named run counts though it is excluded."""
    if not troubles:
        return
    shared = {name for _, call, _ in graph.named_runs() for name in graph.rests_on(call)}
    is_named = np.isin(runs.labels, [label for _, _, label in graph.named_runs()])
    by_function: dict[str, dict[str, Mask]] = {}
    passed: dict[str, dict[str, None]] = {}
    for one in troubles:
        counts = runs.keep | (is_named & (one.kind == "named run" or one.formula in shared))
        if one.function and (where := one.runs & counts).any():
            found = by_function.setdefault(one.function, {})
            found[one.formula] = found.get(one.formula, False) | where
            passed.setdefault(one.function, {})[one.limit] = None
    for function, found in by_function.items():
        where, own = np.any(list(found.values()), axis=0), graph.vocabulary.functions.get(function)
        if own and own.is_calibration:
            limits, remedy = f"its calibrated range ({own.range})", "Extend the calibration"
        elif own:
            limits, remedy = f"the range of its table ({own.range})", "Extend the table"
        elif function in library():
            limits, remedy = f"its range ({', '.join(passed[function])})", library()[function].remedy
        else:
            limits, remedy = "the range of its stations", "Check the positions"
        yield Notice(
            code="outside_calibration" if own and own.is_calibration else "outside_range",
            cause=f"{function} is used outside {limits} in {name_runs(runs.labels, where)}, so "
            f"{' and '.join(found)} may be wrong there.",
            remedy=f"{remedy}, or exclude those runs.",
            runs=runs_among(runs.labels, where),
        )
