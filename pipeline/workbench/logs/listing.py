"""A study's logs, under the names that its windows go by."""

from dataclasses import dataclass

from ...core.errors import InputError
from ...logs.files import named_logs
from ...logs.steady.results import AveragedLog
from ...study.file.data import listed
from ..named_files import NamedFile
from ..view import View
from .samples import LogSource


@dataclass(frozen=True)
class StudyLog:
    """`averaged` is what the last run found in a log of steady runs."""

    name: str
    file: NamedFile
    source: LogSource
    averaged: AveragedLog | None = None


def logs_of(view: View) -> list[StudyLog]:
    logs: list[StudyLog] = []
    for role in ("steady", "trace", "decay"):
        if not (files := {one.path: one for one in view.files if one.role == role}):
            continue
        first = next(iter(files.values()))
        time, unit, interval = (
            value if isinstance(value := view.stated(*first.clock or (), key), str | int) else None
            for key in ("time", "time_unit", "interval")
        )
        sheets = [one for one in listed(view.stated("data", "sheets")) if isinstance(one, str | int)]
        averaged = [one for one in view.bench.notes if isinstance(one, AveragedLog) and role == "steady"]
        for one in named_logs(list(files), first.reading(view.table), sheets * (role != "decay")):
            # A file may hold several logs side by side.
            found = [log for log in averaged if log.name == one.name or log.name.startswith(f"{one.name}: ")]
            for name, log in {log.name: log for log in found}.items() or [(one.name, None)]:
                title = name[len(one.name) + 2 :]
                clock = time, str(unit) if unit else None, str(interval) if interval else None
                logs.append(
                    StudyLog(name, files[one.path], LogSource(one.path, one.reading, title, *clock), log)
                )
    return logs


def log_named(view: View, name: str) -> StudyLog:
    for log in logs_of(view):
        if log.name == name:
            return log
    raise InputError(f'The study has no log "{name}".')
