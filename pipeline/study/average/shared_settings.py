"""A setting that belongs to a whole log goes to each of its plateaus, though it may be true of only one."""

import numpy as np
import pandas as pd

from ...core.arrays import Mask
from ...core.notices import Notice, Setting
from ...core.words import name_some
from ...logs.log import lookup
from ..file.data import DataSettings
from ..read.inputs import Inputs
from ..read.tables.data import Data

# What drives a rig, and is turned while it logs. A size or a material holds for a whole log.
_DRIVES = {"W", "W/m", "W/m^2", "V", "A", "kg/s", "m^3/s", "m/s", "1/s", "Hz", "rad/s"}
# A drive that moves by less than this share within a log was not turned.
_TURNED = 0.05


def shared_settings(settings: DataSettings, data: Data | None, inputs: Inputs, keep: Mask) -> list[Notice]:
    """A log often opens on the last setting, or ends with the rig shut down.

    There is no doubt where another drive accounts for the plateaus, or where the study says how to cut a log.
    """
    if not (data and settings.logs) or settings.steady.model_fields_set & {"each", "split"}:
        return []
    drives = [
        name for name in inputs.origins if name in inputs.variables and inputs.variables[name].unit in _DRIVES
    ]
    main, cells = data.main, {name: inputs.origins[name].cells for name in drives}
    stated = [
        name
        for name, own in cells.items()
        if own.source is not main or own.column.name not in data.rows.errors
    ]
    if not stated:
        return []
    files = np.array([main.place_of(line).name for line in main.lines.tolist()])
    sheets = main.text(column).to_numpy() if (column := lookup(main.table, "sheet")) else files
    values = pd.DataFrame({name: inputs.arrays[name] for name in drives})
    logs = values[keep].groupby([files[keep], sheets[keep]], sort=False)
    is_turned = (logs.max() - logs.min() > _TURNED * logs.max().abs()).any(axis=1)
    by_hand = {name.rpartition(" #")[0] or name for name in settings.steady.windows}
    labels = np.array(data.rows.labels)[keep]
    several = is_turned.index[~is_turned & (logs.size() > 1)]
    names = (labels[logs.indices[key][0]].rpartition(" #")[0] for key in several)
    doubtful = [name for name in names if name and name not in by_hand]
    if not doubtful:
        return []
    notice = Notice(
        code="plateaus_share_setting",
        cause=f"Several plateaus of the {name_some('log', doubtful)} are given the same "
        f"{' and '.join(stated)}. If a log opens on an earlier setting, or ends with the rig shut down, that "
        "is wrong for some of them.",
        remedy='If it holds throughout, confirm that with each = "plateau". If not, take one run a log.',
        settings=[Setting(key="each", value="file")],
    )
    return [notice]
