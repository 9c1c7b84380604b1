"""Reading a results.json back."""

import json
import math
from pathlib import Path
from typing import Any, NoReturn

from pydantic import ValidationError

from ..core.errors import Fault, InputError
from .result import RESULT_FORMAT, Result, Section

_REMEDY = "Run its study again to write a new one."


def results_file(path: str | Path) -> Path:
    """The file that a path stands for: itself, or the results.json in a folder."""
    return Path(path) / "results.json" if Path(path).is_dir() else Path(path)


def load_result(path: str | Path) -> Result:
    """The result in a results.json or its folder. Figures and listings are not stored, so it has none."""
    file = results_file(path)

    def refuse(message: str) -> NoReturn:
        raise InputError(Fault(message, file=str(file))) from None

    if file.suffix.lower() == ".toml":
        refuse("This is a study. Run it with `rigfit run`, and name the folder of its results.")
    try:
        stored = json.loads(file.read_bytes())
    except OSError as error:
        refuse(f"It cannot be read: {error.strerror}. Name a results.json that rigfit wrote, or its folder.")
    except (ValueError, RecursionError):
        refuse(f"This is not a whole JSON file. {_REMEDY}")
    version = stored.get("format") if isinstance(stored, dict) else None
    if type(version) is not int or version < 1:
        refuse('This is not a results.json from rigfit: it has no "format" number.')
    if version > RESULT_FORMAT:
        refuse(
            f"It is in format {version}, and this rigfit reads up to format {RESULT_FORMAT}. Upgrade rigfit."
        )
    try:
        result = _validated(stored)
    except ValidationError as error:
        first = error.errors()[0]
        refuse(f"It is damaged at {'.'.join(map(str, first['loc']))}: {first['msg']}. {_REMEDY}")
    except (TypeError, OverflowError):
        refuse(f"It is damaged: a list of numbers holds something else. {_REMEDY}")
    if not all(map(_is_whole, (result, *result.parts.values()))):
        refuse(f"It is damaged: its lists of runs are not of one length. {_REMEDY}")
    return result


def _validated(stored: dict[str, Any]) -> Result:
    """A number that was not finite was written as null, and comes back as NaN."""
    try:
        return Result.model_validate(stored)
    except ValidationError as error:
        for fault in error.errors():
            if fault["type"] == "float_type" and fault["input"] is None:
                *steps, key = fault["loc"]
                holder: Any = stored
                for step in steps:
                    holder = holder[step]
                holder[key] = math.nan
    return Result.model_validate(stored)


def _is_whole(section: Section) -> bool:
    runs = section.runs
    count = len(runs.labels)
    arrays = [
        array for one in runs.columns.values() for array in (one.values, one.uncertainty) if array is not None
    ]
    arrays += [array for fit in section.fits.values() for array in (fit.observed, fit.predicted)]
    curves = [fit.curve for fit in section.fits.values() if fit.curve]
    return (
        all(array.shape == (count,) for array in arrays)
        and {len(runs.rows), len(runs.excluded), *map(len, runs.text.values())} == {count}
        and all(array.shape == one.x.shape for one in curves for array in (one.y, *one.confidence))
        and all(one.adjusted.shape == (len(one.runs),) for one in curves)
        and all(0 <= run < count for one in curves for run in one.runs)
    )
