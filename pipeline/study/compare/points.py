"""Other people's points, or a simulation's: drawn beside the runs, and compared with the fits."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property

import numpy as np

from ...core.arrays import Array, Mask, as_array
from ...core.charts import COVERAGE_FACTOR, Chart, Series, deviation_of, is_relative
from ...core.errors import Fault, InputError, suggestion
from ...core.notices import Notice, Setting
from ...core.records import Variable
from ...regression.alternatives import deviations
from ...regression.covariance import expanded
from ...regression.prediction.inputs import Points, input_names
from ...regression.prediction.predict import predict
from ...regression.records import Prediction, of_group
from ...regression.results import Fit
from ...tables.read import load_table
from ...units.conversion import difference_unit, display_unit, parse_quantity, to_si
from ..calibrate.points import axis_in
from ..file.calibrations import AxisSettings
from ..file.document import Document
from ..file.plots import PointsColumnSettings, PointsSettings
from ..file.settings import SectionSettings
from ..read.tables.errata import MendedTable
from ..result import Section
from .records import Comparison, Ranking, Validation
from .statistics import statistics

# A range reaches this share of its end beyond it, as air's Prandtl number is typed to two figures.
_SLACK = 0.02


def with_points(
    document: Document, settings: SectionSettings, section: Section
) -> tuple[Section, list[Notice]]:
    """Raises InputError with the faults of all the tables."""
    warnings: list[Notice] = []
    faults: list[Fault] = []
    for name, own in settings.points.items():
        with (place := document.within("points", name)).blamed(faults):
            table = _Table(name, own, place, settings, section)
            section = table.added()
            warnings += table.warnings
    if faults:
        raise InputError(*faults)
    return section, warnings


@dataclass
class _Table:
    name: str
    settings: PointsSettings
    document: Document
    study: SectionSettings
    section: Section
    warnings: list[Notice] = field(default_factory=list)
    _used: set[str] = field(default_factory=set)

    @cached_property
    def source(self) -> MendedTable:
        path = self.document.beside(self.settings.file)
        return MendedTable(path.name, load_table(path, self.settings))

    @property
    def title(self) -> str:
        is_simulated = self.settings.simulated or self.source.table.simulated
        return (self.settings.title or self.name) + " (simulated)" * is_simulated

    def added(self) -> Section:
        section, wanted = self.section, self.settings.beside
        known = [*section.fits, *self.study.plots]
        if unknown := [one for one in wanted if one not in known]:
            raise InputError(
                f'beside: no fit or plot is named "{unknown[0]}". {suggestion(unknown[0], known)}'
            )
        charts, rankings, lacking = {one.name: one for one in section.charts}, list(section.rankings), {}
        for name in dict.fromkeys(wanted or known):
            # A fit over time has no value but at its own samples, so the points are only drawn on its figure.
            fit = own if (own := section.fits.get(name)) and not own.sample_count else None
            chart = charts.get(f"{name}-fit" if own else name)
            variables = self._variables(fit, chart)
            if absent := [one.name for one in variables if not self._has(one.name)]:
                lacking[name] = absent
                if fit and fit.response not in absent:
                    self._warn(
                        f'Without {" and ".join(absent)} they cannot be compared with the fit "{name}".',
                        absent[0],
                    )
                continue
            values = self._read(variables)
            if chart:
                charts[chart.name] = self._drawn(chart, fit, values)
            rankings += self._compared(name, fit, values) if fit else []
        if lacking and (wanted or not self._used):
            name, absent = min(lacking.items(), key=lambda pair: len(pair[1]))
            raise InputError(
                f'The table lacks {" and ".join(absent)}, which "{name}" needs. Give columns = '
                f'{{ {absent[0]} = "its heading" }}, or constants = {{ {absent[0]} = ... }}.'
            )
        if not self._used:
            raise InputError("The study has no fit or plot to set these points beside. Add one.")
        if unused := sorted({*self.settings.columns, *self.settings.constants} - self._used):
            raise InputError(
                f'No fit or plot beside these points needs "{unused[0]}". {suggestion(unused[0], self._used)}'
            )
        self.warnings += [
            one.under(*self.document.table)
            for one in self.source.table.warnings
            if one.code != "unreadable_cells"
        ]
        return section.model_copy(update={"charts": list(charts.values()), "rankings": rankings})

    def _variables(self, fit: Fit | None, chart: Chart | None) -> list[Variable]:
        """What is needed, the one up the side last."""
        if fit is None:
            return [chart.panels[0].x, chart.panels[0].y] if chart else []
        return [
            Variable(name=one, title=one, unit=fit.units.get(one, "1"))
            for one in (*input_names(fit), fit.response)
        ]

    def _heading(self, name: str) -> str | int | None:
        """As stated; or else the quantity's name, or the heading that it has in the study's own table."""
        if stated := self.settings.columns.get(name):
            return name if stated.heading is None else stated.heading
        own = self.study.columns[name].heading if name in self.study.columns else ""
        return next(
            (one for one in (name, own) if isinstance(one, str) and one and self.source.table.matching(one)),
            None,
        )

    def _has(self, name: str) -> bool:
        return name in self.settings.constants or self._heading(name) is not None

    def _read(self, variables: list[Variable]) -> dict[str, Array]:
        """In SI, of the rows that have them all. "" is the standard uncertainty of the last."""
        values = dict(
            zip(
                (one.name for one in variables),
                np.broadcast_arrays(*map(self._column, variables), self.source.lines),
                strict=False,
            )
        )
        self._used |= values.keys()
        whole = np.isfinite(list(values.values())).all(axis=0)
        if not whole.any():
            raise InputError(f"No row of {self.source.name} has all of {', '.join(values)}.")
        last = variables[-1]
        return {
            name: one[whole]
            for name, one in (values | {"": self._uncertainty(last, values[last.name])}).items()
        }

    def _column(self, variable: Variable) -> Array:
        name, stated = variable.name, self.settings.columns.get(variable.name, PointsColumnSettings())
        if name in self.settings.constants:
            if name in self.settings.columns:
                raise InputError(f"{name} is under both columns and constants. Remove one.")
            with self.document.within("constants", name).blamed():
                return as_array(parse_quantity(self.settings.constants[name], variable.unit))
        faults: list[Fault] = []
        axis = axis_in(self.source, self._heading(name) or name, AxisSettings(unit=stated.unit), faults)
        if faults:
            raise InputError(*faults)
        if axis.unit == "1" and variable.unit != "1":
            line = f'heading = "{axis.title}", unit = "{display_unit(variable.unit)}"'
            remedy = f"Give columns.{name} = {{ {line} }}."
            raise InputError(f'The column "{axis.title}" of {self.source.name} has no unit. {remedy}')
        with self.document.within("columns", name).blamed():
            return to_si(axis.numbers, axis.unit, variable.unit)

    def _uncertainty(self, variable: Variable, values: Array) -> Array:
        if (stated := self.settings.uncertainty) is None:
            return np.zeros_like(values)
        is_share = str(stated).strip().endswith("%")
        with self.document.within("uncertainty").blamed():
            size = parse_quantity(stated, "1" if is_share else difference_unit(variable.unit))
            if size < 0 or (is_share and variable.unit == "K"):
                raise InputError(
                    'Give a size that is not negative: a percentage, or for a temperature "0.5 K".'
                )
        return size * (np.abs(values) if is_share else np.ones_like(values))

    def _drawn(self, chart: Chart, fit: Fit | None, values: Mapping[str, Array]) -> Chart:
        """Beside a fit, the points are carried along it to its held values, as the runs are."""
        panel = chart.panels[0]
        y = values[panel.y.name]
        if fit and fit.curve and fit.curve.held:
            held = {name: np.full(y.shape, value) for name, value in fit.curve.held.items()}
            there, here = (_predicted(fit, None, one).value for one in ({**values, **held}, values))
            y = y * there / here if fit.residual == "log" else y + there - here
        bars = COVERAGE_FACTOR * values[""] if values[""].any() else None
        series = Series(style="points", x=values[panel.x.name], y=y, y_error=bars, label=self.title)
        panels = [panel.model_copy(update={"series": [*panel.series, series]}), *chart.panels[1:]]
        return chart.model_copy(update={"panels": panels})

    def _compared(self, name: str, fit: Fit, values: Mapping[str, Array]) -> Iterator[Ranking]:
        """The fit stands for the measurement, as a regression does in V&V 20, but only within its range."""
        style, found = self.section.style, False
        for group in [*fit.groups] if fit.stands_by_group else [None]:
            ranges, ours = of_group(fit, group).ranges, _predicted(fit, group, values)
            inside = np.isfinite(ours.value) & _inside(
                {one: ranges[one] for one in input_names(fit)}, values, fit
            )
            measured, theirs = ours.value[inside], values[fit.response][inside]
            if (summary := deviations(measured, theirs)) is None:
                continue
            relative = is_relative(np.concatenate([measured, theirs]), fit.units.get(fit.response, "1"))
            half_width = (ours.interval[1] - ours.interval[0])[inside] / 2
            entry = Comparison(
                name=self.name,
                title=self.title,
                observed=fit.response,
                origin="points",
                outside_range=int((~inside).sum()),
                **asdict(summary),
                statistics=statistics(measured, theirs, style.deviation, style.bands, relative=relative),
                validation=self._validation(fit, measured, theirs, half_width, values[""][inside], relative),
            )
            found = True
            yield Ranking(
                observed=fit.response,
                fits=[name],
                group=group,
                points=self.name,
                run_count=measured.size,
                deviation=style.deviation,
                relative=relative,
                entries=[entry],
            )
        if not found:
            self._warn(f'None lies within the range of the fit "{name}", so they are not compared with it.')

    def _validation(
        self, fit: Fit, measured: Array, theirs: Array, half_width: Array, spread: Array, relative: bool
    ) -> Validation | None:
        """Neither the fit's error nor their stated one averages out over the points. Their scatter does."""
        if not np.isfinite(half_width).all():
            return None
        signed = deviation_of(measured, theirs, self.section.style.deviation, relative=relative)
        scale = (1 + signed) if relative else 1.0
        parts = [
            float(np.mean(np.abs(scale * size / (of if relative else 1.0))))
            for size, of in ((half_width, measured), (COVERAGE_FACTOR * spread, theirs))
        ]
        if signed.size > 1 and not (self.settings.simulated or self.source.table.simulated):
            parts.append(
                float(expanded(as_array(signed.var(ddof=1) / signed.size), as_array(signed.size - 1)))
            )
        whole = float(np.linalg.norm(parts))
        beyond = int(np.sum(np.abs(theirs - measured) > np.hypot(half_width, COVERAGE_FACTOR * spread)))
        return Validation(
            uncertainty=whole / COVERAGE_FACTOR,
            expanded=whole,
            runs_beyond=beyond,
            exceeds=bool(abs(signed.mean()) > whole or 2 * beyond > signed.size),
            has_systematic=any(one.systematic > 0 for one in fit.parameters.values()),
        )

    def _warn(self, cause: str, absent: str = "") -> None:
        table = [*self.document.table, "columns"]
        notice = Notice(
            code="points_not_compared",
            subject=f"Points {self.name}",
            cause=cause,
            remedy="Name the column, or give a constant."
            if absent
            else "Check their units, or name other fits under beside.",
            settings=[Setting(key=absent, value="its heading", table=table, example=True)] if absent else [],
            minor=True,
        )
        self.warnings.append(notice)


def _predicted(fit: Fit, group: str | None, values: Mapping[str, Array]) -> Prediction:
    shape = values[""].shape
    groups = None if group is None else np.full(shape, group, dtype=object)
    return predict(
        fit, Points({name: values[name] for name in input_names(fit)}, groups, shape), model=fit._live_model
    )


def _inside(ranges: Mapping[str, tuple[float, float]], values: Mapping[str, Array], fit: Fit) -> Mask:
    inside = np.ones(values[""].shape, dtype=bool)
    for name, (low, high) in ranges.items():
        # A share of an absolute temperature would be several kelvin.
        reach = _SLACK * as_array([high - low] * 2 if fit.units.get(name) == "K" else np.abs([low, high]))
        inside &= (values[name] >= low - reach[0]) & (values[name] <= high + reach[1])
    return inside
