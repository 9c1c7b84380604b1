"""What a user can say about running a study. study/file/settings.py checks it."""

from typing import Annotated, Literal

from .fit import MonteCarloKeys
from .keys import Key, Keys


class UnitKeys(Keys):
    units: Annotated[
        Literal["SI", "US"], Key("The units in which results are shown. JSON is always in SI.")
    ] = "SI"


class RunKeys(UnitKeys, MonteCarloKeys):
    """A flag or an argument replaces what the study says."""


class ErrataKeys(Keys):
    errata: Annotated[
        bool,
        Key(
            "Whether the study's errata mend its tables.",
            as_flag="Take the tables as they are, without their errata.",
        ),
    ] = True
