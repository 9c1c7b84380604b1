"""The page of `rigfit compare`: the verdict, and the runs and fits of several results on the same axes."""

from collections.abc import Mapping

from ...core.records import Estimate
from ...study.compare.overlays import overlay_charts
from ...study.compare.pairing import named_fits
from ...study.compare.results import ConstantComparison, FitComparison, ResultComparison
from ...study.result import Result
from ..blocks import (
    Block,
    Document,
    Figure,
    Gallery,
    Heading,
    Paragraph,
    Span,
    Text,
    estimate,
    table,
    under,
)
from ..display import UnitSystem, unique_slugs
from ..figures import draw_figures, files_of
from ..writers.html import page_html
from .correlations import Context, equations_of, flaw_list
from .outline import simulation_notice
from .quantities import counted, variables_of
from .study import warning_list
from .verdicts import INDEPENDENCE, constant_verdict, fit_verdict, overall_verdict


def comparison_files(
    results: Mapping[str, Result], comparison: ResultComparison, system: UnitSystem
) -> dict[str, bytes]:
    charts = overlay_charts(results)
    simulated = [name for name, result in results.items() if simulation_notice(result)]
    names = unique_slugs(f"compare {chart.name}" for chart in charts)
    figures = [Figure(name, chart) for name, chart in zip(names, charts, strict=True)]
    listed: list[list[Text]] = [
        [name, one.title, one.fluid, counted(len(one.runs.labels), "run"), "simulated" * (name in simulated)]
        for name, one in results.items()
    ]
    verdicts = [block for fit in comparison.fits for block in _fit_blocks(fit)]
    equations = [
        block
        for name, result in results.items()
        for one in named_fits(name, result)
        for fitted in equations_of(one.name, one.fit, Context(variables_of(one.section)))
        for block in (
            Paragraph([Span(name, "strong"), f": {one.fit.title or one.name} {fitted.label}"], "label"),
            *flaw_list(one.fit),
            fitted.equation(),
        )
    ]
    blocks = [
        Heading("Verdict"),
        Paragraph(Span(overall_verdict(comparison), "strong")),
        *verdicts,
        *[Paragraph(INDEPENDENCE, "aside")] * bool(verdicts),
        *under("Warnings", warning_list(comparison.warnings)),
        *under("Figures", [Gallery(figures)] * bool(figures)),
        *under("Equations, in SI", equations),
    ]
    preface = [Paragraph(f"Simulated data: “{'”, “'.join(simulated)}”.", "banner")] * bool(simulated)
    listing = table("Results compared", ["Name", "Study", "Fluid", "Runs", "Data"], listed)
    document = Document(" against ".join(results), "Comparison", [*preface, *listing], blocks)
    drawings = draw_figures(figures, system)
    return files_of(drawings) | {
        "compare.html": page_html(document, drawings).encode(),
        "compare.json": comparison.model_dump_json(indent=1).encode() + b"\n",
    }


def _fit_blocks(fit: FitComparison) -> list[Block]:
    def cells(constant: ConstantComparison) -> list[Text]:
        numbers: list[Estimate] = [constant.baseline, constant.other, constant.difference]
        verdict = Span(word := constant_verdict(constant, fit), "good" if word == "agrees" else "note")
        return [*(estimate(one.value, one.uncertainty) for one in numbers), verdict]

    rows: list[list[Text]] = [[name, *cells(constant)] for name, constant in fit.parameters.items()]
    headings = ["Constant", fit.baseline, fit.other, "Difference", "Verdict"]
    return table(f"{fit.name}: {fit.model}", headings, rows, note=fit_verdict(fit))
