"""The thermal conductivity of common metals. Purity and temper move it by several percent."""

from ..core.arrays import Array, Numbers
from .correlations.base import Correlation
from .own_properties import PropertyCurve

_SOURCE = "Incropera and DeWitt, Fundamentals of Heat and Mass Transfer, table A.1"
_TEMPERATURES = (100, 200, 300, 400, 600, 800, 1000, 1200, 1500, 2000, 2500)
# Each metal's title, its first temperature in K, and W/(m K) from there on.
_TABLE: dict[str, tuple[str, int, tuple[float, ...]]] = {
    "aluminium": ("Pure aluminium", 100, (302, 237, 237, 240, 231, 218)),
    "aluminium_2024": ("Aluminium 2024-T6", 100, (65, 163, 177, 186, 186)),
    "brass": ("Cartridge brass, 70 % Cu", 100, (75, 95, 110, 137, 149)),
    "carbon_steel": ("Plain carbon steel", 300, (60.5, 56.7, 48.0, 39.2, 30.0)),
    "copper": ("Pure copper", 100, (482, 413, 401, 393, 379, 366, 352, 339)),
    "inconel_x750": ("Inconel X-750", 100, (8.7, 10.3, 11.7, 13.5, 17.0, 20.5, 24.0, 27.6, 33.0)),
    "iron": ("Pure iron", 100, (134, 94.0, 80.2, 69.5, 54.7, 43.3, 32.8, 28.3, 32.1)),
    "nickel": ("Pure nickel", 100, (164, 107, 90.7, 80.2, 65.6, 67.6, 71.8, 76.2, 82.6)),
    "platinum": ("Pure platinum", 100, (77.5, 72.6, 71.6, 71.8, 73.2, 75.6, 78.7, 82.6, 89.5, 99.4)),
    "silver": ("Pure silver", 100, (444, 430, 429, 425, 412, 396, 379, 361)),
    "stainless_304": ("Stainless steel AISI 304", 100, (9.2, 12.6, 14.9, 16.6, 19.8, 22.6, 25.4, 28.0, 31.7)),
    "stainless_316": ("Stainless steel AISI 316", 300, (13.4, 15.2, 18.3, 21.3, 24.2)),
    "titanium": ("Pure titanium", 100, (30.5, 24.5, 21.9, 20.4, 19.4, 19.7, 20.7, 22.0, 24.5)),
    "tungsten": ("Tungsten", 100, (208, 186, 174, 159, 137, 125, 118, 113, 107, 100, 95)),
}
# A column that begins at 300 K serves a cold laboratory too: the value moves by under 4 % on the way.
_COLD_ROOM = 273.0


def _conductivity(title: str, coldest: int, values: tuple[float, ...]) -> Correlation:
    curve = PropertyCurve(_TEMPERATURES[_TEMPERATURES.index(coldest) :][: len(values)], values)

    def conductivity(T: Numbers) -> Array:
        return curve(T)

    ranges = {"T": (min(coldest, _COLD_ROOM), curve.limits[1])}
    return Correlation(
        f"{title}, conductivity", conductivity, "k = k(T)", ranges, _SOURCE, {"T": "K"}, "W/(m*K)"
    )


CONDUCTIVITIES = {name: _conductivity(*row) for name, row in _TABLE.items()}
