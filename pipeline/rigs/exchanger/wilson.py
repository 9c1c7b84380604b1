"""Wilson's method: the resistances add, and varying each flow tells them apart."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...core.arrays import Array, Mask, as_array
from ...core.errors import InputError
from ...regression.results import Fit
from ...regression.settings import FitSettings
from ..base import Refit
from .equations import prandtl_exponent
from .options import SIDES, USUAL_EXPONENT, ExchangerOptions, Side, other
from .streams import Stream, Streams

# A flow counts as varied once its greatest value is this many times its least.
_VARIED = 1.25
# Two flows whose logarithms correlate more closely than this cannot be told apart.
_TOGETHER = 0.98
# Where the wall's resistance is not given, the part of R that is taken to be the held film.
_FILM_SHARE = 0.75

# The standard uncertainties of what the equation takes as given.
# Of a fixed power of the flow. That of a turbulent film runs from 0.6 (plates) to 0.95 (a tube at low Re).
EXPONENT_DOUBT = 0.1
# Of a held film's variation, as a part of it: with the wall's resistance, without it, and left unmodelled.
_DOUBT_WITH_WALL, _DOUBT_WITHOUT_WALL, _DOUBT_UNMODELLED = 0.15, 0.35, 1.0
# Of the power of the heat flux that a held film follows, which is taken as 0. The viscosity at the wall gives
# about 0.04, Nusselt's condensate 1/3, and nucleate boiling 0.7.
_FLUX_DOUBTS = {"none": 0.04, "condensing": 0.2, "boiling": 0.4}


@dataclass(frozen=True)
class Film:
    """One side's resistance: a power of its flow or, where its passage is known, of its Reynolds number.

    `varies` says that a column holds what its fluid's properties do to it.
    """

    side: Side
    has_passage: bool
    exponent: float | None
    varies: bool

    @property
    def factor(self) -> str | None:
        return f"{self.side}_scale" if self.has_passage else f"{self.side}_variation" if self.varies else None

    @property
    def column(self) -> str:
        return f"{self.side}_Re" if self.has_passage else f"{self.side}_flow"

    @property
    def coefficient(self) -> str:
        return f"C_{self.side}" if self.has_passage else "a" if self.side == "hot" else "b"

    @property
    def power(self) -> str:
        return f"m_{self.side}" if self.exponent is None else f"{self.exponent:.12g}"

    @property
    def term(self) -> str:
        if self.has_passage:
            return f"{self.factor} / ({self.coefficient} * {self.column}^{self.power})"
        return " * ".join(filter(None, (self.coefficient, self.factor, f"{self.column}^-{self.power}")))

    def exponent_in(self, fit: Fit) -> float:
        return self.exponent or fit.parameters[self.power].value

    def abscissa(self, values: Mapping[str, Array], exponent: float) -> Array:
        """What the resistance is proportional to."""
        return values[self.column] ** -exponent * (values[self.factor] if self.factor else 1.0)

    def slope(self, fit: Fit) -> float:
        value = fit.parameters[self.coefficient].value
        return 1 / value if self.has_passage else value

    def resistance(self, values: Mapping[str, Array], fit: Fit) -> Array:
        return self.slope(fit) * self.abscissa(values, self.exponent_in(fit))


@dataclass(frozen=True)
class Premise:
    """Something taken as given, and the part by which one standard uncertainty of it moves a side's film."""

    side: Side
    change: Array


@dataclass(frozen=True)
class Wilson:
    """The films whose flows were varied. R holds the rest at the median run: the wall, fouling, a held film.

    Where the flows were varied `together`, the one film stands for both. `has_area` says that h can be found.
    """

    films: tuple[Film, ...]
    together: bool
    start: Mapping[str, float]
    has_area: bool
    options: ExchangerOptions
    columns: frozenset[str]

    @classmethod
    def of(cls, values: Mapping[str, Array], options: ExchangerOptions) -> "Wilson | None":
        """None where the runs are too few, or too much alike."""
        usable, has_area = values["UA"] > 0, not values.keys().isdisjoint({"hot_area", "cold_area"})
        varied, together = _varied(values, usable, options)
        films = tuple(
            Film(
                side,
                f"{side}_scale" in values and not together,
                options.exponent(side),
                has_area and f"{side}_variation" in values,
            )
            for side in (varied[:1] if together else varied)
        )
        start = {film.power: USUAL_EXPONENT for film in films if film.exponent is None}
        if not films or usable.sum() <= 1 + len(films) + len(start):
            return None
        share = float(np.median(1 / values["UA"][usable])) / 3
        for film in films:
            typical = float(np.nanmedian(film.abscissa(values, film.exponent or USUAL_EXPONENT)[usable]))
            start[film.coefficient] = typical / share if film.has_passage else share / typical
        return cls(films, together, start | {"R": share}, has_area, options, frozenset(values))

    @property
    def held(self) -> Side | None:
        return other(self.films[0].side) if len(self.films) == 1 and not self.together else None

    @property
    def variation(self) -> str | None:
        """The column by which the held film varies in the equation."""
        name = f"{self.held}_variation"
        return name if self.has_area and name in self.columns else None

    @property
    def rest(self) -> str:
        if not self.variation:
            return "R"
        if "wall_resistance" in self.columns:
            return f"wall_resistance + (R - wall_resistance) * {self.variation}"
        return f"R * ({1 - _FILM_SHARE} + {_FILM_SHARE} * {self.variation})"

    def settings(self) -> FitSettings:
        model = " + ".join([f"1/UA = {self.rest}", *(film.term for film in self.films)])
        return FitSettings(title="Wilson fit", model=model, start=dict(self.start))

    def is_like(self, fit: Fit) -> bool:
        """Whether a fit has this equation, with its films' constants free."""
        is_same = "".join(fit.model.split()) == "".join(self.settings().model.split())
        return (
            is_same
            and not fit.groups
            and self.start.keys() <= fit.parameters.keys()
            and not any(fit.parameters[key].fixed for key in self.start.keys() - {"R"})
        )

    def held_film(self, values: Mapping[str, Array], fit: Fit) -> Array:
        """Its resistance at the median run."""
        rest = fit.parameters["R"].value
        return as_array(
            rest - values["wall_resistance"] if "wall_resistance" in values else _FILM_SHARE * rest
        )

    def negative(self, fit: Fit) -> list[str]:
        found = [f"the {film.side} film" for film in self.films if not film.slope(fit) > 0]
        return found + ["R"] * (fit.parameters["R"].interval[1] < 0)

    def premises(self, values: Mapping[str, Array]) -> dict[str, Premise]:
        found = {
            exponent_of(film.side): Premise(film.side, -EXPONENT_DOUBT * _about_median(values[film.column]))
            for film in self.films
            if film.exponent is not None
        }
        if held := self.held:
            power = _FLUX_DOUBTS[self.options.phase_change if held == self.options.two_phase else "none"]
            found[f"heat flux at the {held} film"] = Premise(held, power * _about_median(values["heat_rate"]))
            if (variation := values.get(f"{held}_variation")) is not None:
                modelled = _DOUBT_WITH_WALL if "wall_resistance" in values else _DOUBT_WITHOUT_WALL
                doubt = modelled if self.variation else _DOUBT_UNMODELLED
                found[f"variation of the {held} film"] = Premise(held, doubt * _about_median(variation))
        return found

    def finished(
        self, settings: FitSettings, fit: Fit, values: Mapping[str, Array], again: Refit, *, is_usual: bool
    ) -> Fit:
        """The fit again, with its premises. If it `is_usual`, its runs are also weighted as they need."""
        if not self.is_like(fit):
            return fit
        shifts = {}
        has_instruments = any(one.systematic > 0 for one in fit.parameters.values())
        if (self.has_area or has_instruments) and not self.negative(fit):
            films = {film.side: film.resistance(values, fit) for film in self.films}
            for name, premise in self.premises(values).items():
                resistance = films[premise.side] if premise.side in films else self.held_film(values, fit)
                shifts[name] = np.nan_to_num(-(values["UA"] ** 2) * resistance * premise.change)
        fit = again(settings, shifts) if shifts else fit
        uneven = [one for one in fit.warnings if one.code in ("random_uncertainty_unused", "uneven_scatter")]
        if is_usual and uneven:
            fit = again(
                settings.model_copy(update={one.key: one.value for one in uneven[0].settings}), shifts
            )
        return fit.model_copy(update=self._remarks(fit, values, carries=bool(shifts)))

    def _remarks(self, fit: Fit, values: Mapping[str, Array], *, carries: bool) -> dict[str, object]:
        fixed = " and ".join(f"{film.side}_exponent" for film in self.films if film.exponent is not None)
        remedy = "Check that the flows are turbulent"
        if fixed:
            remedy += f', or set {fixed} to "fit" under [options]'
        unseen = "The powers of the flows are taken as exact, and R moves with them."
        unseen += f' To see how far, set {fixed} to "fit".'
        added = {name for name in fit.ranges if name.endswith("_variation") or name == "wall_resistance"}
        return {
            "flaws": fit.flaws + [f"It gives {part} a negative resistance." for part in self.negative(fit)],
            "unseen": fit.unseen + [unseen] * bool(fixed and not carries),
            "defaults": {name: float(np.nanmedian(values[name])) for name in sorted(added)},
            "warnings": [
                one.model_copy(update={"remedy": f"{remedy}.", "settings": []})
                if one.code == "lack_of_fit"
                else one
                for one in fit.warnings
            ],
        }


def exponent_of(side: Side) -> str:
    """What a budget calls that premise."""
    return f"exponent of the {side} film"


def _about_median(column: Array) -> Array:
    with np.errstate(all="ignore"):
        return as_array(np.log(column / np.nanmedian(column)))


def _varied(values: Mapping[str, Array], usable: Mask, options: ExchangerOptions) -> tuple[list[Side], bool]:
    """The sides whose flows were varied, and whether that was together."""
    logs = {
        side: np.log(np.broadcast_to(flow, usable.shape)[usable & (flow > 0)])
        for side in SIDES
        if side != options.two_phase and (flow := values.get(f"{side}_flow")) is not None
    }
    varied = [side for side, each in logs.items() if each.size and np.ptp(each) > np.log(_VARIED)]
    is_pair = len(varied) == 2 and logs["hot"].size == logs["cold"].size
    return varied, bool(is_pair and abs(np.corrcoef(logs["hot"], logs["cold"])[0, 1]) > _TOGETHER)


def variations(values: Mapping[str, Array], streams: Streams, keep: Mask) -> dict[Side, Array]:
    """Each film's resistance over that of the median run, but for what the film's own term holds.

    That is all of a held film, and the fluid's properties in one whose passage is not known.
    """
    options, found = streams.options, {}
    keep = keep & (values["heat_rate"] > 0) & np.isfinite(sum(streams.ends))
    varied, together = _varied(values, keep, options)
    for stream in streams.both if varied and not together else ():
        side, flow = stream.side, values.get(f"{stream.side}_flow", as_array(1.0))
        if side == options.two_phase or (
            side in varied and (f"{side}_scale" in values or f"{side}_area" not in values)
        ):
            continue
        power = options.exponent(side) or USUAL_EXPONENT
        shape = _of_properties(stream, power, prandtl_exponent(options, side))
        shape = shape * (values.get(f"{side}_mass_flow", flow) / (flow if side in varied else 1.0)) ** -power
        shape = np.broadcast_to(shape, keep.shape)
        if np.isfinite(shape[keep]).all() and np.ptp(shape[keep]) > 1e-9 * shape[keep].max():
            found[side] = as_array(shape / np.median(shape[keep]))
    return found


def _of_properties(stream: Stream, power: float, prandtl_power: float) -> Array:
    """What 1/h is proportional to at one mass flow, where Nu = C Re^m Pr^n; 1 if the fluid does not say."""
    fluid, state = stream.fluid.unwatched(), (sum(stream.ends) / 2, stream.pressure)
    try:
        viscosity, conductivity = fluid.viscosity(*state), fluid.conductivity(*state)
    except InputError:
        return as_array(1.0)
    prandtl = viscosity * fluid.specific_heat(*state) / conductivity
    shape = viscosity**power / (conductivity * prandtl**prandtl_power)
    return as_array(shape if np.isfinite(shape).any() else 1.0)
