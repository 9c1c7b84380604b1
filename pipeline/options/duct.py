"""What a user can say about a duct. physics/duct/cases.py checks it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Literal

from .keys import Key, Keys, declared

if TYPE_CHECKING:
    from ..core.arrays import Array
else:
    Array = object


@dataclass(frozen=True, kw_only=True)
class Number(Key):
    """`words` name it in a message. It must lie `above` one limit, or be at `least` the other."""

    words: str
    unit: str = ""
    above: float | None = 0.0
    least: float | None = None


@dataclass(frozen=True, kw_only=True)
class DuctNumbers:
    """In SI. Each is None, one value, or one value for each case. A study gives them as inputs."""

    diameter: Annotated[
        Array,
        Number("The bore. With an area, it is the hydraulic diameter.", "Q", words="diameter", unit="m"),
    ]
    length: Annotated[
        Array | None,
        Number(
            "The length. Leave it out to find it from a wall temperature and an exit temperature.",
            "Q",
            words="length",
            unit="m",
        ),
    ] = None
    inlet_temperature: Annotated[
        Array, Number("The gas's total temperature at the inlet.", "Q", words="inlet temperature", unit="K")
    ]
    inlet_total_pressure: Annotated[
        Array | None,
        Number("The absolute total pressure at the inlet.", "Q", words="inlet total pressure", unit="Pa"),
    ] = None
    inlet_static_pressure: Annotated[
        Array | None,
        Number(
            "The static pressure at the inlet, in place of the total.",
            "Q",
            words="inlet static pressure",
            unit="Pa",
        ),
    ] = None
    mass_flow: Annotated[Array | None, Number("The mass flow.", "Q", words="mass flow", unit="kg/s")] = None
    inlet_mach: Annotated[
        Array | None,
        Number(
            "The Mach number at the inlet, below 1, in place of the mass flow.",
            "M",
            words="inlet Mach number",
        ),
    ] = None
    exit_pressure: Annotated[
        Array | None,
        Number(
            "The static pressure at the exit. The mass flow is then found.",
            "Q",
            words="exit pressure",
            unit="Pa",
        ),
    ] = None
    pressure_drop: Annotated[
        Array | None,
        Number(
            "The given inlet pressure less the exit's static pressure. The mass flow is then found.",
            "Q",
            words="pressure drop",
            unit="Pa",
            above=None,
        ),
    ] = None
    wall_temperature: Annotated[
        Array | None,
        Number("Holds the wall at this temperature all along.", "Q", words="wall temperature", unit="K"),
    ] = None
    exit_temperature: Annotated[
        Array | None,
        Number(
            "The gas's total temperature at the exit. The heat input is sized to give it.",
            "Q",
            words="exit temperature",
            unit="K",
        ),
    ] = None
    heat_rate: Annotated[
        Array | None,
        Number(
            "The whole heat input. It is negative for cooling.", "Q", words="heat rate", unit="W", above=None
        ),
    ] = None
    peak_wall_temperature: Annotated[
        Array | None,
        Number(
            "The hottest that the wall may be. The heat input is sized to reach it.",
            "Q",
            words="peak wall temperature",
            unit="K",
        ),
    ] = None
    fanning: Annotated[
        Array | None,
        Number(
            "A fixed Fanning friction factor, which is a quarter of Darcy's.",
            "F",
            words="Fanning friction factor",
            above=None,
            least=0.0,
        ),
    ] = None
    stanton: Annotated[Array | None, Number("A fixed Stanton number.", "ST", words="Stanton number")] = None
    kh: Annotated[
        Array | None, Number("A factor that multiplies the heat transfer.", "K", words="factor Kh")
    ] = None
    kf: Annotated[
        Array | None,
        Number("A factor that multiplies the friction.", "K", words="factor KF", above=None, least=0.0),
    ] = None
    inner_diameter: Annotated[
        Array | None,
        Number(
            "The diameter of a core, which makes the passage an annulus.",
            "Q",
            words="inner diameter",
            unit="m",
            above=None,
            least=0.0,
        ),
    ] = None
    area: Annotated[
        Array | None,
        Number("The flow area of a passage of any other shape.", "Q", words="flow area", unit="m²"),
    ] = None
    exit_diameter: Annotated[
        Array | None,
        Number("The diameter at the exit, if the passage tapers.", "Q", words="exit diameter", unit="m"),
    ] = None
    exit_inner_diameter: Annotated[
        Array | None,
        Number(
            "The core's diameter at the exit, if it tapers.",
            "Q",
            words="exit inner diameter",
            unit="m",
            above=None,
            least=0.0,
        ),
    ] = None
    entrance_loss: Annotated[
        Array | None,
        Number(
            "The loss coefficient of the vena contracta behind the entrance.",
            "K",
            words="entrance loss coefficient",
            above=None,
            least=0.0,
        ),
    ] = None
    exit_area_ratio: Annotated[
        Array | None,
        Number(
            "For a sudden enlargement at the exit: the small area over the large.",
            "RATIO",
            words="exit area ratio",
        ),
    ] = None
    gamma: Annotated[
        Array | None,
        Number(
            "A ratio of specific heats, in place of the gas's own.",
            "G",
            words="ratio of specific heats",
            above=1.0,
        ),
    ] = None
    gas_constant: Annotated[
        Array | None,
        Number(
            "A specific gas constant, in place of the gas's own.", "Q", words="gas constant", unit="J/(kg K)"
        ),
    ] = None
    viscosity: Annotated[
        Array | None,
        Number("A constant viscosity, in place of the gas's own.", "Q", words="viscosity", unit="Pa s"),
    ] = None
    prandtl: Annotated[
        Array | None,
        Number("A constant Prandtl number, in place of the gas's own.", "PR", words="Prandtl number"),
    ] = None


NUMBERS = {name: one.key for name, one in declared(DuctNumbers).items() if isinstance(one.key, Number)}


class GasKeys(Keys):
    """A study has `fluid` in place of this."""

    gas: Annotated[str, Key("The gas, by its name in CoolProp.", "NAME")] = "Air"


class DuctKeys(Keys):
    heating: Annotated[
        str | list[list[float]],
        Key(
            'The shape of the heat input along the duct: "uniform", "sine", or pairs of x/L and heat. '
            'With "isothermal", the gas keeps its temperature.',
            "SHAPE",
            in_study="Write pairs as [[0, 1], [0.5, 2], [1, 0]].",
            as_flag='Write pairs as "0:1 0.5:2 1:0".',
        ),
    ] = "uniform"
    relation: Annotated[
        str,
        Key(
            'The relations for friction and heat transfer: "auto", "conventional", "naca-1948", "naca-1951", '
            '"naca-1951-film" or "laminar".',
            "NAME",
        ),
    ] = "auto"
    properties: Annotated[
        Literal["local", "mean"],
        Key("Whether the gas's properties follow its temperature, or are taken at the mean."),
    ] = "local"
