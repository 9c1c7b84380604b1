"""Where each input of a drafted study comes from: a column, a formula of other columns, or the user."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

from ...formulas.formula import mentioned_in
from .matching import Match, Reading, Wanted, match_columns
from .template import Template

# What a rig may measure in the place of an input. `temperature` and `pressure` are the fluid's at the inlet.
_INSTEAD = {
    "mass_flow": [
        "volume_flow * density(temperature, pressure)",
        "collected_mass / collection_time",
        "collected_volume / collection_time * density(temperature, pressure)",
        "inlet_mach",
    ],
    "volume_flow": ["mass_flow / density(temperature, pressure)"],
    "pressure_drop": [
        "inlet_pressure - exit_pressure",
        "head_loss * density(temperature, pressure) * gravity",
        "pressure_gradient * length",
        "4 * wall_shear_stress * length / diameter",
    ],
    "power": ["voltage * current"],
    "exit_temperature": ["inlet_temperature + temperature_rise"],
    "wall_temperature": ["mean(station_temperature)"],
}
_UNITS = {
    "volume_flow": "m^3/s",
    "mass_flow": "kg/s",
    "collected_mass": "kg",
    "collected_volume": "m^3",
    "collection_time": "s",
    "head_loss": "m",
    "velocity": "m/s",
    "inlet_pressure": "Pa",
    "exit_pressure": "Pa",
    "pressure_gradient": "Pa/m",
    "wall_shear_stress": "Pa",
    "voltage": "V",
    "current": "A",
    "temperature_rise": "delta_K",
    "Re": "1",
    "darcy": "1",
    "q": "W/m^2",
    "superheat": "delta_K",
    "surface_temperature": "K",
}
_FROM_A_LOG = {"time_constant", "body_temperature", "equilibrium_temperature"}


@dataclass(frozen=True)
class Plan:
    """`blanks` are needed and not found. `formulas` are new ones, and `kept` those of the starter."""

    wanted: dict[str, Wanted]
    columns: dict[str, Match] = field(default_factory=dict)
    formulas: dict[str, str] = field(default_factory=dict)
    kept: tuple[str, ...] = ()
    blanks: tuple[str, ...] = ()

    def __add__(self, other: "Plan") -> "Plan":
        return Plan(
            self.wanted,
            self.columns | other.columns,
            self.formulas | other.formulas,
            tuple(dict.fromkeys(self.kept + other.kept)),
            tuple(dict.fromkeys(self.blanks + other.blanks)),
        )


def plan_inputs(template: Template, readings: Sequence[Reading], *, has_logs: bool) -> Plan:
    wanted = template.inputs.copy()
    others = [name for each in template.inputs for text in _INSTEAD.get(each, ()) for name in _names(text)]
    for name in (*others, *(template.formulas if template.is_of_formulas else ())):
        if name in _UNITS:
            wanted.setdefault(name, Wanted(name, (_UNITS[name],)))
    if "wall_temperature" in template.read and "station_temperature" in wanted:
        wanted["station_temperature"] = replace(wanted["station_temperature"], is_expected=True)
    planner = _Planner(template, wanted, match_columns(list(wanted.values()), readings))
    return planner.of_formulas() if template.is_of_formulas else planner.of_kind(has_logs=has_logs)


@dataclass(frozen=True)
class _Planner:
    template: Template
    wanted: dict[str, Wanted]
    matches: dict[str, Match]

    def of_formulas(self) -> Plan:
        """What the starter's fits and results need, by the shortest road that the columns allow."""
        settings = self.template.settings
        texts = [text for fit in (settings.fits or {}).values() for text in (fit.model, *fit.compare)]
        used = {name for text in self.template.formulas.values() for name in _names(text)}
        results = [name for name, entry in settings.formulas.items() if entry.title or name not in used]
        return self._all([*results, *(name for text in texts for name in _names(text))], ())

    def of_kind(self, *, has_logs: bool) -> Plan:
        """A kind takes what it knows as it is, and says itself what it cannot do without."""
        own, plan = self.template.inputs, Plan(self.wanted)
        for name in self.template.read:
            if name in own and not (found := self._one(name, ())).blanks:
                plan += replace(found, formulas={}) if found.columns.keys() <= own.keys() else found
        given = {*plan.columns, *plan.formulas, *(_FROM_A_LOG if has_logs else ())}
        constants = self.template.settings.constants
        replaced = {name for each in given for text in _INSTEAD.get(each, ()) for name in _names(text)}
        for name, match in self.matches.items():
            is_welcome = not match.doubt and self._needs(given | {name}) <= self._needs(given)
            if name in own and (name in constants or (is_welcome and name not in replaced)):
                plan += Plan(self.wanted, {name: match})
                given.add(name)
        required = [name for name, column in self.template.rig.schema().columns.items() if column.required]
        usual = [*self.template.read, *constants, *required]
        blanks = [name for name in dict.fromkeys(usual) if name in own and name not in given]
        # Some constants are needed only beside each other, so they are first tried without all at once.
        for spared in [constants, *([name] for name in reversed(blanks))]:
            fewer = [each for each in blanks if each in required or each not in spared]
            if self._needs(given | {*fewer}) <= self._needs(given | {*blanks}):
                blanks = fewer
        if "station_temperature" in plan.columns and "station_position" in usual:
            blanks = list(dict.fromkeys([*blanks, "station_position"]))
        return replace(plan, blanks=tuple(blanks))

    def _needs(self, given: Collection[str]) -> int:
        return len(self.template.rig.missing(frozenset(given)))

    def _all(self, names: Sequence[str], within: tuple[str, ...]) -> Plan:
        return sum((self._one(name, within) for name in names), Plan(self.wanted))

    def _one(self, name: str, within: tuple[str, ...]) -> Plan:
        """The first way to the name that needs no missing column; failing that, the starter's way."""
        nothing, formulas = Plan(self.wanted), self.template.formulas if self.template.is_of_formulas else {}
        if name in within:
            return replace(nothing, blanks=(name,))
        if name not in self.wanted and name not in formulas:
            # A fit's constant needs nothing; a length that this rig does not have cannot be found.
            return (
                replace(nothing, blanks=(name,)) if name in ("length", "diameter", "inlet_mach") else nothing
            )
        ways = [replace(nothing, blanks=(name,))]
        if name in formulas:
            ways = [self._all(_names(formulas[name]), (*within, name)) + replace(nothing, kept=(name,))]
        if name in self.matches:
            ways.append(replace(nothing, columns={name: self.matches[name]}))
        for text in _INSTEAD.get(name, ()) if name in self.template.inputs else ():
            formula, names = self._at_the_inlet(text)
            ways.append(self._all(names, (*within, name)) + replace(nothing, formulas={name: formula}))
        typed = {*self.template.settings.constants, "temperature", "pressure"} - {name}
        complete = [way for way in ways if typed.issuperset(way.blanks)]
        return complete[0] if complete else ways[0]

    def _at_the_inlet(self, text: str) -> tuple[str, list[str]]:
        """The formula with the fluid's state as this rig names it, and the names that it needs."""
        for state in ("temperature", "pressure"):
            if state not in self.wanted:
                text = re.sub(rf"\b{state}\b", f"inlet_{state}", text)
        # A kind supplies a pressure that is not given.
        supplied = "inlet_pressure" if "density(" in text and not self.template.is_of_formulas else ""
        return text, [name for name in _names(text) if name != supplied]


def _names(formula: str) -> list[str]:
    """In the order written."""
    names = mentioned_in(formula)
    return [word for word in re.findall(r"\w+", formula) if word in names]
