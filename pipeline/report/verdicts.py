"""A comparison of results in words, for the terminal and the page alike."""

from ..study.compare import ConstantComparison, FitComparison, ResultComparison
from .numbers import format_chance

INDEPENDENCE = (
    "± is one standard uncertainty, and constants are in SI. Each test is at 95 % and takes the results as "
    "independent."
)


def overall_verdict(comparison: ResultComparison) -> str:
    if not comparison.fits:
        return "The results have no fit in common, so no constants were compared."
    if comparison.differ is None:
        return "The constants cannot be compared, because their uncertainty is not known."
    if not comparison.differ:
        return "The constants agree within their uncertainty."
    names = ", ".join(dict.fromkeys(fit.name for fit in comparison.fits if fit.differ))
    return f"The constants differ beyond their uncertainty in: {names}."


def constant_verdict(constant: ConstantComparison) -> str:
    return {None: "undetermined", True: "differs", False: "agrees"}[constant.differ]


def fit_verdict(fit: FitComparison) -> str:
    """What the constants' own verdicts do not show."""
    constants = fit.parameters.values()
    chance = "" if fit.p_value is None else f" ({format_chance(fit.p_value)})"
    if fit.differ and not any(one.differ for one in constants):
        return f"Each constant agrees alone, but together they give curves that differ{chance}."
    shifted = [name for name, one in fit.parameters.items() if one.differ_by_scatter]
    if not fit.differ and shifted:
        return (
            f"By scatter alone there is a difference in {', '.join(shifted)}. It is real if both results "
            "share their instruments, whose systematic errors then cancel."
        )
    if not chance or len(constants) == 1 or fit.differ_together is None:
        return ""
    return f"Taken together, the constants {'differ' if fit.differ_together else 'agree'}{chance}."
