"""Many files to their runs, here or on an executor. A bad log keeps its faults and stops no other."""

from collections import Counter
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import partial

from ...core.errors import Fault, InputError
from ...core.labels import spelt_alike
from ...tables.read import load_table
from ...tables.shapes.side_by_side import separate_runs
from ...tables.source import listed, option
from ..files import LogFile, each_log, same_unit
from .average import EVERY_LOG, Request, average_table
from .results import AveragedLog
from .windows import Window


@dataclass(frozen=True)
class _Windowed(LogFile):
    windows: Mapping[str, list[Window]] = field(default_factory=dict, compare=False)


def average_logs(files: Sequence[LogFile], request: Request, executor: Executor | None) -> list[AveragedLog]:
    # Each file takes its own windows along, so that one which is moved sends no other log through again.
    own = [_Windowed(**vars(file), windows=_windows_of(file, request)) for file in files]
    work = partial(_average_files, request=replace(request, windows={}))
    answers = each_log(work, own, executor, "Averaging logs")
    return [log for logs in answers for log in logs]


def _windows_of(file: LogFile, request: Request) -> dict[str, list[Window]]:
    names, stems = (EVERY_LOG, file.name), (f"{file.name} #", f"{file.name}: ")
    return {name: own for name, own in request.windows.items() if name in names or name.startswith(stems)}


def _average_files(files: Sequence[_Windowed], request: Request) -> list[list[AveragedLog]]:
    return [_average_file(file, replace(request, windows=file.windows)) for file in files]


def _average_file(file: LogFile, request: Request) -> list[AveragedLog]:
    options, logs = request.options, []
    keys = [*options.channels, *(request.used or ()), *(key for key in (options.split, options.time) if key)]
    try:
        table = load_table(file.path, file.reading)
        parts = {f"{file.name}: {title}": part for title, part in separate_runs(table).items()}
    except InputError as error:
        return [AveragedLog(file.path, file.name, faults=list(error.faults))]
    for name, part in (parts or {file.name: table.having(keys)}).items():
        try:
            logs.append(average_table(part, name, request, file.sheet))
        except InputError as error:
            logs.append(AveragedLog(file.path, name, faults=file.faults(error)))
    return logs


def alike(found: Sequence[AveragedLog], *, only_used: bool) -> list[AveragedLog]:
    """A log whose channels or units are not those of most logs loses its runs, and gains a fault."""

    def units(log: AveragedLog) -> dict[str, str | None]:
        return {each.name: each.unit for each in log.channels if not only_used or each.is_used}

    logs = _spelt_alike(found)
    if not (good := [log for log in logs if log.runs]):
        return logs
    forms = [frozenset(units(log).items()) for log in good]
    model = good[forms.index(Counter(forms).most_common(1)[0][0])]
    usual = units(model)
    remedy = (
        "Check its headings"
        if only_used
        else f"Name the channels that matter with {option('channel', 'COL')}"
    )

    def checked(log: AveragedLog) -> AveragedLog:
        if not log.runs or (own := units(log)) == usual:
            return log
        other = model.path.name if model.path != log.path else model.name
        problems: dict[str, str | None] = {
            f"It is in {own[name] or 'no unit'} here, and in {unit or 'no unit'} in {other}. Give the logs "
            "one unit": name
            for name, unit in usual.items()
            if name in own and not same_unit(own[name], unit)
        }
        if lacks := [f'"{name}"' for name in sorted(usual.keys() - own)]:
            problems[f"It lacks {listed(lacks)}, which {other} has. {remedy}"] = None
        if extra := [f'"{name}"' for name in sorted(own.keys() - usual) if not only_used]:
            problems[f"It has {listed(extra)}, which {other} lacks. {remedy}"] = None
        faults = [
            Fault(f"{problem}, or take this log by itself.", str(log.path), column=name)
            for problem, name in problems.items()
        ]
        return replace(log, runs=[], chart=None, faults=faults) if faults else log

    return [checked(log) for log in logs]


def _spelt_alike(logs: Sequence[AveragedLog]) -> list[AveragedLog]:
    """Power in one log and power in another are one channel, unless a log has both."""
    names = [each.name for log in logs for each in log.channels]
    usual = {name: new for name, new in zip(names, spelt_alike(names), strict=True) if name != new}

    def renamed(log: AveragedLog) -> AveragedLog:
        own = {each.name for each in log.columns}
        new = {name: usual[name] for name in own & usual.keys() if usual[name] not in own}
        channels = [replace(each, name=new.get(each.name, each.name)) for each in log.channels]
        columns = [replace(each, name=new.get(each.name, each.name)) for each in log.columns]
        return replace(
            log, channels=channels, columns=columns, deciding=[new.get(n, n) for n in log.deciding]
        )

    return list(map(renamed, logs) if usual else logs)
