"""From files to their decays: which channels of each to fit, and against which ambient."""

from collections.abc import Generator, Iterable, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TypeAlias, TypeVar

import numpy as np

from ...core.arrays import Array
from ...core.errors import Fault, InputError
from ...core.notices import Notice
from ...core.records import Estimate
from ...stages.cooling.batch import Batch, Choices
from ...stages.cooling.outcomes import Status
from ...stages.cooling.result import ESTIMATED, Decay, fit_each
from ...tables.table import Column
from ..files import LogFile, each_log
from .charts import trace_chart
from .columns import left_out, sounds_ambient
from .records import Found, Request, Trace, Wanted
from .thermometers import Thermometer, Thermometers, other_sensors

# A channel is no body if it moves by less than this share of its log's greatest decay, by `sounds_ambient`.
_STEADY = (0.05, 0.25, 0.6)
# These channels are dead or level. Any other that cannot be fitted was meant to be, and is a fault.
_NOT_DECAYING = {
    Status.NO_NUMBERS: Notice(code="no_numbers", cause="It is empty.", remedy="Check its sensor."),
    Status.TOO_FEW_POINTS: Notice(
        code="too_few_points", cause="It is dead, or has too few readings.", remedy="Check its sensor."
    ),
    Status.NO_DECAY: Notice(code="no_decay", cause="It holds no decay.", remedy="If it does, give a window."),
    Status.STEP: Notice(code="step", cause="It steps, and does not decay.", remedy="Log it more often."),
    Status.DOES_NOT_LEVEL_OFF: Notice(
        code="does_not_level_off",
        cause="It does not level off.",
        remedy="Log for longer, or give the ambient.",
    ),
}

Answer = TypeVar("Answer")
# A search yields the traces that it wants fitted and is sent their fits, so that many logs' go in one batch.
Steps: TypeAlias = Generator[list[Batch], list[list[Decay]], Answer]


@dataclass(frozen=True)
class _File(LogFile):
    wanted: tuple[Wanted, ...] = ()


@dataclass(frozen=True)
class _Attempt:
    """One channel's fit against one ambient."""

    channel: Thermometer
    ambient: Thermometer | None
    decays: list[Decay]

    @property
    def first(self) -> Decay:
        return self.decays[0]


@dataclass
class _Search:
    """`run` fills in `found`."""

    file: LogFile
    channels: Thermometers
    request: Request
    wanted: Wanted
    found: Found

    def run(self) -> Steps[None]:
        try:
            for attempt in (yield from self._attempts()):
                for decay in attempt.decays:
                    if decay.status != Status.FITTED:
                        self.found.faults.append(self._fault(attempt, decay))
                    else:
                        self.found.traces.append(self._trace(attempt, decay))
        except InputError as error:
            self.found.skipped.clear()
            self.found.faults += self.file.faults(error)

    def _attempts(self) -> Steps[list[_Attempt]]:
        """A plain fit of every channel tells the bodies from the rest, and may find the ambient."""
        options, wanted, table = self.request.options, self.wanted, self.channels.table
        named = None if options.ambient_channel is None else table.find(options.ambient_channel)
        ambient = None if named is None else self.channels.read(named)
        if wanted.channel is None:
            channels = self._read_candidates(named)
        elif (column := table.find(wanted.channel)) == named:
            raise self.channels.fault(column, "It cannot be both the ambient and the body. Name another.")
        else:
            channels = [self.channels.read(column)]
            channels += [] if named or options.hold else self._read_others(column)
        plain, choices = Choices(free=True, reject=options.reject), options.choices(wanted.decay)
        survey = yield from self._fit([(channel, None) for channel in channels], plain)
        bodies, steady = self._sort(survey)

        if named or options.hold:
            against = [(body.channel, ambient) for body in bodies]
            return (yield from self._fit(against, choices, wanted.ambient))
        attempts = {body.channel: body for body in bodies}
        pairs = [(body.channel, found) for body in bodies if (found := _ambient_for(body, steady))]
        only_one = sum(bool(sounds_ambient(each.channel.column)) for each in steady) == 1
        sure = only_one and wanted.channel is None and wanted.ambient is None
        taken = [
            attempt
            for attempt in (yield from self._fit(pairs, replace(choices, guessed=True)))
            if _is_ambient(attempt, attempts[attempt.channel], sure)
        ]
        if choices != plain or wanted.ambient is not None:
            rest = [(body, None) for body in attempts if all(body is not each.channel for each in taken)]
            attempts |= {each.channel: each for each in (yield from self._fit(rest, choices, wanted.ambient))}
        for attempt in taken:
            attempts[attempt.channel] = attempt
            use = "and its drift is followed" if attempt.first.follows_drift else "to check the fits"
            if attempt.ambient is not None:
                why = left_out(attempt.ambient.column, "ambient", f"It is taken for the ambient, {use}.")
                self.found.skipped[attempt.ambient.column.name] = why
        return list(attempts.values())

    def _sort(self, survey: list[_Attempt]) -> tuple[list[_Attempt], list[_Attempt]]:
        """The bodies, and the live channels that are steady enough to be their surroundings."""
        named, options = self.wanted.channel is not None, self.request.options
        # A number with no unit may be on any scale, so it is compared with its like only.
        greatest = {False: 0.0, True: 0.0}
        for attempt in survey:
            is_bare = attempt.channel.column.unit is None
            greatest[is_bare] = max(greatest[is_bare], attempt.first.change)
        bodies, steady = survey[:named], []
        for attempt in survey[named:]:
            column, status, change = attempt.channel.column, attempt.first.status, attempt.first.change
            sound = sounds_ambient(column)
            may_head_for_ambient = status == Status.DOES_NOT_LEVEL_OFF and options.hold and not sound
            if status in _NOT_DECAYING and not may_head_for_ambient:
                why = _NOT_DECAYING[status]
            elif status == Status.FITTED and change < _STEADY[sound] * greatest[column.unit is None]:
                why = left_out(column, "small_change", "It changes little beside the others.")
            else:
                bodies += [] if named else [attempt]
                continue
            if not named:
                self.found.skipped[column.name] = why
            # An unplugged sensor repeats one value.
            if status >= Status.NO_DECAY or status == Status.FITTED:
                steady += [attempt] * bool(np.nanmax(attempt.first.value) > np.nanmin(attempt.first.value))
        if not bodies:
            raise InputError(*(self._fault(each, each.first) for each in survey))
        return bodies, steady

    def _read_candidates(self, ambient: Column | None) -> list[Thermometer]:
        columns, others = self.channels.candidates(ambient)
        self.found.skipped |= {column.name: why for column, why in others.items()}
        needs_unit = self.request.assumed_unit is None and not self.request.options.temperature_unit
        if needs_unit and any(column.unit for column in columns):
            for column in (column for column in columns if column.unit is None):
                self.found.skipped[column.name] = left_out(column, "channel_left_out", "It has no unit.")
            columns = [column for column in columns if column.unit]
        if not columns:
            raise InputError(
                "No column holds numbers that could be temperatures. `rigfit read` shows how the file was "
                "understood." + f" {other_sensors()}" * bool(others)
            )
        return [self.channels.read(column) for column in columns]

    def _read_others(self, body: Column) -> list[Thermometer]:
        """Beside a channel that was named, those that may be its ambient. A fault in them is none of its."""
        channels = []
        for column in filter(sounds_ambient, self.channels.candidates(body)[0]):
            with suppress(InputError):
                channels.append(self.channels.read(column))
        return channels

    def _fit(
        self,
        pairs: Sequence[tuple[Thermometer, Thermometer | None]],
        choices: Choices,
        fixed: float | None = None,
    ) -> Steps[list[_Attempt]]:
        """Each body against its logged ambient, or else the `fixed` one."""

        def column(value: float | None) -> Array | None:
            return None if value is None else np.array([[value]])

        limits = column(self.wanted.start), column(self.wanted.end)
        fits = yield [
            Batch(
                body.time[None],
                body.kelvin[None],
                *limits,
                column(fixed) if ambient is None else ambient.on_clock(body.time)[None],
                choices,
            )
            for body, ambient in pairs
        ]
        return [_Attempt(*pair, decays) for pair, decays in zip(pairs, fits, strict=True)]

    def _fault(self, attempt: _Attempt, decay: Decay) -> Fault:
        table, notice = self.channels.table, decay.fit.warnings[decay.row][0]
        if np.isnan(place := decay.outcome["backwards"]):
            return table.fault(notice.spelt("command").message, None, attempt.channel.column)
        line = int(table.lines[int(place)])
        return table.fault(f"Time runs backwards here. {notice.remedy}", line, attempt.channel.column)

    def _trace(self, attempt: _Attempt, decay: Decay) -> Trace:
        channel, ambient, draw = attempt.channel, attempt.ambient, self.request.draw
        fit, row = decay.fit, decay.row

        def estimate(name: str) -> Estimate:
            value, uncertainty = getattr(fit, name)[row], getattr(fit, f"{name}_uncertainty")[row]
            return Estimate(value=value, uncertainty=uncertainty)

        warnings = channel.warnings + fit.warnings[row]
        if ambient is not None:
            warnings += [notice for notice in ambient.warnings if notice not in warnings]
            if wild := int(ambient.wild.sum()):
                cause = f'The ambient "{ambient.column.name}" has wild readings, and {wild} were left out.'
                warnings.append(Notice(code="wild_ambient_values", cause=cause, remedy="Check its sensor."))
        trace = Trace(
            log=self.wanted,
            simulated=self.found.simulated,
            channel=channel.column.name,
            decay=None if fit.decay is None else int(fit.decay[row]),
            unit=channel.unit,
            estimates={name: estimate(name) for name in ESTIMATED[fit.model]},
            mean_temperature=float(fit.mean_temperature[row]),
            ambient=None if decay.ambient is None else float(decay.ambient[decay.used].mean()),
            ambient_channel=ambient.column.name if ambient else None,
            start=float(fit.start[row]),
            end=float(fit.end[row]),
            used=int(decay.used.sum()),
            rejected=int(decay.rejected.sum()),
            warnings=warnings,
        )
        if draw if isinstance(draw, bool) else trace.name in draw:
            return replace(trace, chart=trace_chart(f"{self.file.name}: {trace.name}", decay))
        return trace


def _ambient_for(body: _Attempt, steady: list[_Attempt]) -> Thermometer | None:
    """The best named of the steady channels; then one on the body's clock; then the nearest to its end."""
    final = body.first.outcome["equilibrium"]

    def rank(each: _Attempt) -> tuple[bool, bool, int, float]:
        channel, sound = each.channel, sounds_ambient(each.channel.column)
        gap = abs(np.nanmedian(channel.kelvin) - final) if len(steady) > 1 else 0.0
        return not sound, channel.time is not body.channel.time, -sound, float(gap)

    return min(steady, key=rank).channel if steady else None


def _is_ambient(attempt: _Attempt, without: _Attempt, sure: bool) -> bool:
    """Whether to keep a fit against a channel that nobody named as the ambient.

    A log's one channel with such a name checks the fit. Any other must drift, with the body following; and if
    its name tells nothing, the body must also head for it, and be fitted much better so.
    """
    decay = attempt.first
    if attempt.ambient and sounds_ambient(attempt.ambient.column):
        return sure or decay.follows_drift
    gap = abs(decay.outcome["equilibrium"] - decay.outcome["ambient"])
    is_better = decay.outcome["misfit"] < 0.6 * without.first.outcome["misfit"]
    return bool(decay.follows_drift and gap < 0.03 * decay.change and is_better)


def fit_logs(wanted: Iterable[Wanted], request: Request, executor: Executor | None) -> dict[Wanted, Found]:
    """Each file is read once, however much is wanted of it."""
    by_path: dict[Path, list[Wanted]] = {}
    for each in dict.fromkeys(wanted):
        by_path.setdefault(each.path, []).append(each)
    files = [_File(path, path.name, request.options, wanted=tuple(own)) for path, own in by_path.items()]
    answers = each_log(partial(_fit_together, request=request), files, executor, "Fitting logs")
    return {each: found for own in answers for each, found in own.items()}


def _fit_together(files: list[_File], request: Request) -> list[dict[Wanted, Found]]:
    """Bad input comes back as faults, so that it costs no other log."""
    answers, searches, options = [], [], request.options
    for file in files:
        try:
            table = file.table(
                [options.time, options.ambient_channel, *(each.channel for each in file.wanted)]
            )
            channels = Thermometers(table, options, request.assumed_unit)
        except InputError as error:
            answers.append({each: Found(faults=file.faults(error)) for each in file.wanted})
            continue
        answers.append({each: Found(simulated=table.simulated) for each in file.wanted})
        searches += [_Search(file, channels, request, *each).run() for each in answers[-1].items()]

    asking = {search: asked for search in searches if (asked := next(search, None)) is not None}
    while asking:
        fits = iter(fit_each([trace for asked in asking.values() for trace in asked]))
        answered, asking = {search: [next(fits) for _ in asked] for search, asked in asking.items()}, {}
        for search, answer in answered.items():
            with suppress(StopIteration):
                asking[search] = search.send(answer)
    return answers
