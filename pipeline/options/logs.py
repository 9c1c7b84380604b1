"""What a user can say about any log: steady, cooling or transient."""

from typing import Annotated

from .keys import Key, Keys

# Each kind of log declares its own `interval` with this, since one keeps the text and another the seconds.
INTERVAL = Key('The time between rows, such as "0.5 s", in place of a time column.', "Q")


class TimeKeys(Keys):
    time: Annotated[str | int | None, Key("The time column. By default it is found.", "COL")] = None
    time_unit: Annotated[
        str | None, Key('The unit of the time column, such as "min", where its heading has none.', "UNIT")
    ] = None


class WindowKeys(Keys):
    """A study has `windows` in place of these, since it has many runs."""

    start: Annotated[
        str | None, Key('Where the window starts, such as "10 min". By default it is found.', "Q")
    ] = None
    end: Annotated[str | None, Key("Where the window ends.", "Q")] = None
