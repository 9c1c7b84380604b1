"""The names that a rig knows, and those that a study adds."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Any

from ...core.errors import Fault
from ...core.records import Variable
from ...formulas.formula import OwnFunction, Vocabulary, family_of, mentioned_in
from ...formulas.functions import TIME
from ...formulas.library import library
from ...formulas.nodes import Node, read_nodes
from ...formulas.time.bodies import body_nodes, of_temperature, read_body
from ...regression.model import NAMED_MODELS, model_text
from ...rigs.base import Rig
from ...units.conversion import dimension
from ...units.standard_flows import standard_flow
from ..file.settings import SectionSettings

REPORTED = "reported_"


@dataclass(frozen=True)
class Definition:
    variable: Variable
    is_text: bool = False
    required: bool = False
    many: bool = False
    default: float | None = None
    assumed: str = ""
    uncertainty: float = 0.0
    or_unit: str = ""
    is_open: bool = False

    def given_in(self, unit: str | None) -> Variable:
        """The variable, with its other dimension if that is the one of `unit`."""
        if self.or_unit and unit and not standard_flow(unit) and dimension(unit) == dimension(self.or_unit):
            return self.variable.model_copy(update={"unit": self.or_unit})
        return self.variable


class Quantities:
    """`inputs` are the schema's fields; `known` adds the rig's results.

    The names that are `needed` must be given. One that is only `in_fits` is fitted if it is not.
    """

    def __init__(self, rig: Rig[Any], settings: SectionSettings) -> None:
        self.inputs = {name: _definition(name, column) for name, column in rig.schema().columns.items()}
        self.outputs = {variable.name: Definition(variable) for variable in rig.outputs}
        self.known = self.outputs | self.inputs
        self._fluids = list(settings.fluids)
        fits = list((settings.fits or {}).values())
        self.needed = _words(text for entry in settings.formulas.values() for text in entry.texts)
        self.needed |= _words(one.where for one in settings.exclude)
        self.needed |= {one.each.strip("`") for one in settings.uncertainty.values() if one.each}
        self._bodies, self._has_time = settings.bodies, bool(settings.data.traces)
        self._has_windows = bool(settings.data.logs) and settings.data.repeats is None
        defined = {*settings.columns, *settings.constants, *settings.parameters}
        self._within_bodies = of_temperature(settings.bodies, settings.formulas, defined)
        self.needed |= _words(text for body in settings.bodies.values() for text in body.texts)
        self.needed |= {TIME} if self._has_time else set()
        self.in_fits: set[str] = set()
        for fit in fits:
            stated = {
                *fit.start,
                *fit.fix,
                *fit.bounds,
                *NAMED_MODELS.get(fit.model.strip().casefold(), ("", ""))[1].split(),
            }
            self.in_fits |= _words([model_text(fit.model)]) - stated
            self.needed |= _words([fit.where, fit.weights, fit.sigma, *fit.compare]) | _arguments(fit.compare)
            self.needed |= {fit.by.strip("`")} if fit.by else set()
        parts = [
            part for stated in settings.uncertainty.values() for part in stated.random + stated.systematic
        ]
        self.needed |= {part.column for part in parts if not isinstance(part, str)}
        for plot in settings.plots.values():
            ys = [plot.y] if isinstance(plot.y, str) else plot.y
            curves = list(plot.compare.values() if isinstance(plot.compare, dict) else plot.compare)
            self.needed |= _words([plot.x, *ys, plot.by, plot.where, *curves]) | _arguments(curves)
        fluids = [settings.fluid, *settings.fluids.values()]
        self.mentioned = {str(fluid.column) for fluid in fluids if fluid.column}
        self.mentioned |= self.needed | self.in_fits | _words(claim.value for claim in settings.claims)

    def find(self, name: str) -> Definition | None:
        """A known name's definition. A list's member is numbered, as in local_h_2."""
        if name in self.known:
            return self.known[name]
        family = family_of(name)
        if family is None or family not in self.known:
            return None
        whole, number = self.known[family].variable, name.rpartition("_")[2]
        symbol = whole.symbol and f"{whole.symbol}({number})"
        return Definition(
            Variable(name=name, title=f"{whole.title} {number}", unit=whole.unit, symbol=symbol)
        )

    def variable(self, name: str) -> Variable:
        """What a name means: a pure number, unless the rig knows it."""
        known = self.find(name)
        return known.variable if known else Variable(name=name, title=name)

    def uses(self, name: str) -> bool:
        """Whether the study mentions a name, the list that it belongs to, or one of its members."""
        return not self.mentioned.isdisjoint([name, family_of(name)]) or name in map(
            family_of, self.mentioned
        )

    def is_result(self, name: str) -> bool:
        return name in self.outputs or family_of(name) in self.outputs

    def vocabulary(self, text: Collection[str], functions: Mapping[str, OwnFunction]) -> Vocabulary:
        """What formulas may name beside numbers, given the inputs that are `text`."""
        plain = Vocabulary(list(text), self._fluids, functions, self._has_time)
        bodies = {
            name: read_body(name, one, plain, self._within_bodies) for name, one in self._bodies.items()
        }
        return replace(plain, bodies=bodies, has_windows=self._has_windows)

    def nodes(
        self, settings: SectionSettings, vocabulary: Vocabulary, differences: Mapping[str, bool]
    ) -> tuple[dict[str, Node], dict[str, list[Fault]]]:
        """The formulas that can be read, and the faults of the others.

        `differences` yield to what they state.
        """
        lists = [name for name, definition in self.inputs.items() if definition.many]
        formulas = {name: one for name, one in settings.formulas.items() if name not in self._within_bodies}
        nodes, faults = read_nodes(formulas, vocabulary, lists)
        for name, body in settings.bodies.items():
            nodes |= body_nodes(name, body, vocabulary)
        return {
            name: replace(node, difference=differences.get(name)) if node.difference is None else node
            for name, node in nodes.items()
        }, faults

    def nearest(self, name: str) -> str | None:
        """The known name that an unknown and unused one is likely a slip for."""
        by_folded = {known.casefold(): known for known in self.known}
        close = get_close_matches(name.casefold(), by_folded, n=1, cutoff=0.75)
        return by_folded[close[0]] if close else None


def _words(texts: Iterable[str | None]) -> set[str]:
    return {name for text in texts if text for name in mentioned_in(text)}


def _arguments(compared: Iterable[str]) -> set[str]:
    """A correlation that is named without a call takes the columns that are named like its arguments."""
    functions = [
        library()[name] for text in compared if (name := text.strip().replace("-", "_")) in library()
    ]
    return {argument.name for function in functions for argument in function.arguments}


def _definition(name: str, column: Any) -> Definition:
    metadata = column.metadata or {}
    variable = Variable(
        name=name,
        title=column.title or name,
        unit=metadata.get("unit", "1"),
        symbol=metadata.get("symbol", ""),
    )
    keys = ("many", "default", "assumed", "uncertainty", "or_unit", "is_open")
    extras = {key: metadata[key] for key in keys if key in metadata}
    return Definition(variable, is_text="float" not in str(column.dtype), required=column.required, **extras)
