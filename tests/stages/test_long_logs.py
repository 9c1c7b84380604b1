"""A log that is too long to be held twice, or searched row by row. The logs are simulated."""

import numpy as np
import pandas as pd

import rigfit
from rigfit.stages.signals.channels import Channel
from rigfit.stages.signals.faults import Flaw, screen


def test_a_long_log_has_the_flaws_that_were_put_in_and_no_others():
    readings = np.random.default_rng(0).normal(50, 0.05, (2, 600_000)).round(2)
    readings[0, 300_000:] += 10
    expected = np.zeros(readings.shape, np.uint8)
    for row, rows, value, flaw in [
        (0, np.s_[511:513], 70, Flaw.SPIKE),
        (0, np.s_[200_000:203_000], 0, Flaw.DROPOUT),
        (1, np.s_[400_000:400_010], np.nan, Flaw.EMPTY),
        (1, np.s_[400_010:400_011], 20, Flaw.SPIKE),
        (1, np.s_[598_000:], 150, Flaw.OPEN),
    ]:
        readings[row, rows], expected[row, rows] = value, flaw
    screened = screen(readings, [Channel("T", "degC", "K", 1, 273.15)] * 2, overwrite=True)
    np.testing.assert_array_equal(screened.flaws, expected)
    assert screened.values is readings
    assert np.abs(readings[1] - 50).max() < 0.3
    assert screened.wild[0][1][:3].tolist() == [70, 70, 0]


def test_plateaus_are_found_where_running_sums_are_kept_for_every_other_row():
    rows, levels = 300_000, np.array([30.0, 40.0, 55.0])
    readings = np.random.default_rng(1).normal(0, 0.05, (40, rows)) + np.repeat(levels, rows // 3)
    names = [*(f"T{number} (°C)" for number in range(39)), "Ambient (°C)"]
    log = pd.DataFrame(readings.T, pd.Index(np.arange(float(rows)), name="Time (s)"), names, copy=False)
    runs = rigfit.find_steady(log).runs
    np.testing.assert_allclose([run.channels["T0"].value - 273.15 for run in runs], levels, atol=1e-3)
