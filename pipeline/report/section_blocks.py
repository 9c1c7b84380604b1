"""What a report says about one section: a study, or one of its parts."""

from collections.abc import Mapping, Sequence

from ..core.charts import Listing
from ..core.records import Variable
from ..study.result import Quantity, Section
from .blocks import (
    Block,
    Equation,
    Figure,
    Gallery,
    Heading,
    Paragraph,
    Span,
    Symbol,
    Text,
    table,
    under,
)
from .display import UnitSystem, unit_label
from .equations import model_latex
from .fit_blocks import budget_table, fit_answer, fit_detail, fit_title, ranking_table
from .quantities import STANDARD, column_heading, measured, variables_of
from .run_blocks import exclusions, headline_columns, run_tables, single_run


def answers(section: Section, system: UnitSystem) -> list[Block]:
    """The fitted equations, the derived constants, and how theory compares."""
    blocks: list[Block] = []
    for place, (name, fit) in enumerate(section.fits.items()):
        blocks.append(Heading(fit_title(name, fit), 3))
        blocks += fit_answer(fit, variables_of(section), system, prominent=place == 0)
    if len(section.runs.labels) == 1:
        blocks += single_run("Main results", headline_columns(section.runs), system)
    return [
        *blocks,
        *_quantities("Findings", section.summary, system, sheet="Findings", for_paper=True),
        *_against_theory(section),
    ]


def leads_with_runs(section: Section) -> bool:
    """With no fit, the table of runs is itself the answer."""
    return not section.fits and len(section.runs.labels) > 1


def galleries(figures: Sequence[Figure]) -> tuple[list[Block], list[Block]]:
    """The main figures, and apart from them those of single logs, of which there can be dozens."""
    logs = [
        one for one in figures if any(s.style == "trace" for panel in one.chart.panels for s in panel.series)
    ]
    log_names = {one.name for one in logs}
    main = [one for one in figures if one.name not in log_names]
    return [Gallery(main)] * bool(main), [Gallery(logs, compact=len(logs) > 4)] * bool(logs)


def listings(section: Section, system: UnitSystem) -> list[Block]:
    return [block for listing in section.listings for block in listing_table(listing, system)]


def listing_table(listing: Listing, system: UnitSystem) -> list[Block]:
    def cell(value: float | str | None, column: Variable) -> Text:
        if value is None or isinstance(value, str):
            return value or ""
        return measured(value, None, column.unit, system, digits=4)

    rows = [[cell(*pair) for pair in zip(row, listing.columns, strict=True)] for row in listing.rows]
    headings = [column_heading(column, system) for column in listing.columns]
    return table(listing.title, headings, rows, note=listing.caption, sheet="Findings", for_paper=True)


def uncertainties(section: Section) -> list[Block]:
    variables = variables_of(section)
    budgets = {
        variables[name].title if name in variables else name: one for name, one in section.budgets.items()
    }
    return [
        *(block for name, fit in section.fits.items() for block in fit_detail(fit_title(name, fit), fit)),
        *budget_table("Share of each result's variance, over the runs", budgets),
    ]


def runs(section: Section, system: UnitSystem, export: str) -> list[Block]:
    if len(section.runs.labels) != 1:
        return [*run_tables(section.runs, system, export), *exclusions(section.runs)]
    said = {column.name for column in headline_columns(section.runs)} | section.constants.keys()
    others = [column for name, column in section.runs.columns.items() if name not in said]
    words = [[name.replace("_", " ").capitalize(), cells[0]] for name, cells in section.runs.text.items()]
    return [
        *single_run("Further results", [one for one in others if one.role == "result"], system),
        *single_run("Readings", [one for one in others if one.role == "input"], system),
        *table("Conditions", ["Name", "Value"], words),
    ]


def inputs(section: Section, system: UnitSystem) -> list[Block]:
    assumed = [[one.name, one.value, one.reason, one.effect] for one in section.assumptions]
    return [
        *_quantities("Constants", section.constants, system, sheet="Constants"),
        *table("Assumptions", ["Assumed", "Value", "Why", "Effect"], assumed, sheet="Constants"),
    ]


def methods(sections: Sequence[Section], system: UnitSystem) -> list[Block]:
    """Each equation and symbol once, however many sections use it."""
    steps = {
        (
            one.title,
            model_latex(one.formula, variables_of(section), {}) if one.formula else one.equation,
        ): one.source
        for section in sections
        for one in section.methods
    }
    theory = {
        (one.name, one.equation): one.source
        for section in sections
        for one in section.comparisons
        if one.origin == "correlation" and one.equation
    }
    symbols: dict[tuple[str, str], list[Text]] = {
        (one.symbol, one.title): [
            Symbol(one.symbol, name),
            one.title,
            Span(name, "code"),
            unit_label(one.unit, system),
        ]
        for section in sections
        for name, one in variables_of(section).items()
        if one.symbol
    }
    return [
        *_equations(steps),
        *under("Correlations compared", _equations(theory), 3),
        *table("Symbols", ["Symbol", "Meaning", "Name", "Unit"], list(symbols.values())),
    ]


def _equations(sources: Mapping[tuple[str, str], str]) -> list[Block]:
    blocks: list[Block] = []
    for (title, equation), source in sources.items():
        blocks.append(Paragraph([Span(f"{title.rstrip('.')}.", "strong"), f" {source}"], "label"))
        blocks += [Equation(equation)] if equation else []
    return blocks


def _quantities(
    title: str, quantities: Mapping[str, Quantity], system: UnitSystem, *, sheet: str, for_paper: bool = False
) -> list[Block]:
    rows: list[list[Text]] = [
        [
            one.title or name,
            measured(one.value, one.uncertainty, one.unit, system),
            unit_label(one.unit, system),
        ]
        for name, one in quantities.items()
    ]
    note = STANDARD if any(one.uncertainty for one in quantities.values()) else ""
    return table(title, ["Quantity", "Value", "Unit"], rows, note=note, sheet=sheet, for_paper=for_paper)


def _against_theory(section: Section) -> list[Block]:
    """One table for each quantity that a published correlation predicts."""
    variables = variables_of(section)
    blocks = []
    for observed in dict.fromkeys(one.observed for one in section.comparisons):
        title = f"{variables[observed].title if observed in variables else observed} against theory"
        ranked = [one for one in section.comparisons if one.observed == observed]
        blocks += ranking_table(title, ranked, section.fits)
    return blocks
