"""`rigfit steady`: logs to runs."""

from enum import StrEnum
from math import inf
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...core.errors import InputError
from ..flags import Json, flag
from ..jobs import executor_for, jobs_for
from ..read_flags import with_read_flags
from ..study_flags import Units, unit_system

if TYPE_CHECKING:
    from ...tables.options import ReadOptions

_Text = str | None


class Each(StrEnum):
    plateau = "plateau"
    file = "file"


@with_read_flags
def steady(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Logs, or folders of logs.")],
    channel: Annotated[
        list[str] | None, flag("COL", "A channel that decides; may be repeated [default: all measured].")
    ] = None,
    each: Annotated[
        Each, typer.Option(case_sensitive=False, metavar="plateau|file", help="What makes one run.")
    ] = Each.plateau,
    last: Annotated[_Text, flag("Q", 'Average this much of the end of each run, such as "2 min".')] = None,
    split: Annotated[_Text, flag("COL", "Make a run of each level of this set point.")] = None,
    start: Annotated[_Text, flag("Q", 'Start of one window, as "10 min" or "09:45".')] = None,
    end: Annotated[_Text, flag("Q", "End of that window.")] = None,
    shortest: Annotated[_Text, flag("Q", "The shortest time for which a setting was held.")] = None,
    tolerance: Annotated[
        list[str] | None, flag("[COL=]Q", 'Drift that a window may have, such as "0.1 K" or "flow=0.5 %".')
    ] = None,
    swing: Annotated[list[str] | None, flag("[COL=]Q", "Range that a window's readings may have.")] = None,
    step: Annotated[list[str] | None, flag("[COL=]Q", "The least move that is a change of setting.")] = None,
    cycles: Annotated[
        bool, typer.Option("--cycles", help="The rig cycles: allow wide swings, and average whole cycles.")
    ] = False,
    no_reject: Annotated[bool, typer.Option("--no-reject", help="Keep spikes and dropouts in.")] = False,
    time: Annotated[_Text, flag("COL", "The time column, by heading or position.")] = None,
    time_unit: Annotated[_Text, flag("UNIT", "Unit of the time column, such as min.")] = None,
    interval: Annotated[_Text, flag("Q", "Time between rows, in place of a time column.")] = None,
    json: Json = False,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="DIR", help="Write steady.json, steady.csv and the figures."),
    ] = None,
    units: Units = None,
    jobs: Annotated[
        int | None,
        typer.Option(
            "--jobs",
            "-j",
            min=0,
            metavar="N",
            help="Processes to work in; 0 is one a core [default: by the logs' size].",
        ),
    ] = None,
    *,
    reading: "ReadOptions",
) -> None:
    """Find the steady runs of logs, and average them.

    Q is a quantity with its unit, such as "2 min". COL is a heading, or a position from 1.
    """
    from ...logs.channels import log_files
    from ...logs.options import checked
    from ...logs.steady.average import EVERY_LOG, Request
    from ...logs.steady.files import alike, average_logs, named_logs
    from ...logs.steady.options import SteadyOptions
    from ...logs.steady.windows import Window, moment_of
    from ..summaries.steady import errors_of, show, write

    limits = {
        limit: {name.strip(): size for name, _, size in (text.rpartition("=") for text in given or ())}
        for limit, given in (("tolerance", tolerance), ("swing", swing), ("step", step))
    }
    options = checked(
        SteadyOptions,
        "--",
        channel=channel,
        each=each.value,
        last=last,
        split=split,
        shortest=shortest,
        **limits,
        cycles=cycles,
        reject=not no_reject,
        time=time,
        time_unit=time_unit,
        interval=interval,
    )
    windows: dict[str, list[Window]] = {}
    if start is not None or end is not None:
        window = moment_of(start) if start else -inf, moment_of(end) if end else inf
        if isinstance(window[0], float) and isinstance(window[1], float) and window[0] >= window[1]:
            raise InputError("--start must come before --end.")
        if last is not None or split is not None:
            raise InputError("--start and --end set the one window. Leave out --last and --split.")
        windows[EVERY_LOG] = [window]
    paths = log_files(files)
    request = Request(options, windows, draw=output is not None)

    with executor_for(jobs_for(paths) if jobs is None else jobs) as executor:
        logs = alike(average_logs(named_logs(paths, reading), request, executor), only_used=bool(channel))
        errors = errors_of(logs, must_settle=not (windows or last or split or each is Each.file))
        # The numbers come first, so that a folder that cannot be written to does not lose them.
        show(logs, errors, as_json=json)
        if output is not None and any(log.runs for log in logs):
            write(output, logs, errors, unit_system(units) or "SI", executor, inputs=paths)
    if errors:
        raise InputError(*errors)
