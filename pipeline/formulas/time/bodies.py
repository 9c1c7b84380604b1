"""The keys of `[bodies]`, and the nodes that a body adds to its model."""

import ast
from collections.abc import Collection, Iterator, Mapping
from copy import copy
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ...core.errors import InputError
from ...core.records import Method, Settings
from ...transients.mesh import MOST_LAYERS
from ...units.conversion import unit_in
from ..formula import Vocabulary, mentioned_in, parse_formula, quantity
from ..functions import BodyCall, Key, OwnTemperature, named
from ..nodes import FormulaSettings, Node, is_formula, reached
from ..syntax import with_operands

UNKNOWN_FLUX = "unknown"
TEMPERATURE = "temperature"
_PROPERTIES = ("conductivity", "density", "specific_heat")
_MAY_VARY = (*_PROPERTIES, "flux", "h")
_Value = str | float | None


class LayerSettings(Settings):
    """One material. Each value is a quantity or a formula."""

    thickness: _Value = None
    """Its thickness. Leave it out for the core of a solid cylinder or sphere, and for a wall with no end."""
    conductivity: _Value = None
    """Its thermal conductivity. A formula may use the body's own `temperature`."""
    density: _Value = None
    """Its density. A formula may use the body's own `temperature`."""
    specific_heat: _Value = None
    """Its specific heat. A formula may use the body's own `temperature`."""


class FaceSettings(Settings):
    """What a face is given: a flux, a temperature, or h and ambient."""

    flux: _Value = None
    """The heat flux into the body, or "unknown". A formula may use the face's own `temperature`."""
    temperature: _Value = None
    """The temperature at which the face is held."""
    h: _Value = None
    """The heat-transfer coefficient to the ambient. A formula may use the face's own `temperature`."""
    ambient: _Value = None
    """The temperature of the surroundings. With an unknown flux, formulas then have NAME.h."""
    pulse: _Value = None
    """The energy of a flash at time 0, for each unit of area."""

    @model_validator(mode="after")
    def _is_one_condition(self) -> Self:
        given = [key for key in ("flux", "temperature", "h") if getattr(self, key) is not None]
        if self.temperature is not None or self.flux == UNKNOWN_FLUX:
            given += ["pulse"] * (self.pulse is not None)
        if len(given) > 1:
            raise ValueError(
                f"a face takes one condition, and this has {' and '.join(given)}. Remove one. For a heated "
                'face that also loses heat, write flux = "q - h * (temperature - T_air)"'
            )
        if (self.h is None) != (self.ambient is None) and self.flux != UNKNOWN_FLUX:
            raise ValueError("an h and an ambient go together. Give both")
        return self


class BodySettings(LayerSettings):
    """A body that conducts in one dimension. Formulas have NAME(depth), its temperature, and NAME.flux."""

    shape: Literal["slab", "cylinder", "sphere", "semi-infinite"]
    """The body's shape. The front of a cylinder or sphere is its outer surface."""
    radius: _Value = None
    """The outer radius of a cylinder or sphere. With a thickness too, it is hollow."""
    layers: Annotated[list[LayerSettings], Field(max_length=MOST_LAYERS)] = []
    """Several materials, from the front inward."""
    initial: str | float
    """Its uniform temperature at the first sample, such as "initial(T)"."""
    front: FaceSettings = FaceSettings()
    """The face from which depths count. It is insulated unless given."""
    back: FaceSettings | None = None
    """The other face. It is insulated unless given."""
    sensors: dict[str, str | float] = {}
    """Each sensor's name and depth. An unknown flux is found from them."""
    checks: dict[str, str | float] = {}
    """Further sensors' names and depths. They are compared with the body, and do not steer the flux."""
    resolution: _Value = None
    """The time over which an unknown flux is smoothed, such as "2 s". The default suits the noise."""

    @property
    def is_unknown(self) -> bool:
        return self.front.flux == UNKNOWN_FLUX

    @property
    def materials(self) -> list[LayerSettings]:
        return self.layers or [self]

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        is_round, last = self.shape in ("cylinder", "sphere"), self.materials[-1]
        lacking = [key for key in _PROPERTIES if any(getattr(one, key) is None for one in self.materials)]
        own = [key for key in LayerSettings.model_fields if getattr(self, key) is not None]
        faults = {
            f"with layers, give {' and '.join(own)} in each layer": self.layers and own,
            f"give {' and '.join(lacking)}{' in each layer' * bool(self.layers)}": lacking,
            f"a {self.shape} needs a radius": is_round and self.radius is None,
            "only a cylinder or a sphere has a radius. Remove it": not is_round and self.radius is not None,
            "give the thickness" + " of each layer" * bool(self.layers): any(
                one.thickness is None for one in self.materials[: None if self.shape == "slab" else -1]
            ),
            'the last layer of a semi-infinite wall has no thickness. Remove it, or set shape = "slab"': (
                self.shape == "semi-infinite" and last.thickness is not None
            ),
            "it has no back face. Remove back, or give the body a thickness": self.back
            and last.thickness is None,
            "only the front's flux can be unknown. Make that face the front": (
                self.back and self.back.flux == UNKNOWN_FLUX
            ),
            'an unknown flux is found from buried sensors. Give sensors = { T = "2 mm" }': (
                self.is_unknown and not self.sensors
            ),
            'resolution is that of an unknown flux. Remove it, or set front = { flux = "unknown" }': (
                self.resolution is not None and not self.is_unknown
            ),
            "a sensor is under both sensors and checks. Remove one": self.sensors.keys() & self.checks.keys(),
            "a sensor cannot be named flux, surface or h. Rename it under [columns]": (
                {*self.sensors, *self.checks} & {"flux", "surface", "h"}
            ),
        }
        if fault := next((text for text, is_so in faults.items() if is_so), None):
            raise ValueError(fault)
        return self

    def methods(self, name: str) -> list[Method]:
        """The equation of conduction, and each value as it was typed."""
        power = {"cylinder": "r", "sphere": "r^2"}.get(self.shape)
        slope = r"\frac{\partial}{\partial X} \left( AREA k \frac{\partial T}{\partial X} \right)"
        slope = slope.replace("X", "r" if power else "x").replace("AREA", power or "")
        equation = (
            r"\rho c \frac{\partial T}{\partial t} = " + rf"\frac{{1}}{{{power}}} " * bool(power) + slope
        )
        stated = "; ".join(f"{named(key)} = {value}" for key, value in self.given() if key[-1] != "reading")
        found = (
            ". Its flux is found from its sensors, with Tikhonov's smoothing of first order" * self.is_unknown
        )
        return [
            Method(
                title=f"Conduction in {name}",
                equation=equation,
                source=(
                    f"The body is a {self.shape.replace('infinite', 'infinite wall')}, with {stated}{found}."
                ),
            )
        ]

    def given(self) -> Iterator[tuple[Key, str | float]]:
        """Each value that its temperatures rest on."""
        parts: list[tuple[Key, Settings | None]] = [(("front",), self.front), (("back",), self.back)]
        parts += [(("layers", place), layer) for place, layer in enumerate(self.layers)]
        for table, part in parts:
            is_found = table == ("front",) and self.is_unknown
            yield from (((*table, key), one) for key, one in part or () if one is not None and not is_found)
        for key in ("initial", "radius", "resolution", *LayerSettings.model_fields):
            if (value := getattr(self, key)) is not None:
                yield (key,), value
        for name, depth in self.sensors.items() if self.is_unknown else ():
            yield ("sensors", name, "depth"), depth
            yield ("sensors", name, "reading"), f"`{name}`"

    @property
    def texts(self) -> list[str]:
        """All the formulas that it holds, and its sensors' names."""
        sensors = self.sensors | self.checks
        values = [*(one for _, one in self.given()), *sensors.values(), *(f"`{name}`" for name in sensors)]
        return [str(one) for one in (*values, self.front.ambient) if is_formula(one)]


def of_temperature(
    bodies: Mapping[str, BodySettings], formulas: Mapping[str, FormulaSettings], defined: Collection[str]
) -> dict[str, str]:
    """The named formulas that use a body's own temperature. They have no value but within that body."""
    needs = {name: mentioned_in(one.formula) for name, one in formulas.items() if one.formula}
    texts = [str(value) for one in bodies.values() for key, value in one.given() if key[-1] in _MAY_VARY]
    used = reached((name for text in texts for name in mentioned_in(text)), needs) & needs.keys()
    if TEMPERATURE in {*defined, *formulas}:
        return {}
    return {name: formulas[name].formula for name in used if TEMPERATURE in reached([name], needs)}


def read_body(name: str, body: BodySettings, vocabulary: Vocabulary, inner: Mapping[str, str]) -> BodyCall:
    """The call for its surface. `inner` are the formulas that use its own temperature."""

    def with_own(node: ast.expr, within: tuple[str, ...] = ()) -> ast.expr:
        if isinstance(node, ast.Name) and node.id == TEMPERATURE:
            own = OwnTemperature(float("nan"))
            own.text, own.unit, own.is_open = TEMPERATURE, "K", False
            return own
        if isinstance(node, ast.Name) and node.id in inner:
            if node.id in within:
                raise InputError(f"The formula {node.id} goes round in a circle.")
            return with_own(parse_formula(inner[node.id], vocabulary).tree, (*within, node.id))
        return with_operands(node, lambda one: with_own(one, within))

    trees = {}
    for key, value in body.given():
        try:
            tree = _tree_of(value, vocabulary)
            trees[key] = with_own(tree) if key[-1] in _MAY_VARY else tree
        except InputError as error:
            raise InputError(
                *(f'Body "{name}", {named(key)}: {one.message}' for one in error.faults)
            ) from None
    if not isinstance(trees["initial",], ast.Constant | ast.Call):
        trees["initial",] = ast.Call(ast.Name("initial"), [trees["initial",]], [])
    call = BodyCall(ast.Name(name), [ast.Constant(0.0), *trees.values()], [])
    call.shape, call.keys, call.is_unknown = body.shape, tuple(trees), body.is_unknown
    return call


def _tree_of(value: str | float, vocabulary: Vocabulary) -> ast.expr:
    if is_formula(value):
        return parse_formula(str(value), vocabulary).tree
    return quantity(str(value)) if unit_in(value) else ast.Constant(quantity(str(value)).value)


def body_nodes(name: str, body: BodySettings, vocabulary: Vocabulary) -> dict[str, Node]:
    """NAME.flux, NAME.surface, the model's value at each sensor, and beside an ambient NAME.h."""
    surface = vocabulary.bodies[name]
    flux = copy(surface)
    flux.member = "flux"
    trees = {"flux": (flux, "Flux into"), "surface": (surface, "Surface temperature of")}
    nodes = {
        f"{name}.{key}": Node(name, tree, title=f"{title} {name}") for key, (tree, title) in trees.items()
    }
    for sensor, depth in (body.sensors | body.checks).items():
        call = surface.at(_tree_of(depth, vocabulary))
        nodes[f"{name}.{sensor}"] = Node(name, call, title=f"{sensor} by the model")
    if body.is_unknown and body.front.ambient is not None:
        excess = ast.BinOp(_tree_of(body.front.ambient, vocabulary), ast.Sub(), ast.Name(f"{name}.surface"))
        h = ast.BinOp(ast.Name(f"{name}.flux"), ast.Div(), excess)
        nodes[f"{name}.h"] = Node(name, h, title=f"Heat-transfer coefficient of {name}")
    return nodes
