"""What a user can ask of a fit. regression/settings.py checks it."""

from typing import Annotated, Literal

from .keys import Key, Keys


class SolvingKeys(Keys):
    """Those that a calibration takes too."""

    start: Annotated[
        dict[str, float],
        Key("Starting values of constants, which are otherwise found.", "P=V", in_study="Write { m = 0.8 }."),
    ] = {}
    fix: Annotated[
        dict[str, float], Key("Constants to hold at a value.", "P=V", in_study="Write { n = 0.4 }.")
    ] = {}
    residual: Annotated[
        Literal["absolute", "log"], Key('Use "log" where the scatter is a percentage of the value.')
    ] = "absolute"
    weights: Annotated[
        str | None,
        Key(
            'A formula for each point\'s relative weight; or "propagated", for weights from random errors.',
            "FORMULA",
        ),
    ] = None
    errors_in_variables: Annotated[
        bool,
        Key("Weights the points by the stated random errors of all columns, and not of the left side alone."),
    ] = False
    block: Annotated[
        str | None,
        Key(
            'A column whose points share an error, such as a day or a mounting; or "repeats", for points at '
            "one setting.",
            "COL",
        ),
    ] = None
    covariance: Annotated[
        Literal["classical", "robust"],
        Key('Use "robust" where the scatter differs between points in a way that is not known.'),
    ] = "classical"
    loss: Annotated[
        Literal["squares", "huber", "cauchy", "bisquare"],
        Key(
            'With "huber" or "cauchy", a point far from the fit counts less; with "bisquare", not at all.',
            "KIND",
        ),
    ] = "squares"


class FitKeys(SolvingKeys):
    model: Annotated[
        str,
        Key(
            'An equation such as "Nu = C * Re^m", or a named model. Names that are not columns are fitted.',
            "EQUATION",
            as_flag="Put a heading with spaces between backticks, or name it with --column.",
        ),
    ]
    where: Annotated[str | None, Key('The runs to fit, such as "Re > 4000".', "CONDITION")] = None
    bounds: Annotated[
        dict[str, tuple[float, float]],
        Key(
            "The lower and upper limits of constants.",
            "P=LOW:HIGH",
            in_study="Write { m = [0.5, 1] }, with inf for an open end.",
            as_flag="One end may be empty.",
        ),
    ] = {}
    sigma: Annotated[
        str | None, Key("A formula for the standard uncertainty of the left side.", "FORMULA")
    ] = None
    by: Annotated[
        str | None, Key("A column whose groups are each fitted, with a test of whether they differ.", "NAME")
    ] = None
    shared: Annotated[list[str], Key("The constants that those groups have in common.", "P")] = []
    compare: Annotated[
        list[str], Key("Built-in correlations or formulas to rank beside the fit.", "FORMULA")
    ] = []


class MonteCarloKeys(Keys):
    monte_carlo: Annotated[
        int, Key("The number of draws with which Monte Carlo checks the intervals, or 0 for none.", "DRAWS")
    ] = 0
    seed: Annotated[int, Key("The seed of those draws.", "N")] = 0
