"""`rigfit predict`: a stored fit at new points."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...core.errors import Fault, InputError, suggestion
from ..console import warn
from ..flags import Given, Json, Reading, by_name, flag, pairs, with_options
from .fit import refuse_unreadable_cells

if TYPE_CHECKING:
    import pandas as pd

    from ...core.notices import Notice
    from ...regression.results import Fit
    from ...study.stored import StoredFit


@with_options
def predict(
    results: Annotated[
        Path, typer.Argument(metavar="RESULTS", help="A results.json or a fit.json, or its folder.")
    ],
    fit: Annotated[str | None, flag("NAME", "The fit to use, if there are several.")] = None,
    at: Annotated[
        list[str] | None,
        flag("NAME=Q", 'An input, such as Re=2e4 or "T=80 degC". Repeat a name for more points.'),
    ] = None,
    table: Annotated[Path | None, flag("FILE", "A table of inputs, one point a row.")] = None,
    column: Annotated[list[str] | None, flag("NAME=COL", "The table's column for an input.")] = None,
    export: Annotated[
        str | None, flag("KIND", "Print the fit instead: as python, or as spreadsheet cells to paste at A1.")
    ] = None,
    json: Json = False,
    *,
    reading: Reading,
) -> None:
    """Predict from a stored fit, with the uncertainty."""
    from ...core.notices import merged
    from ...regression.prediction import predict as prediction
    from ...regression.prediction.inputs import gather_inputs
    from ...study.stored import load_fits
    from ..summaries.predict import prediction_json, show_prediction

    name, stored = _chosen(results, load_fits(results), fit)
    if export is not None:
        if at or table or json:
            raise InputError("--export prints the fit itself. Leave out --at, --table and --json.")
        from ...regression.prediction.export import exported

        print(exported(name, stored.fit, export, simulated=stored.simulated), end="")
        return
    given: dict[str, list[str]] = {}
    for key, value in pairs("--at", at):
        given.setdefault(key, []).append(value)
    if column and not table:
        raise InputError("--column names a column of a table. Give --table FILE.")
    frame, notices = (
        _read(table, reading, stored.fit, by_name("--column", column), given) if table else (None, [])
    )
    try:
        points = gather_inputs(stored.fit, frame, given, need_units=True)
    except InputError as error:
        raise InputError(
            *(Fault(fault.message, str(table) if table else None) for fault in error.faults)
        ) from None
    found = prediction.predict(stored.fit, points, stored.runs)
    found = found.model_copy(update={"warnings": merged([*notices, *found.warnings])})
    if json:
        print(prediction_json(stored.fit, points, found))
    else:
        show_prediction(stored, points, found)
    warn(found.warnings)


def _chosen(path: Path, fits: "dict[str, StoredFit]", name: str | None) -> "tuple[str, StoredFit]":
    if not fits or (name is not None and name not in fits):
        _refuse_a_fit_of_each_run(path, name)
    if not fits:
        raise InputError(Fault("It holds no fit. Add a [fits.NAME] table to its study.", str(path)))
    if name is None and len(fits) > 1:
        listed = "; ".join(f"{key} ({one.fit.model})" for key, one in fits.items())
        raise InputError(Fault(f"It holds {len(fits)} fits. Choose one with --fit: {listed}.", str(path)))
    if name is not None and name not in fits:
        raise InputError(Fault(f'It has no fit "{name}". {suggestion(name, fits)}', str(path)))
    name = name or next(iter(fits))
    return name, fits[name]


def _refuse_a_fit_of_each_run(path: Path, name: str | None) -> None:
    from ...study.stored import load_result

    try:
        of_each = load_result(path).run_fits
    except InputError:
        return
    for key in (key for key in of_each if name in (key, None)):
        message = (
            f"The fit {key} is made within each run, so it has no one set of constants to predict with. "
            f"Fit its columns ({', '.join(of_each[key].constants.values())}) against the runs' settings."
        )
        raise InputError(Fault(message, str(path)))


def _read(
    path: Path, reading: Given, fit: "Fit", keys: dict[str, str], given: dict[str, Any]
) -> "tuple[pd.DataFrame, list[Notice]]":
    """The fit's inputs that the table has, under their own names and with their units."""
    import pandas as pd

    from ...options.checks import checked
    from ...regression.prediction.inputs import group_name, input_names
    from ...tables.options import ReadOptions
    from ...tables.read import load_table

    by = group_name(fit)
    names = [name for name in (*input_names(fit), by) if name and name not in given]
    for name in keys.keys() - set(names):
        raise InputError(
            f'--column: "{name}" is no input that the table must give. {suggestion(name, names)}'
        )
    table = load_table(path, checked(ReadOptions, reading, "command"))
    table, columns = table.having(keys.get(name, name) for name in names), {}
    for name in names:
        try:
            columns[name] = table.find(keys.get(name, name))
        except InputError as error:
            if name != by or name in keys:
                advice = f'The fit needs "{name}": give --column {name}=COL, or --at {name}=VALUE.'
                raise InputError(Fault(f"{error.faults[0].message} {advice}", str(path))) from None
    refuse_unreadable_cells(table, {one.name for one in columns.values()})
    if table.frame.empty:
        raise InputError(Fault("It has no rows. Add one for each point.", str(path)))
    frame = pd.DataFrame({name: table.frame[one.name] for name, one in columns.items()})
    frame.attrs["units"] = {
        name: unit for name, one in columns.items() if (unit := one.unit or one.unknown_unit)
    }
    return frame, [notice for notice in table.warnings if notice.code != "unreadable_cells"]
