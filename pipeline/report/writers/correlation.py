"""The fits as a Python module and a workbook, for use without rigfit."""

import io
import re
from collections.abc import Mapping
from datetime import UTC, datetime
from math import isfinite

import xlsxwriter

from ...regression.prediction.export import SheetFormula, obstacle, python_module, sheet_rows, with_groups
from ...regression.prediction.inputs import input_names
from ...regression.results import Fit


def correlation_files(fits: Mapping[str, Fit], stem: str, *, simulated: bool = False) -> dict[str, bytes]:
    """Nothing, if no fit can stand without rigfit."""
    fits = with_groups(fits)
    if not (usable := {name: fit for name, fit in fits.items() if not obstacle(fit)}):
        return {}
    module = python_module(fits, simulated=simulated)
    return {f"{stem}.py": module.encode(), f"{stem}.xlsx": _workbook(usable, simulated)}


def _workbook(fits: Mapping[str, Fit], simulated: bool) -> bytes:
    buffer = io.BytesIO()
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(buffer, options) as workbook:
        # A fixed date, so that the same results give the same bytes.
        workbook.set_properties({"created": datetime(2000, 1, 1, tzinfo=UTC)})
        bold, typed = workbook.add_format({"bold": True}), workbook.add_format({"bg_color": "#FFF6D5"})
        for number, (name, fit) in enumerate(fits.items(), start=1):
            sheet = workbook.add_worksheet(f"{number} {re.sub(r'[^A-Za-z0-9_. -]', '_', name)}"[:31].strip())
            sheet.set_column(0, 4, 20)
            rows, inputs = sheet_rows(fit, simulated=simulated), input_names(fit)
            # What a viewer shows that does not calculate.
            value = float(
                fit.predict({name: row[1] for name, row in zip(inputs, rows[2:], strict=False)}).value[0]
            )
            shown = {len(inputs) + 3: value if isfinite(value) else "", len(inputs) + 4: "yes"}
            for place, row in enumerate(rows):
                is_heading = place in (0, 1, len(inputs) + 2) or (len(row) > 2 and row[1] == "Value")
                for column, cell in enumerate(row):
                    style = bold if is_heading else typed if column == 1 and place < len(inputs) + 2 else None
                    if isinstance(cell, SheetFormula):
                        sheet.write_formula(place, column, cell.text, style, shown.get(place, ""))
                    elif isinstance(cell, str):
                        sheet.write_string(place, column, cell, style)
                    else:
                        sheet.write_number(place, column, cell, style)
    return buffer.getvalue()
