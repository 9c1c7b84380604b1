"""What the traces of a section add to its result."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Array, as_array
from ...core.charts import Chart, Listing, Series
from ...core.findings import Findings
from ...core.notices import Notice
from ...core.records import Variable
from ...core.words import name_some
from ...formulas.formula import members_of
from ...formulas.functions import TIME
from ...noise.scatter import noise_of
from ...regression.results import Fit
from ..compare.plots import plot_findings
from ..file.plots import PlotSettings
from ..file.settings import SectionSettings
from ..result import Column, RunFits, Runs, Section
from .figures import Drawing, uncertainty_listing, with_band
from .fits import TimeFit
from .reduce import Sampled
from .sampled import clock_of

_MOST_RESULTS_DRAWN = 6
# A sensor that gives the flux is missed if the model is off by this many times its noise, and this share of
# its swing.
_TIMES_NOISE, _SHARE_OF_SWING = 10.0, 0.01


@dataclass(frozen=True)
class Traces:
    """`table` has a row for each sample. The `plots` that are left are those of the runs.

    `feeding` are the names that go into the traces, and `sums` those that come out of them.
    """

    table: Runs
    fits: dict[str, Fit]
    run_fits: dict[str, RunFits]
    findings: Findings
    plots: dict[str, PlotSettings]
    feeding: frozenset[str]
    made: list[TimeFit]
    sums: frozenset[str]


def traces_of(done: Sampled, settings: SectionSettings, table: Runs, sums: Collection[str]) -> Traces:
    clock, graph = clock_of(done.model.reduction), done.model.graph
    drawing, found = Drawing(table, clock.samples), done.findings
    own = {name: one for name, one in settings.plots.items() if _is_of_traces(one, table)}
    found += _plotted(done, own, table)
    for fit, records in done.made:
        charts = [drawing.of_fit(fit), *drawing.of_windows(fit, records)]
        found += Findings(charts=charts, listings=[uncertainty_listing(fit, records, drawing.labels)])
    for name, body in settings.bodies.items():
        sensors = dict.fromkeys(body.sensors, body.is_unknown) | dict.fromkeys(body.checks, False)
        found += _of_body(name, sensors, done, drawing)
    shown = {one for plot in own.values() for one in ([plot.y] if isinstance(plot.y, str) else plot.y)}
    shown |= {one for fit, _ in done.made for one in graph.rests_on(fit.model.equation.imbalance)}
    results = [name for name in settings.formulas if name in table.columns and name not in shown]
    readings = [] if found.charts or results else [name for name in table.columns if name != TIME]
    found.charts += [drawing.of_result(name) for name in (results or readings)[:_MOST_RESULTS_DRAWN]]
    found += _of_derivatives(done, drawing)
    if found.charts and not any(one.main for one in settings.plots.values()):
        found.charts[0] = found.charts[0].model_copy(update={"role": "main"})
    trees = [node.tree for node in graph.nodes.values() if done.variation.needs_samples(node.tree)]
    feeding = graph.rests_on(*trees, *(fit.model.equation.imbalance for fit, _ in done.made))
    plots = {name: one for name, one in settings.plots.items() if name not in own}
    return Traces(
        table,
        done.fits,
        done.run_fits,
        found,
        plots,
        frozenset(feeding),
        [fit for fit, _ in done.made],
        frozenset(sums),
    )


def _is_of_traces(plot: PlotSettings, table: Runs) -> bool:
    names = [plot.x, *([plot.y] if isinstance(plot.y, str) else plot.y)]
    return any(name in table.columns or members_of(name, table.columns) for name in names)


def _plotted(done: Sampled, plots: Mapping[str, PlotSettings], table: Runs) -> Findings:
    """They are drawn as the runs' plots are, and then each run's points become a line within its band."""
    if not plots:
        return Findings()
    model, count = done.model, len(table.labels)
    columns = {
        name: Column(
            **model.variables[name].model_dump(), role="input", values=np.broadcast_to(values, count)
        )
        for name, values in done.values.items()
        if name not in model.hidden
    }
    text = {name: list(cells) for name, cells in model.reduction.context.text.items()}
    runs = table.model_copy(update={"columns": columns | table.columns, "text": text})
    plots = {
        name: one.model_copy(update={"by": "run"}) if one.by is None and 1 < len(done.labels) <= 12 else one
        for name, one in plots.items()
    }
    found = plot_findings(done.document, plots, Section.model_construct(runs=runs), model.scope(done.values))
    return replace(found, charts=[_as_lines(chart) for chart in found.charts])


def _as_lines(chart: Chart) -> Chart:
    def lines(one: Series) -> list[Series]:
        if one.style not in ("points", "rejected") or one.y is None:
            return [one]
        breaks = np.flatnonzero(np.array(one.names[1:]) != np.array(one.names[:-1])) + 1
        x, y = (np.insert(part, breaks, np.nan) for part in (one.x, one.y))
        if one.style == "rejected":
            return [Series(style="guide", x=x, y=y, label=one.label)]
        spread = None if one.y_error is None else np.insert(one.y_error, breaks, np.nan)
        return with_band(x, y, spread, "" if one.label == "Runs" else one.label, one.group)

    panels = [
        one.model_copy(update={"series": [new for old in one.series for new in lines(old)]})
        for one in chart.panels
    ]
    return chart.model_copy(update={"panels": panels})


def _by_run(variable: Variable, values: Array, drawing: Drawing) -> tuple[Variable, Array, Array]:
    kept = np.broadcast_to(np.ravel(values), len(drawing.labels))[drawing.kept]
    return variable, kept, np.zeros(kept.size)


def _of_body(name: str, sensors: Mapping[str, bool], done: Sampled, drawing: Drawing) -> Findings:
    found, columns, samples = Findings(), drawing.table.columns, drawing.samples
    if smoothing := clock_of(done.model.reduction).smoothings.get(name):
        variable = Variable(name=f"{name}.resolution", title=f"Resolution in time of {name}.flux", unit="s")
        found.columns.append(_by_run(variable, smoothing.resolution, drawing))
        ends = dict.fromkeys(f"{end(found.columns[0][1]):.3g}" for end in (np.min, np.max))
        remark = (
            f"It holds the error of the smoothing. Changes quicker than the resolution, {' to '.join(ends)} "
            "s, are smoothed away."
        )
        found.charts += [drawing.against_surface(name)] if f"{name}.h" in columns else []
        found.charts.append(drawing.of_result(f"{name}.flux", remark))
    rows, missed = [], {}
    for sensor, is_used in sensors.items():
        measured, misses = columns[sensor].values, columns[sensor].values - columns[f"{name}.{sensor}"].values
        errors = np.full(len(drawing.labels), np.nan)
        for run in drawing.kept:
            own = samples.of_run(run)
            errors[run] = np.sqrt(np.nanmean(misses[own] ** 2))
            rows.append(
                [
                    drawing.labels[run],
                    sensor,
                    "yes" if is_used else "no",
                    errors[run],
                    np.nanmax(np.abs(misses[own])),
                ]
            )
            swing = np.nanmax(measured[own]) - np.nanmin(measured[own])
            if is_used and errors[run] > max(
                _TIMES_NOISE * noise_of(measured[own]).deviation, _SHARE_OF_SWING * swing
            ):
                missed[drawing.labels[run]] = sensor
        variable = Variable(
            name=f"{name}.{sensor}_rms", title=f"{sensor} less the model, rms", unit="delta_K"
        )
        found.columns.append(_by_run(variable, errors, drawing))
    if sensors:
        found.charts.append(drawing.of_sensors(name, sensors))
        found.listings.append(_sensor_listing(name, rows))
    found.warnings += _missed(name, missed)
    return found


def _sensor_listing(body: str, rows: list[list[float | str]]) -> Listing:
    titles = {"run": "Run", "sensor": "Sensor", "used": "Gives the flux"}
    return Listing(
        title=f"The sensors of {body} beside the model",
        columns=[
            *(Variable(name=name, title=title) for name, title in titles.items()),
            Variable(name="rms", title="Difference, rms", unit="delta_K"),
            Variable(name="greatest", title="Greatest", unit="delta_K"),
        ],
        rows=[[*row] for row in rows],
        caption="A sensor that does not give the flux is predicted, and so tests the model.",
    )


def _missed(body: str, missed: Mapping[str, str]) -> Iterator[Notice]:
    if missed:
        yield Notice(
            code="sensors_disagree",
            subject=f"Body {body}",
            cause=(
                f"No flux makes the model follow {next(iter(missed.values()))} in "
                f"{name_some('run', list(missed))}."
            ),
            remedy="Check the depths, the properties, the initial temperature and the back face.",
            runs=list(missed),
        )


def _of_derivatives(done: Sampled, drawing: Drawing) -> Findings:
    """Each width that was chosen is a result, by which the user can set it."""
    found = Findings()
    for text, widths in clock_of(done.model.reduction).widths.items():
        variable = Variable(name=f"width of {text}", title=f"Smoothing of {text}", unit="s")
        found.columns.append(_by_run(variable, as_array(widths.max(axis=0)), drawing))
    return found
