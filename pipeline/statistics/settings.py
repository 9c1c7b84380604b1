"""What a user can ask of a fit: a `[fits.NAME]` table, or the arguments of `rigfit.fit`."""

from typing import Literal

from ..core.records import Settings


class FitSettings(Settings):
    model: str
    title: str = ""
    residual: Literal["absolute", "log"] = "absolute"
    start: dict[str, float] = {}
    fix: dict[str, float] = {}
    bounds: dict[str, tuple[float, float]] = {}
    where: str | None = None
    by: str | None = None
