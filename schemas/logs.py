"""The inputs of every rig whose runs are cooling logs."""

import pandas as pd

from .base import Runs, positive, relation, text


class LoggedRuns(Runs):
    log: str | None = text("File of the run's temperature log")
    channel: str | None = text("Column of that log to fit, where several decay")
    decay: float | None = positive("1", "Number of the decay in its log")
    no_flow_log: str | None = text("File of a log without flow, which gives the radiation")
    no_flow_channel: str | None = text("Column of the no-flow log to fit, where several decay")
    time_constant: float | None = positive("s", "Time constant", r"\tau")
    no_flow_time_constant: float | None = positive("s", "Time constant without flow", r"\tau_r")

    @relation("time_constant", "no_flow_time_constant", message="must be shorter than it is without flow")
    def flow_cools_faster(cls, runs: pd.DataFrame) -> pd.Series:
        return runs["time_constant"] < runs["no_flow_time_constant"]
