"""`rigfit steady`: logs to runs."""

from math import inf
from pathlib import Path
from typing import Annotated

import typer

from ...core.errors import InputError
from ...options.logs import WindowKeys
from ...options.steady import SteadyKeys
from ..flags import Given, Json, Reading, Units, output_flag, unit_system, with_options
from ..jobs import JobsOrEnough, executor_for, jobs_for


@with_options
def steady(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Logs, or folders of logs.")],
    *,
    given: Annotated[Given, SteadyKeys],
    ends: Annotated[Given, WindowKeys],
    json: Json = False,
    output: Annotated[Path | None, output_flag("Write steady.json, steady.csv and the figures.")] = None,
    units: Units,
    jobs: JobsOrEnough = None,
    reading: Reading,
) -> None:
    """Find the steady runs of logs, and average them.

    Q is a quantity with its unit, such as "2 min". COL is a heading, or a position from 1.

    --start and --end set one window for every log, and may be times of day, such as "09:45".
    """
    from ...logs.files import log_files, named_logs
    from ...logs.steady.average import EVERY_LOG, Request
    from ...logs.steady.files import alike, average_logs
    from ...logs.steady.options import SteadyOptions
    from ...logs.steady.windows import Window, moment_of
    from ...options.checks import checked
    from ...tables.options import ReadOptions
    from ..summaries.steady import errors_of, show, write

    for limit in given.keys() & {"tolerance", "swing", "step"}:
        given[limit] = {
            name.strip(): size for name, _, size in (text.rpartition("=") for text in given[limit])
        }
    options, read = checked(SteadyOptions, given, "command"), checked(ReadOptions, reading, "command")
    system, start, end = unit_system(units), ends.get("start"), ends.get("end")
    windows: dict[str, list[Window]] = {}
    if ends:
        window = moment_of(start) if start else -inf, moment_of(end) if end else inf
        if isinstance(window[0], float) and isinstance(window[1], float) and window[0] >= window[1]:
            raise InputError("--start must come before --end.")
        if options.last is not None or options.split is not None:
            raise InputError("--start and --end set the one window. Leave out --last and --split.")
        windows[EVERY_LOG] = [window]
    paths = log_files(files)
    request = Request(options, windows, draw=output is not None)

    with executor_for(jobs_for(paths) if jobs is None else jobs) as executor:
        logs = alike(
            average_logs(named_logs(paths, read), request, executor), only_used=bool(options.channels)
        )
        errors = errors_of(
            logs, must_settle=not (windows or options.last or options.split or options.each == "file")
        )
        # The numbers come first, so that a folder that cannot be written to does not lose them.
        show(logs, errors, as_json=json)
        if output is not None and any(log.runs for log in logs):
            write(output, logs, errors, system, executor, inputs=paths)
    if errors:
        raise InputError(*errors)
