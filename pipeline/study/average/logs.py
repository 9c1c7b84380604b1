"""`[data] logs`: each steady window of each log becomes a row of the table of runs."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from ...core.arrays import Array
from ...core.errors import Fault, InputError, suggestion
from ...core.labels import spelt_alike
from ...core.memo import noted
from ...core.paths import relative_path
from ...logs.files import log_files, named_logs, readable
from ...logs.notices import figures_limited
from ...logs.steady.average import Request
from ...logs.steady.files import alike, average_logs
from ...logs.steady.options import SteadyOptions, StudySteadyOptions
from ...logs.steady.results import AveragedLog, AveragedRun
from ...logs.steady.windows import Window, moment_of
from ...tables.table import Column
from ..file.data import DataSettings, listed
from ..file.document import Document
from ..read.tables.errata import Place
from ..read.tables.gather import Filled, Part, Rows, gathered, numbers, origins_of, settings_of, words
from ..read.tables.headings import Headings
from .findings import findings_of

_MOST_FIGURES = 24
# Enough to tell whether a formula of means is far from its own mean.
_SOME_SAMPLES = 256


def average_study_logs(
    document: Document, settings: DataSettings, headings: Headings, executor: Executor | None
) -> Rows:
    steady, folder = settings.steady, document.path.parent
    paths = log_files(document.beside(name) for name in listed(settings.logs))
    files = named_logs(paths, settings.reading, listed(settings.sheets))
    most = _MOST_FIGURES if steady.figures is None else steady.figures
    options = SteadyOptions.model_construct(
        **{name: getattr(steady, name) for name in SteadyOptions.model_fields}
    )
    most_samples = np.inf if headings.averages else _SOME_SAMPLES
    request = Request(
        options, _windows(document, steady), headings.readings, len(files) <= most, most_samples
    )
    logs = noted(alike(average_logs(files, request, executor), only_used=True))
    if not (good := [log for log in logs if log.runs]):
        raise InputError(*dict.fromkeys(fault for log in logs for fault in log.faults))
    pairs = [(log, run) for log in good for run in log.runs]
    _check_names(document, steady, logs)
    excluded = [_why_left_out(log, run, steady) for log, run in pairs]
    if all(excluded):
        remedy = (
            "Under [data.steady], name the channels that matter with channel, allow more drift with "
            "tolerance, or take the runs as they are with keep = true."
        )
        faults = [
            Fault(f"{run.name}: {why}", str(log.path))
            for (log, run), why in zip(pairs, excluded, strict=True)
        ]
        raise InputError(
            *faults, *(fault for log in logs for fault in log.faults), f"No run is left. {remedy}"
        )

    drawn = good
    if not request.draw:
        doubtful = sorted(good, key=lambda log: not any(run.unsettled for run in log.runs))[:most]
        chosen = [
            file
            for file in files
            if any(log.name.startswith(file.name) and log.path == file.path for log in doubtful)
        ]
        drawn = average_logs(chosen[:most], replace(request, draw=True), executor)
    findings = findings_of(logs, excluded, folder, _kept(steady))
    findings.charts.extend(log.chart for log in drawn if log.chart)
    if steady.figures is None and not request.draw:
        findings.warnings.append(figures_limited(len(findings.charts), len(logs), "data", "steady"))
    parts = [
        Part(relative_path(log.path, folder), log.path, log.sheet, log.entries, len(log.runs)) for log in good
    ]
    places = [
        Place(part.name, log.path, run.line)
        for part, log in zip(parts, good, strict=True)
        for run in log.runs
    ]
    values, errors, slow, samples = _by_channel(pairs)
    labels = [run.name for _, run in pairs]
    filled = [
        *_columns(pairs, values),
        *settings_of(parts, settings, headings.named),
        words("run", labels),
        *origins_of(parts),
        *(
            numbers(Column(edge, edge, "s", 0, "number"), np.array([getattr(run, edge) for _, run in pairs]))
            for edge in ("start", "end")
        ),
    ]
    return Rows(
        gathered(filled, places, simulated=any(log.simulated for log in good)),
        labels,
        excluded,
        errors,
        slow,
        "mean of the log",
        readable(paths),
        findings,
        samples={name: own.T for name, own in samples.items()},
    )


def _kept(steady: StudySteadyOptions) -> list[str]:
    return [] if isinstance(steady.keep, bool) else listed(steady.keep)


def _windows(document: Document, steady: StudySteadyOptions) -> dict[str, list[Window]]:
    windows = {}
    for name, given in steady.windows.items():
        pairs = given if isinstance(given, list) else [given]
        windows[name] = [(moment_of(start), moment_of(end)) for start, end in pairs]
        timed = sorted(
            (one, other)
            for one, other in windows[name]
            if isinstance(one, float) and isinstance(other, float)
        )
        if not pairs or (np.diff(np.ravel(timed)) < 0).any():
            message = (
                'A window is its start and then its end, as in ["10 min", "15 min"], and two may not overlap.'
            )
            raise InputError(document.within("data", "steady", "windows", name).fault(message))
    return windows


def _check_names(document: Document, steady: StudySteadyOptions, logs: Sequence[AveragedLog]) -> None:
    """A log that failed has no runs to name, and has its own warning."""
    names = [name for log in logs for name in (*(run.name for run in log.runs), log.name)]
    failed = {log.name for log in logs if log.faults}
    wanted = {"keep": _kept(steady), "windows": list(steady.windows)}
    faults = [
        document.within("data", "steady", key).fault(
            f'No run or log is named "{name}". {suggestion(name, names)}'
        )
        for key, given in wanted.items()
        for name in given
        if name not in names and name.rpartition(" #")[0] not in failed
    ]
    of_runs = set(names) - {log.name for log in logs}
    faults += [
        document.within("data", "steady", "windows", name).fault(
            "A run has one window. For several, name its log."
        )
        for name, given in steady.windows.items()
        if name in of_runs and isinstance(given, list) and len(given) > 1
    ]
    if faults:
        raise InputError(*faults)


def _why_left_out(log: AveragedLog, run: AveragedRun, steady: StudySteadyOptions) -> str | None:
    if dead := [
        each.name
        for each, value in zip(log.channels, run.means.value, strict=True)
        if each.is_used and value != value and each.name in run.left_out
    ]:
        return f'There is no good reading of "{dead[0]}" in its window.'
    is_kept = steady.keep is True or bool({run.name, log.name} & set(_kept(steady)))
    return f"It never settled: {run.unsettled}." if run.unsettled and not (is_kept or run.by_hand) else None


def _by_channel(pairs: Sequence[tuple[AveragedLog, AveragedRun]]) -> tuple[dict[str, Array], ...]:
    distinct = dict.fromkeys(each.name for log, _ in pairs for each in log.channels)
    names = {name: row for row, name in enumerate(distinct)}
    values, errors = np.full((2, len(names), len(pairs)), np.nan)
    slow = np.zeros((len(names), len(pairs), max(run.means.slow.shape[1] for _, run in pairs)))
    samples = np.full((len(names), len(pairs), max(run.samples.shape[1] for _, run in pairs)), np.nan)
    for place, (log, run) in enumerate(pairs):
        rows = [names[channel.name] for channel in log.channels]
        values[rows, place], errors[rows, place] = run.means.value, run.means.uncertainty
        slow[rows, place, : run.means.slow.shape[1]] = run.means.slow
        samples[rows, place, : run.samples.shape[1]] = run.samples
    return tuple(dict(zip(names, array, strict=True)) for array in (values, errors, slow, samples))


def _columns(pairs: Sequence[tuple[AveragedLog, AveragedRun]], values: dict[str, Array]) -> list[Filled]:
    """The logs' own columns, in their own places."""
    columns: dict[str, Column] = {}
    logs = dict.fromkeys(log for log, _ in pairs)
    # Tube in one log and tube in another are one column, as their channels already are.
    names = [column.name for log in logs for column in log.columns if column.name not in values]
    usual = dict(zip(names, spelt_alike(names), strict=True))
    for column in (column for log in logs for column in log.columns):
        name = usual.get(column.name, column.name)
        columns.setdefault(name, replace(column, name=name))
    texts = [{usual.get(name, name): text for name, text in run.text.items()} | run.text for _, run in pairs]
    filled = []
    for name, column in columns.items():
        cells = [own.get(name, "") for own in texts]
        if name in values or column.kind == "number":
            middles = values[name] if name in values else np.array([float(cell or "nan") for cell in cells])
            filled.append(numbers(replace(column, kind="number", unreadable={}, errors={}), middles))
        else:
            as_text = Column(name, column.heading, None, column.position, "text")
            filled.append(replace(words(name, cells), column=as_text))
    return filled
