"""The values of all that needs a whole log: functions along a trace, states and bodies."""

import ast
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace

import numpy as np

from ...core.arrays import Array, Mask, Numbers, as_array
from ...core.errors import InputError
from ...transients import along
from ...transients.cases import Pick
from ...transients.conduction import Conduction, conduct
from ...transients.inverse import Smoothing, flux_smoothing, unknown_flux
from ...transients.line_source import line_source
from ...transients.states import integrate
from ..evaluation import Evaluation, joined
from ..formula import members_of
from ..functions import TIME, BodyCall
from ..nodes import Node, Step
from ..syntax import called, text_of
from .conducting import Stated, stated_body
from .samples import Moving, Samples, one_station

_KERNELS: dict[str, Callable[..., Array]] = {
    "derivative": along.derivative,
    "integral": along.integral,
    "average": along.average,
    "initial": along.initial,
    "at_time": along.at_time,
    "highest": along.highest,
    "lowest": along.lowest,
    "line_source": line_source,
}
OWN_ERROR = "error of "
MOST_SAMPLES_OF_A_BODY = 100_000
# A state beyond this has run away; and so has a temperature beyond the second, in K.
_VAST, _HOTTEST = 1e18, 1e5


def error_name(call: ast.Call) -> str:
    """The list of inputs that carry the call's own error: one for each station of its result."""
    return OWN_ERROR + text_of(call)


@dataclass(frozen=True, eq=False)
class Clock:
    """Each smoothing is chosen once, from the readings themselves, so that no trial value changes it.

    `widths` are the derivatives', by their text, and `smoothings` the bodies'. Where results are `frozen`, a
    call or a state gives what it gave before, which leaves only what an input does to its own sample.
    """

    samples: Samples
    widths: dict[str, Array] = field(default_factory=dict)
    smoothings: dict[str, Smoothing] = field(default_factory=dict)
    frozen: Mapping[str, Array] | None = None
    executor: Executor | None = None
    _solved: dict[tuple[str, bool], tuple[Stated, Conduction]] = field(default_factory=dict)

    def of_run(self, run: int) -> "Clock":
        own = slice(run, run + 1)
        return Clock(
            Samples(self.samples.counts[own]),
            {text: width[..., own] for text, width in self.widths.items()},
            {name: one.of_run(run) for name, one in self.smoothings.items()},
        )

    def time(self, evaluation: Evaluation) -> Array:
        return self.samples.padded(evaluation.values[TIME])

    def value(self, call: ast.Call, evaluation: Evaluation) -> Array:
        if self.frozen is not None and text_of(call) in self.frozen:
            return self.frozen[text_of(call)]
        found = (
            self._of_body(call, evaluation) if isinstance(call, BodyCall) else self._along(call, evaluation)
        )
        errors = [
            as_array(evaluation.values[name]) for name in members_of(error_name(call), evaluation.values)
        ]
        return self.samples.in_row(found) + (joined(errors) if errors else 0.0)

    def arguments(self, call: ast.Call, evaluation: Evaluation) -> list[Array]:
        """With a derivative's width, where that is chosen."""
        arguments = [self.samples.padded(evaluation.whole(one)) for one in call.args]
        if called(call) == "derivative" and len(arguments) == 1:
            if (text := text_of(call)) not in self.widths:
                time = self.time(evaluation)
                stations = arguments[0].reshape(-1, *arguments[0].shape[-3:])[0]
                self.widths[text] = np.array([along.derivative_width(time, one) for one in stations])
            arguments.append(self.widths[text])
        return arguments

    def _along(self, call: ast.Call, evaluation: Evaluation) -> Array:
        time, name = self.time(evaluation), called(call)
        values, *others = self.arguments(call, evaluation)
        if name in ("average", "line_source", "derivative") and any(one.shape[-2] > 1 for one in others):
            raise InputError(
                f'In "{text_of(call)}", only the first argument may vary in time. Use average() for the '
                "others."
            )
        found = _KERNELS[name](time, values, *others)
        if name in ("average", "at_time") and others:
            reason = (
                f'"{text_of(call)}" reaches outside the log in {{runs}}, or ends before it starts. '
                f"Give times within the log: the first runs from {time.flat[0]:g} to "
                f"{np.nanmax(time[..., 0]):g} s."
            )
            self._note(evaluation, np.isnan(found) & np.isfinite(values).any(axis=-2, keepdims=True), reason)
        return found

    def _note(self, evaluation: Evaluation, where: Mask, reason: str, subject: str = "") -> None:
        if evaluation.context.troubles is not None and where.any():
            where = self.samples.in_row(np.atleast_2d(where))  # type: ignore[assignment]
            evaluation.context.note("time", subject or evaluation.formula, where, reason=reason)

    def _of_body(self, call: BodyCall, evaluation: Evaluation) -> Array:
        if self.samples.runs.size > MOST_SAMPLES_OF_A_BODY:
            raise InputError(
                f"A body takes at most {MOST_SAMPLES_OF_A_BODY:,} samples in all. Give fewer logs, or a "
                "part of each with first_row and last_row."
            )
        name, stated = called(call), stated_body(call, evaluation, self.samples, self.time(evaluation))
        # The readings' own solution is kept beside the latest trial's, since most trials leave a body alone.
        known = (self._solved.get((name, is_trial)) for is_trial in (False, True))
        solved = next((one[1] for one in known if one and one[0].is_same(stated)), None)
        if solved is None:
            solved = self._solve(name, stated)
            self._solved[name, evaluation.context.troubles is None] = stated, solved
        depth = self.samples.padded(evaluation.of(call.args[0]))
        if depth.shape[-2] > 1:
            raise InputError(f'The depth in "{text_of(call)}" varies in time. Give one for each run.')
        if evaluation.context.troubles is not None:
            for where, reason in self._faults(name, stated, solved):
                self._note(evaluation, where, reason, name)
            self._note(evaluation, *stated.outside(depth, f'The depth of "{text_of(call)}"'))
        return solved.flux if call.is_flux else solved.temperature(depth)

    def _solve(self, name: str, stated: Stated) -> Conduction:
        if not stated.sensors:
            return conduct(stated.time, stated.body, self.executor)
        problem = stated.time, stated.body, list(stated.sensors.values())
        if name not in self.smoothings:
            self.smoothings[name] = flux_smoothing(
                *problem, stated.numbers.get(("resolution",)), self.executor
            )
        return unknown_flux(*problem, self.smoothings[name], self.executor)

    def _faults(self, name: str, stated: Stated, solved: Conduction) -> list[tuple[Mask, str]]:
        """The first that holds, since the others may follow from it."""
        faults = list(stated.faults())
        if stated.sensors:
            reason = (
                "The log is too short for the depth of its sensors in {runs}: hardly any of the flux "
                "reaches them in that time. Log for longer, use a sensor nearer the front, or check the "
                "depths and the properties."
            )
            if ("resolution",) in stated.numbers:
                reason = (
                    "Its sensors are too deep, or the log too coarse, for so fine a resolution in {runs}. "
                    "Raise it, or remove it."
                )
            faults.append((np.isnan(self.smoothings[name].resolution), reason))
        surface = solved.temperature(0.0)
        faults.append(
            (
                np.isfinite(stated.time) & ~((surface > 0) & (surface < _HOTTEST)),
                "Its temperature runs away, or has no value, in {runs}. Check the signs and sizes of its "
                "faces' conditions, and that its properties stay above zero at every temperature that it "
                "reaches.",
            )
        )
        return [fault for fault in faults if fault[0].any()][:1]

    def states(
        self, step: Step, nodes: Mapping[str, Node], units: Sequence[str], evaluation: Evaluation
    ) -> list[Array]:
        """Those of one circle, which have these SI `units`."""
        if self.frozen is not None:
            return [self.frozen[name] for name in step.unknowns]
        order = (*step.formulas, *step.unknowns)
        moving = Moving([nodes[name].tree for name in order], step.names, evaluation, self.samples)

        def rates(states: Sequence[Array], pick: Pick) -> list[Numbers]:
            inner = moving.at(dict(zip(step.unknowns, states, strict=True)), pick)
            for name, tree in zip(step.formulas, moving.trees, strict=False):
                inner.values[name] = inner.of(tree)  # type: ignore[index]
            return [one_station(inner.of(tree)) for tree in moving.trees[len(step.formulas) :]]

        def start_of(name: str) -> Array:
            while other := nodes[name].starts_as(step.unknowns):
                name = other
            return self.samples.padded(evaluation.of(nodes[name].initial))[..., :1, :]

        time, starts = self.time(evaluation), [start_of(name) for name in step.unknowns]
        found = integrate(time, rates, starts, moving.uses)
        for name, state, unit in zip(step.unknowns, found, units, strict=True):
            is_sound = np.abs(state) < (_HOTTEST if unit in ("K", "delta_K") else _VAST)
            is_sound &= (state > 0) | (unit != "K")
            if evaluation.context.troubles is not None and (is_lost := np.isfinite(time) & ~is_sound).any():
                since = np.broadcast_to(time, is_lost.shape)[is_lost].min()
                reason = (
                    f"It runs away, or has no value, from {since:g} s in {{runs}}. Check the signs and sizes "
                    "in its rate, and the starts of the parameters. A switch that the state itself flips "
                    "back and forth has no solution: log the switch."
                )
                self._note(replace(evaluation, formula=name), is_lost, reason)
                break
        return [self.samples.in_row(state) for state in found]
