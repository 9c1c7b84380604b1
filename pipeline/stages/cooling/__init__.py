"""Time constants from temperature logs, and heat-transfer coefficients from time constants."""

from .api import fit_cooling
from .result import CoolingFit

__all__ = ["CoolingFit", "fit_cooling"]
