"""Runs whose readings are temperature logs."""

from concurrent.futures import Executor
from pathlib import Path

import pandas as pd

from ..core.records import Settings
from .base import Gathered


class LogOptions(Settings):
    """How a study's logs are read and fitted."""


def gather_sphere_logs(
    runs: pd.DataFrame, folder: Path, options: LogOptions, executor: Executor | None
) -> Gathered:
    """Add `time_constant`, `equilibrium_temperature` and `no_flow_time_constant` from each run's logs."""
    raise NotImplementedError
