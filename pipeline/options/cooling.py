"""What a user can say about cooling curves. logs/cooling/options.py checks it."""

from typing import Annotated, Literal, TypeAlias

from .keys import Key, Keys
from .logs import INTERVAL, TimeKeys

Model: TypeAlias = Literal["exponential", "power", "radiation", "drift"]
Which: TypeAlias = int | Literal["all", "cooling", "warming"]


class DecayKeys(Keys):
    """How a trace is fitted, whether it comes from a log or as an array."""

    temperature_unit: Annotated[
        str | None, Key('The unit of the temperatures, such as "degC", where they have none.', "UNIT")
    ] = None
    model: Annotated[
        Model,
        Key(
            'The curve. Use "power" for free convection, where h varies as ΔTⁿ; "radiation" for a hot body; '
            'and "drift" if the ambient drifts and was not logged.',
            "NAME",
        ),
    ] = "exponential"
    exponent: Annotated[
        float | None,
        Key("Holds the power model's n: 0.25 for laminar free convection. By default it is fitted.", "N"),
    ] = None
    decay: Annotated[
        Which | None,
        Key(
            'Which of a log\'s decays to fit: a number from 1, "all", "cooling" or "warming". '
            "The default is the main one.",
            "N",
            in_study="The three words need `files`.",
        ),
    ] = None
    reject: Annotated[
        bool,
        Key(
            "Whether spikes, dropouts and glitches are left out.",
            as_flag="Keep spikes, dropouts and glitches in.",
        ),
    ] = True
    ambient_uncertainty: Annotated[
        float, Key('The standard uncertainty of an ambient that is held, such as "0.2 K".', "Q")
    ] = 0.0


class CoolingKeys(DecayKeys, TimeKeys):
    """And how it is taken from its log. Each quantity is typed with its unit, and kept in SI."""

    interval: Annotated[float | None, INTERVAL] = None
    ambient_channel: Annotated[
        str | int | None,
        Key(
            "The column of the ambient temperature, which may drift.",
            "COL",
            in_study="It checks each fit. By default it is found.",
            as_flag="The final temperature is held at it.",
        ),
    ] = None
    thermocouple: Annotated[
        str | None, Key('The channels are the voltages of thermocouples of this type, such as "K".', "TYPE")
    ] = None
    cold_junction: Annotated[
        float | None, Key("The temperature of the thermocouples' cold junction.", "Q")
    ] = None
    rtd: Annotated[
        str | None, Key('The channels are the resistances of platinum thermometers, such as "Pt100".', "TYPE")
    ] = None
    thermistor: Annotated[
        str | None,
        Key('The channels are the resistances of thermistors, such as "10 kohm, 3950 K".', "R25,BETA"),
    ] = None


class AmbientKeys(Keys):
    """A study has the input `fluid_temperature` and the key `hold` in place of these."""

    ambient: Annotated[
        str | None, Key("Holds the final temperature at this value. By default it is fitted.", "Q")
    ] = None
    free: Annotated[
        bool,
        Key("Fits the final temperature although the ambient is given. The ambient then checks the fit."),
    ] = False
