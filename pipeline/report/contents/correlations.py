"""A fit as its user needs it: the equation, where it holds, how well, and beside what theory."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...core.charts import Style, deviation_of, is_relative
from ...core.records import Estimate, Variable
from ...formulas.formula import parse_fitted
from ...regression.parameter_units import constant_unit
from ...regression.prediction.restating import Restated, Scale, restate
from ...regression.results import Fit, Group
from ...study.compare.records import Ranking
from ...study.result import Section, kept_runs
from ..blocks import (
    Block,
    Equation,
    Facts,
    Inline,
    Items,
    Link,
    Number,
    Paragraph,
    Span,
    Symbol,
    Text,
    estimate,
    joined,
)
from ..display import Units, unit_label
from ..numbers import format_deviation, format_number, format_within
from ..writers.equations import equation_lines, model_latex, name_latex, with_conversions, with_numbers
from .quantities import counted, variables_of
from .theory import nearest_theory

_PLUS_MINUS = Span("(± standard uncertainty)", "unit")
_MOST_GROUPS_IN_OPENING = 4
# In percent.
_WIDEST_EVEN_BAND = 60


@dataclass(frozen=True)
class Context:
    """What a report knows of a fit's study. A fit that has none is shown by its names alone."""

    variables: Mapping[str, Variable] = field(default_factory=dict)
    units: Units = field(default_factory=Units)
    style: Style = field(default_factory=Style)
    rankings: Sequence[Ranking] = ()
    kept_runs: int = 0

    def variable(self, name: str) -> Variable:
        return self.variables.get(name) or Variable(name=name, title=name)

    def symbol(self, name: str) -> Symbol:
        return Symbol(name_latex(name, self.variables), name)


def context_of(section: Section, units: Units) -> Context:
    kept = int(kept_runs(section.runs).sum())
    return Context(variables_of(section), units, section.style, section.rankings, kept)


def fit_title(name: str, fit: Fit) -> str:
    return fit.title or f"Fit “{name}”"


def equations_of(name: str, fit: Fit, context: Context) -> list["Fitted"]:
    """Each group's own, unless the groups are shown to agree."""
    groups: list[str | None] = [*fit.groups] if fit.stands_by_group else [None]
    return [Fitted(name, fit, group, context) for group in groups]


def fit_answer(name: str, fit: Fit, context: Context, *, prominent: bool = False) -> list[Block]:
    """What is wrong with the fit comes before all else. A `prominent` answer opens a report."""
    first, *others = equations = equations_of(name, fit, context)
    # With several constants, only the form shows which is which.
    typed = first.form if first.scales else fit.model
    form = Symbol(model_latex(typed, context.variables, {}), typed)
    shared: dict[str, list[Text]] = {
        "Form": [form] * (first.restated.stands_alone and (len(fit.parameters) > 1 or bool(fit.written_out))),
        "Units": first.units(),
    }
    closing: dict[str, list[Text]] = {"Caveat": [" ".join(fit.unseen)]}
    verdict = fit.group_test.sentence if fit.group_test else ""
    if not others:
        together: list[Text] = [verdict and f"{verdict} This equation is for them all."]
        facts = shared | first.facts() | {"Groups": together}
        return [*flaw_list(fit), first.equation(prominent=prominent), _facts(facts | closing)]
    blocks: list[Block] = [
        *flaw_list(fit),
        Paragraph([Span(verdict, "strong"), " Each has its own equation."]),
    ]
    for one in equations[: _MOST_GROUPS_IN_OPENING if prominent else None]:
        said = (joined(filter(None, texts), ", ") for texts in one.facts(brief=True).values() if any(texts))
        blocks += [Paragraph(Span(one.label, "strong"), "label"), one.equation()]
        blocks.append(Paragraph([*joined(said, ". "), "."], "aside"))
    if prominent and not opening_has_all(fit):
        blocks.append(Paragraph(Link(f"All {len(equations)} groups", "#results"), "aside"))
    key: dict[str, list[Text]] = {"±": ["One standard uncertainty, on a constant"]}
    return [*blocks, _facts(shared | key | closing)]


def opening_has_all(fit: Fit) -> bool:
    return not fit.stands_by_group or len(fit.groups) <= _MOST_GROUPS_IN_OPENING


def flaw_list(fit: Fit) -> list[Block]:
    return [Items([[Span("This fit has a flaw.", "strong"), f" {' '.join(fit.flaws)}"]], alert=True)] * bool(
        fit.flaws
    )


def _facts(facts: Mapping[str, list[Text]]) -> Facts:
    return Facts({name: [one for one in said if one] for name, said in facts.items() if any(said)})


@dataclass(frozen=True)
class Fitted:
    """One equation with numbers in it: that of a fit, or of one of its groups."""

    name: str
    fit: Fit
    group: str | None
    context: Context

    @property
    def own(self) -> Fit | Group:
        return self.fit if self.group is None else self.fit.groups[self.group]

    @property
    def label(self) -> str:
        by = self.fit.group_test.by if self.fit.group_test else "Group"
        # A group of numbers is named in SI, as in results.json.
        unit = unit_label(self.context.variable(by.strip("`")).unit, "SI")
        return "" if self.group is None else f"{by}: {self.group} {unit}".strip()

    @cached_property
    def scales(self) -> dict[str, Scale]:
        """Of the variables for which the study chose a unit that is not SI's."""
        units, variables = self.context.units, map(self.context.variable, self.fit.ranges)
        chosen = {one.name: units.scale(one) for one in variables if units.is_chosen(one)}
        return {name: Scale(*scale) for name, scale in chosen.items() if scale != (1, 0)}

    @cached_property
    def restated(self) -> Restated:
        return restate(self.fit, self.group, self.scales)

    @property
    def form(self) -> str:
        """The equation converts its variables itself, where no constants can."""
        if not self.restated.stands_alone:
            return self.fit.model
        return (
            self.fit.equation if self.restated.converted else with_conversions(self.fit.equation, self.scales)
        )

    @property
    def digits(self) -> dict[str, str]:
        """Each constant as the equation prints it."""
        restated = self.restated
        return {
            name: format_number(one.value, 12)
            if self.own.parameters[name].fixed
            else format_within(one.value, one.uncertainty, restated.leeway[name], is_exact=restated.is_exact)
            for name, one in restated.constants.items()
        }

    def latex(self) -> str:
        return model_latex(
            self.form, self.context.variables, self.digits if self.restated.stands_alone else {}
        )

    def text(self) -> str:
        """As a formula, to be typed or pasted."""
        return with_numbers(self.form, self.digits) if self.restated.stands_alone else self.form

    def equation(self, *, prominent: bool = False) -> Equation:
        title = ", ".join(filter(None, (fit_title(self.name, self.fit), self.label)))
        where: list[Inline] = [" with ", *joined(units, ", "), ";"] if (units := self.units()) else []
        flaws = f" This fit has a flaw. {' '.join(self.fit.flaws)}" * bool(self.fit.flaws)
        note: list[Inline] = [
            title + "," * bool(self.fit.ranges),
            *where,
            *[" for "] * bool(self.fit.ranges),
            *joined(self._ranges(), ", "),
            f".{flaws}",
        ]
        latex = self.latex()
        return Equation(latex, prominent and len(equation_lines(latex)) == 1, note)

    def units(self) -> list[Text]:
        """The equation is in SI whatever the report's units, but for those that the study chose."""
        equation, context = parse_fitted(self.form), self.context
        if not self.restated.stands_alone:
            return []
        labels = {
            name: context.units.label(one) if context.units.is_chosen(one) else unit_label(one.unit, "SI")
            for name in (*equation.left.names, *equation.right.names)
            if (one := context.variables.get(name)) and name not in self.fit.parameters
        }
        return [[context.symbol(name), f" in {unit}"] for name, unit in labels.items() if unit]

    def facts(self, *, brief: bool = False) -> dict[str, list[Text]]:
        constants: list[Text] = [self._constant(*pair) for pair in self.restated.constants.items()]
        rankings = (one for one in self.context.rankings if self.name in one.fits and one.group == self.group)
        return {
            "Constants": [*constants, *[_PLUS_MINUS] * (bool(constants) and not brief)],
            "Range": self._ranges(),
            "Uncertainty": [self._band()],
            "Runs": [self._agreement()],
            "Precision": _precision(self),
            "Theory": [nearest_theory(one, self.context.units, self._response) for one in rankings],
        }

    @property
    def _response(self) -> Variable:
        return self.context.variable(self.fit.response)

    @property
    def is_relative(self) -> bool:
        ranges = self.fit.ranges | self.own.ranges
        return is_relative(np.array(ranges.get(self.fit.response, 1.0)), self._response.unit)

    def unit_of(self, name: str) -> str:
        unit = constant_unit(self.restated.constants[name].unit, own_units=self.fit.own_units)
        return re.sub(r"\^([23])(?![\d.])", lambda power: "²³"[power[1] == "3"], unit).replace("*", " ")

    def _constant(self, name: str, one: Estimate) -> list[Inline]:
        is_fixed = self.own.parameters[name].fixed
        remark = "\xa0(fixed)" if is_fixed else " (uncertainty unknown)" * math.isnan(one.uncertainty)
        # A unit that holds a fitted exponent is left to the table of constants.
        is_plain = bool(unit := self.unit_of(name)) and "." not in unit
        value = Number(self.digits[name], one.value) if is_fixed else estimate(one.value, one.uncertainty)
        return [self.context.symbol(name), "\xa0=\xa0", value, f"\xa0{unit}" * is_plain, remark]

    def _ranges(self) -> list[Text]:
        """What the equation is given comes first, and what it gives last."""
        ranges, units, said = self.fit.ranges | self.own.ranges, self.context.units, []
        for name in sorted(ranges, key=lambda name: name == self.fit.response):
            variable = self.context.variable(name)
            low, high = _ends(*units.values(ranges[name], variable).tolist())
            extent: list[Inline] = (
                ["\xa0=\xa0", low] if low.text == high.text else [" from ", low, " to ", high]
            )
            label = units.label(variable)
            said.append([self.context.symbol(name), *extent, f"\xa0{label}" if label else ""])
        return [*said]

    def _band(self) -> list[Inline]:
        """The half-width of the confidence band, at its narrowest and its widest."""
        if (curve := self.own.curve) is None:
            return []
        half_widths, units = (curve.confidence[1] - curve.confidence[0]) / 2, self.context.units
        with np.errstate(all="ignore"):
            if self.is_relative and (curve.y * curve.y[0] > 0).all():
                half_widths, unit = 100 * half_widths / np.abs(curve.y), "%"
            else:
                half_widths, unit = (
                    units.differences(half_widths, self._response),
                    units.label(self._response),
                )
        if not (known := half_widths[np.isfinite(half_widths)]).size or not known.max() > 1e-9:
            return []
        ends = dict.fromkeys(
            f"±{format_number(float(f'{end:.2g}'))}\xa0{unit}".strip() for end in (known.min(), known.max())
        )
        # So wide a band is far from even about the curve.
        if unit == "%" and known.max() > _WIDEST_EVEN_BAND and (curve.confidence[0] > 0).all():
            factors = np.sqrt(curve.confidence[1] / curve.confidence[0])
            ends = dict.fromkeys(
                f"×/÷\xa0{format_number(float(f'{end:.2g}'))}" for end in (factors.min(), factors.max())
            )
        has_systematic = any(one.systematic > 0 for one in self.own.parameters.values())
        basis = "systematic errors included" if has_systematic else "from the scatter alone"
        symbol = self.context.symbol(self.fit.response)
        return [*joined(map(Number, ends), " to "), " in ", symbol, f" at 95 % confidence, {basis}"]

    def _over_time(self) -> str:
        fit = self.fit
        [size], unit = in_residual_terms(self, [fit.residual_deviation])
        said = f"Fitted to {fit.sample_count:,} samples of {counted(fit.run_count, 'run')}"
        said += f". The residuals have a standard deviation of {format_number(size, 2)} {unit}".rstrip()
        lag_one = fit.residual_correlation
        return said if lag_one is None else f"{said}, and each is correlated with the next by {lag_one:z.2f}"

    def _agreement(self) -> str:
        if self.fit.sample_count:
            return self._over_time()
        opening, units = (
            f"Fitted to {counted(self.own.run_count, 'point' if self.fit.points else 'run')}",
            self.context.units,
        )
        if self.group is None and not self.fit.points and self.fit.run_count < self.context.kept_runs:
            opening = f"Fitted to {self.fit.run_count:,} of the {self.context.kept_runs:,} runs"
        with np.errstate(all="ignore"):
            signed = deviation_of(
                *self.fit.runs_of(self.group), self.context.style.deviation, relative=self.is_relative
            )
        if not (sizes := np.abs(signed[np.isfinite(signed)])).size:
            return opening
        if self.is_relative:
            mean, most = format_deviation(sizes.mean()), format_deviation(sizes.max())
        else:
            shown = units.differences([sizes.mean(), sizes.max()], self._response)
            mean, most = (f"{format_number(size, 2)} {units.label(self._response)}".strip() for size in shown)
        return f"{opening}, which deviate by {mean} on average and {most} at most"


def _ends(low: float, high: float) -> list[Number]:
    """To three figures, or to as many as give the span between them to one part in twenty."""
    figures, largest = 3, max(abs(low), abs(high))
    if high - low > 1e-3 * largest and largest > 100:
        figures = max(figures, math.ceil(math.log10(largest)) - math.floor(math.log10((high - low) / 10)))
    texts = (format_number(float(f"{one:.{figures}g}"), figures) for one in (low, high))
    return [
        Number(f"{int(text):,}" if re.fullmatch(r"-?\d{5,}", text) else text, value)
        for text, value in zip(texts, (low, high), strict=True)
    ]


def in_residual_terms(fitted: Fitted, sizes: list[float]) -> tuple[list[float], str]:
    """Standard deviations of a fit's residuals as they are shown, and their unit."""
    fit, context, left = fitted.fit, fitted.context, parse_fitted(fitted.fit.equation).left.text
    if fit.residual == "log":
        return [100 * one for one in sizes], "%"
    if left.strip("`") != fit.response:
        return sizes, f"in {left}" + " (SI)" * (context.variable(fit.response).unit != "1")
    response = context.variable(fit.response)
    return context.units.differences(sizes, response).tolist(), context.units.label(response)


def precision_of(fitted: Fitted) -> tuple[list[float], str]:
    """The repeatability and the reproducibility, if the fit has blocks; and their unit."""
    if (within := fitted.own.repeatability) is None or (across := fitted.own.reproducibility) is None:
        return [], ""
    return in_residual_terms(fitted, [within, across])


def _precision(fitted: Fitted) -> list[Text]:
    deviations, unit = precision_of(fitted)
    if not deviations:
        return []
    within, across = (Number(f"{format_number(one, 2)} {unit}".strip()) for one in deviations)
    block = fitted.fit.block
    return [["Repeatability ", within, f" within one {block}, and reproducibility ", across, " across them"]]
