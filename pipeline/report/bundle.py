"""A result as the files, pages and notebook views that are made of it."""

from collections.abc import Mapping
from concurrent.futures import Executor
from itertools import chain
from urllib.parse import quote

from ..regression.results import Fit
from ..study.result import Result
from .blocks import Block, Heading, Paragraph
from .contents.correlations import Context, fit_answer
from .contents.fits import fit_detail
from .contents.outline import index_document, parts_of, simulation_notice, study_document, summary_document
from .contents.study import warning_list, works_of
from .contents.theory import alternatives_table
from .display import UnitSystem
from .figures import draw_figures, figure_files, files_of
from .grids import csv_pieces
from .output import Content
from .writers.bibliography import bibtex
from .writers.correlation import correlation_files
from .writers.exports import json_pieces, listing_grid, run_grid
from .writers.html import fragment_html, page_html
from .writers.latex import document_latex
from .writers.markdown import document_markdown
from .writers.word import document_word
from .writers.workbook import workbook_pieces

# Past this many runs, indenting results.json would add megabytes of spaces.
_MOST_RUNS_INDENTED = 1000


def result_files(
    result: Result, *, units: UnitSystem | None = None, executor: Executor | None = None
) -> dict[str, Content]:
    """Everything that `rigfit run` writes, by relative path. results.json is in SI whatever the `units`."""
    system = units or result.units
    document, notice, parts = (
        study_document(result, system),
        simulation_notice(result),
        parts_of(result, system),
    )
    drawings = draw_figures(document.figures, system, executor=executor)
    runs = {part.export: run_grid(part.section, system) for part in parts}
    listed = {
        export: listing_grid(listing, system, simulated=part.section.simulated)
        for part in parts
        for listing, export in part.listings
        if export
    }
    listed |= {
        part.export.replace("runs", "traces"): run_grid(
            part.section.model_copy(update={"runs": traces}), system
        )
        for part in parts
        if (traces := part.section.traces)
    }
    fits = result.fits | {
        f"{part}.{name}": fit for part, section in result.parts.items() for name, fit in section.fits.items()
    }
    is_short = sum(grid.length for grid in runs.values()) <= _MOST_RUNS_INDENTED
    stored = [result.model_dump_json(indent=1).encode()] if is_short else json_pieces(result)
    return {
        **files_of(drawings),
        **{export: csv_pieces(grid, export) for export, grid in (runs | listed).items()},
        **correlation_files(fits, "correlation", simulated=bool(notice)),
        "results.xlsx": workbook_pieces(study_document(result, system, as_typed=False), runs, notice),
        "tables.tex": document_latex(document, notice).encode(),
        **({"references.bib": bibtex(works).encode()} if (works := works_of(result)) else {}),
        "report.docx": document_word(document, drawings, system, notice),
        "report.md": document_markdown(document).encode(),
        "report.html": page_html(document, drawings).encode(),
        "results.json": chain(stored, [b"\n"]),
    }


def index_page(results: Mapping[str, Result]) -> str:
    """The page that links to each NAME/report.html."""
    return page_html(index_document(results, {name: f"{quote(name)}/report.html" for name in results}), {})


def markdown_files(results: Mapping[str, Result]) -> dict[str, bytes]:
    """README.md, and NAME.md with its figures for each study. Nothing in the text depends on the machine."""
    index = index_document(results, {name: f"{quote(name)}.md" for name in results})
    files = {"README.md": document_markdown(index).encode()}
    for name, result in results.items():
        document, folder = study_document(result, result.units, with_provenance=False), f"figures/{name}"
        files[f"{name}.md"] = document_markdown(document, figure_folder=quote(folder)).encode()
        files |= figure_files(document.figures, units=result.units, formats=["svg"], folder=folder)
    return files


def summary_html(result: Result) -> str:
    """The opening of the report, for a notebook."""
    document = summary_document(result, result.units)
    title: list[Block] = [Heading(document.title), Paragraph(document.kicker, "aside")]
    return fragment_html([*title, *document.preface, *document.blocks])


def fit_html(fit: Fit) -> str:
    """A fit's equation, constants and warnings, for a notebook."""
    title = [Heading(fit.title, 3)] if fit.title else []
    name, context = fit.response, Context()
    answer = [*fit_answer(name, fit, context), *alternatives_table(fit.ranking)]
    return fragment_html([*title, *answer, *warning_list(fit.warnings), *fit_detail(name, fit, context)])
