"""What the report shows of averaged logs: the averaged table, the gaps and the warnings."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ...core.charts import Listing
from ...core.findings import Findings
from ...core.notices import Notice, Setting, merged
from ...core.records import Estimate, Variable
from ...logs.notices import condensed, unusable
from ...logs.steady.options import StudySteadyOptions
from ...logs.steady.results import AveragedLog, AveragedRun, in_si

IN_PLACE_OF_RANDOM = "It takes the place of any random error that the study states for that instrument."


def findings_of(
    logs: Sequence[AveragedLog], excluded: Sequence[str | None], folder: Path, kept: list[str]
) -> Findings:
    pairs = [(log, run) for log in logs for run in log.runs]
    faults = [replace(fault, file=str(log.path)) for log in logs for fault in log.faults]
    notices = [
        notice for (_, run), why in zip(pairs, excluded, strict=True) for notice in _of_run(run, why, kept)
    ]
    notices += [notice for log in logs for notice in log.warnings]
    notices = [_placed(notice) for notice in notices]
    # Every run that is left out is named, however many there are.
    warnings = [unusable(fault, folder) for fault in faults]
    warnings += [notice for notice in notices if notice.code == "not_steady"]
    warnings += condensed(merged(notice for notice in notices if notice.code != "not_steady"), "steady")
    return Findings(listings=[_listing(pairs, excluded), *_gaps(logs)], warnings=warnings)


def _of_run(run: AveragedRun, why_left_out: str | None, kept: list[str]) -> list[Notice]:
    notices = [notice for notice in run.warnings if notice.code != "not_steady"]
    if run.unsettled and why_left_out:
        notice = Notice(
            code="not_steady",
            cause=f"It never settled, and is left out: {run.unsettled}.",
            remedy="Set its window by hand, or take it as it is.",
            settings=[Setting(key="keep", value=[*kept, run.name])],
        )
        notices.append(notice)
    elif run.unsettled:
        cause = (
            f"It is kept though it had not settled: {run.unsettled}. Its uncertainty covers the window, and "
            "not the level that the rig would have reached."
        )
        notices.append(Notice(code="unsettled_kept", cause=cause, remedy="Check that no fit rests on it."))
    return [notice.about(f"Run {run.name}").model_copy(update={"runs": [run.name]}) for notice in notices]


def _placed(notice: Notice) -> Notice:
    is_ours = all(setting.key in StudySteadyOptions.model_fields for setting in notice.settings)
    return notice.under("data", *["steady"] * is_ours)


def _gaps(logs: Sequence[AveragedLog]) -> list[Listing]:
    columns = [
        Variable(name="log", title="Log"),
        Variable(name="start", title="From", unit="s"),
        Variable(name="end", title="To", unit="s"),
        Variable(name="reason", title="Reason"),
    ]
    rows: list[list[float | str | Estimate | None]] = [
        [log.name, gap.start, gap.end, gap.reason] for log in logs if log.runs for gap in log.gaps
    ]
    return [
        Listing(title="Stretches in no run", columns=columns, rows=rows, export="gaps", role="log")
    ] * bool(rows)


def _listing(pairs: Sequence[tuple[AveragedLog, AveragedRun]], excluded: Sequence[str | None]) -> Listing:
    channels = {each.name: each for log, _ in pairs for each in log.channels if each.is_used or each.decides}
    columns = [
        Variable(name="run", title="Run"),
        Variable(name="start", title="From", unit="s"),
        Variable(name="end", title="To", unit="s"),
        Variable(name="rows", title="Rows"),
        Variable(name="state", title="State"),
        *(
            Variable(
                name=name,
                title=name + f" ({each.unit})" * bool(each.unit and not each.si_unit),
                unit=each.si_unit or "1",
            )
            for name, each in channels.items()
        ),
    ]
    rows: list[list[float | str | Estimate | None]] = []
    for (log, run), why in zip(pairs, excluded, strict=True):
        state = (
            "left out"
            if why
            else "set by hand"
            if run.by_hand
            else "kept unsettled"
            if run.unsettled
            else "steady"
        )
        means = in_si(log, run)
        cells = [Estimate(**means[name]) if name in means else None for name in channels]
        rows.append([run.name, run.start, run.end, float(run.count), state, *cells])
    caption = f"A mean's standard uncertainty allows for correlated noise and for drift. {IN_PLACE_OF_RANDOM}"
    return Listing(
        title="Means of the logs", columns=columns, rows=rows, caption=caption, export="averaged", role="log"
    )
