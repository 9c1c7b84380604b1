"""What a user can say about finding steady runs. logs/steady/options.py checks it."""

from typing import Annotated, Literal

from .keys import Key
from .logs import INTERVAL, TimeKeys

_Limit = str | float | dict[str, str | float] | None


def _limit(meaning: str, example: str) -> Key:
    return Key(
        f'{meaning}, such as "{example}", for every channel whose unit fits.',
        "[COL=]Q",
        in_study='A table gives it by channel: { Flow = "0.5 %" }.',
        as_flag='For one channel, write "Flow=0.5 %".',
    )


class SteadyKeys(TimeKeys):
    channel: Annotated[
        list[str | int] | str | int,
        Key(
            "The channels that must be steady.",
            "COL",
            in_study="The default is those that the study uses.",
            as_flag="By default the measured channels vote.",
        ),
    ] = []
    each: Annotated[
        Literal["plateau", "file"], Key("Whether each plateau is a run, or each file is one.")
    ] = "plateau"
    last: Annotated[str | None, Key('Average this much of the end of each run, such as "2 min".', "Q")] = None
    split: Annotated[str | int | None, Key("A set point's column. Each of its levels is a run.", "COL")] = (
        None
    )
    shortest: Annotated[str | None, Key("The shortest time for which a setting was held.", "Q")] = None
    tolerance: Annotated[_Limit, _limit("The drift that a window may have", "0.1 K")] = None
    swing: Annotated[_Limit, _limit("The range that a window's readings may have", "2 K")] = None
    step: Annotated[_Limit, _limit("The least move that is a change of setting", "1 K")] = None
    cycles: Annotated[
        bool, Key("The rig cycles, so wide swings are allowed, and whole cycles are averaged.")
    ] = False
    reject: Annotated[
        bool, Key("Whether spikes and dropouts are left out.", as_flag="Keep spikes and dropouts in.")
    ] = True
    interval: Annotated[str | None, INTERVAL] = None
