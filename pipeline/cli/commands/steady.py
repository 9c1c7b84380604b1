"""`rigfit steady`: logs to runs."""

from math import inf
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...core.errors import InputError
from ...options.logs import WindowKeys
from ...options.steady import SteadyKeys
from ..flags import Given, Json, Reading, Units, output_flag, unit_system, with_options
from ..jobs import JobsOrEnough, executor_for, jobs_for

if TYPE_CHECKING:
    from ...logs.steady.average import Request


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

    paths = log_files(files)
    with executor_for(jobs_for(paths) if jobs is None else jobs, "rigfit.logs.steady.files") as executor:
        from ...logs.steady.files import alike, average_logs
        from ...options.checks import checked
        from ...tables.options import ReadOptions
        from ..summaries.steady import errors_of, show, write

        request, system = _request(given, ends, draw=output is not None), unit_system(units)
        options, named = request.options, named_logs(paths, checked(ReadOptions, reading, "command"))
        logs = alike(average_logs(named, request, executor), only_used=bool(options.channels))
        errors = errors_of(
            logs, must_settle=not (ends or options.last or options.split or options.each == "file")
        )
        # The numbers come first, so that a folder that cannot be written to does not lose them.
        show(logs, errors, as_json=json)
        if output is not None and any(log.runs for log in logs):
            write(output, logs, errors, system, executor, inputs=paths)
    if errors:
        raise InputError(*errors)


def _request(given: Given, ends: Given, *, draw: bool) -> "Request":
    from ...logs.steady.average import EVERY_LOG, Request
    from ...logs.steady.options import SteadyOptions
    from ...logs.steady.windows import moment_of
    from ...options.checks import checked

    for limit in given.keys() & {"tolerance", "swing", "step"}:
        given[limit] = {
            name.strip(): size for name, _, size in (text.rpartition("=") for text in given[limit])
        }
    options, start, end = checked(SteadyOptions, given, "command"), ends.get("start"), ends.get("end")
    window = moment_of(start) if start else -inf, moment_of(end) if end else inf
    if isinstance(window[0], float) and isinstance(window[1], float) and window[0] >= window[1]:
        raise InputError("--start must come before --end.")
    if ends and (options.last is not None or options.split is not None):
        raise InputError("--start and --end set the one window. Leave out --last and --split.")
    return Request(options, {EVERY_LOG: [window]} if ends else {}, draw=draw)
