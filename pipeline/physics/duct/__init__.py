"""One-dimensional flow of a perfect gas with friction, heat transfer and area change."""

from .api import solve_duct
from .flow import DuctFlow

__all__ = ["DuctFlow", "solve_duct"]
