"""What the kinds `cooling` and `sphere` share: their logs, and the warnings about their body."""

from collections.abc import Mapping
from concurrent.futures import Executor
from pathlib import Path
from typing import ClassVar, TypeVar

import pandas as pd

from ..core.notices import Notice
from ..core.records import Method, Settings
from ..logs.cooling.options import StudyLogOptions
from ..logs.cooling.runs import read_logs
from ..logs.readings import Readings
from ..stages.cooling.body import Shape, body_from
from .base import Outcome, Rig, runs_among


class BodyOptions(Settings):
    logs: StudyLogOptions = StudyLogOptions()
    """How the runs' logs are found, read and fitted."""


Options = TypeVar("Options", bound=BodyOptions)


class CooledBody(Rig[Options]):
    """`equations` are by the input or result that calls for each."""

    equations: ClassVar[Mapping[str, Method]]

    def read_files(self, runs: pd.DataFrame, folder: Path, executor: Executor | None) -> Readings:
        return read_logs(runs, folder, self.options.logs, executor)

    def methods(self, present: frozenset[str]) -> list[Method]:
        return [method for name, method in self.equations.items() if name in present]


def body_warnings(shape: Shape, outcome: Outcome) -> list[Notice]:
    if "time_constant" not in outcome.values:
        return []
    doubts = body_from(shape, outcome.values).doubts(outcome.values["time_constant"])
    return [
        notice.about(f"For {outcome.name_runs(where)}").model_copy(
            update={"runs": runs_among(outcome.labels, where)}
        )
        for where, notice in doubts
    ]
