"""Resistance thermometers: platinum, and thermistors. Each gives a temperature in K from a resistance."""

import re
from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy.constants import zero_Celsius

from ...core.arrays import Array, Numbers, as_array
from ...core.errors import InputError
from ...core.roots import find_root
from ...units.conversion import parse_quantity
from .base import correlation

_RATED_AT = 298.15
_A, _B, _C = 3.9083e-3, -5.775e-7, -4.183e-12
# In °C. The standard's tables are rounded, so their last entries may lie just outside -200 to 850.
_PLATINUM_RANGE = -200.02, 850.02
_UNITS = dict.fromkeys(("R", "R0", "R25"), "ohm") | {"beta": "delta_K"}
# No thermistor is made with a beta outside this range, in K, so one that is has been mistyped.
_BETAS = 500.0, 10_000.0


@correlation(
    "Platinum resistance thermometer",
    r"R = R_0 [1 + A t + B t^2 + C (t - 100) t^3], \quad C = 0 \text{ above } 0",
    "IEC 60751",
    unit="K",
    units=_UNITS,
)
def rtd_temperature(R: Numbers, R0: Numbers, A: Numbers = _A, B: Numbers = _B, C: Numbers = _C) -> Array:
    """R0 is the resistance at 0 °C. A, B and C are a certificate's, for t in °C. From -200 to 850 °C."""
    rise = as_array(R) / R0 - 1

    def miss(t: Array) -> Array:
        return as_array(t * (A + t * (B + np.where(t < 0, C * (t - 100) * t, 0.0))) - rise)

    return as_array(find_root(miss, rise / A, *_PLATINUM_RANGE, slope=A, size=100.0) + zero_Celsius)


@correlation(
    "Thermistor, by its beta",
    r"\frac{1}{T} = \frac{1}{298.15} + \frac{1}{\beta} \ln\frac{R}{R_{25}}",
    "The two constants of a data sheet",
    unit="K",
    units=_UNITS,
)
def thermistor_temperature(R: Numbers, R25: Numbers, beta: Numbers) -> Array:
    """R25 is the resistance at 25 °C. Beyond the span that beta is given for, it can be a kelvin out."""
    return _inverse(1 / _RATED_AT + _logarithm(as_array(R) / R25) / beta)


@correlation(
    "Thermistor, by Steinhart and Hart",
    r"\frac{1}{T} = A + B \ln R + C (\ln R)^3",
    "Steinhart and Hart 1968",
    unit="K",
    units=_UNITS,
)
def steinhart_hart_temperature(R: Numbers, A: Numbers, B: Numbers, C: Numbers) -> Array:
    """A, B and C are pure numbers, for R in ohms and T in kelvins."""
    logarithm = _logarithm(R)
    return _inverse(A + B * logarithm + C * logarithm**3)


def resistance_thermometer(rtd: str | None, thermistor: str | None) -> Callable[[Array], Array] | None:
    """From ohms to kelvins, for the sensor that a user describes; None if there is none."""
    if rtd is not None and thermistor is not None:
        raise InputError("A sensor is an rtd or a thermistor. Give one of the two.")
    if rtd is not None:
        return _platinum(rtd)
    return None if thermistor is None else _thermistor(thermistor)


def _platinum(text: str) -> Callable[[Array], Array]:
    nominal = re.fullmatch(r"(?i)\s*pt[\s-]?([1-9]\d{0,4})\s*", text)
    with suppress(InputError):
        if (at_zero := float(nominal[1]) if nominal else parse_quantity(text, "ohm")) > 0:
            return lambda ohms: rtd_temperature(ohms, at_zero)
    raise InputError(
        f'"{text}" is no platinum thermometer. Write "Pt100", "Pt1000", or its resistance at 0 °C, as in '
        '"100.02 ohm".'
    )


def _thermistor(text: str) -> Callable[[Array], Array]:
    parts = [part.strip() for part in text.split(",")]
    with suppress(InputError):
        if len(parts) == 2:
            rated, beta = parse_quantity(parts[0], "ohm"), parse_quantity(parts[1], "delta_K")
            if rated > 0 and _BETAS[0] < beta < _BETAS[1]:
                return lambda ohms: thermistor_temperature(ohms, rated, beta)
        if len(parts) == 3:
            constants = [parse_quantity(part, "1") for part in parts]
            if _BETAS[0] * constants[1] < 1 < _BETAS[1] * constants[1]:
                return lambda ohms: steinhart_hart_temperature(ohms, *constants)
    raise InputError(
        f'"{text}" is no thermistor. Write its resistance at 25 °C and its beta, as in "10 kohm, 3950 K", or '
        'the A, B and C of Steinhart and Hart, as in "1.129e-3, 2.341e-4, 8.775e-8".'
    )


def _logarithm(values: Numbers) -> Array:
    return as_array(np.log(np.where(as_array(values) > 0, values, np.nan)))


def _inverse(values: Array) -> Array:
    return 1 / np.where(values > 0, values, np.nan)
