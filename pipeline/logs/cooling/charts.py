"""The figure of one fitted trace. It holds a bounded number of points, however long the log."""

from typing import Literal

import numpy as np

from ...core.arrays import Array, Mask
from ...core.charts import Chart, Panel, Series
from ...core.records import Variable
from ...stages.cooling.result import Decay
from ...stages.signals.rows import extremes

_TIME = Variable(name="time", title="Time", unit="s", symbol="t")
_TEMPERATURES = (
    Variable(name="temperature", title="Temperature", unit="K", symbol="T"),
    Variable(name="residual", title="Residual", unit="delta_K"),
    Variable(name="excess", title="Excess", unit="delta_K", symbol=r"|T - T_{\infty}|"),
)
_MOST_READINGS, _MOST_CURVE_POINTS = 600, 150


def trace_chart(title: str, decay: Decay, *, scale: str | None = None) -> Chart:
    """Temperatures are in kelvin; or with a `scale`, whose name may be empty, they are drawn as they are."""
    fit, row, used, rejected = decay.fit, decay.row, decay.used, decay.rejected
    time, kelvin, ambient, curve = decay.time, decay.value, decay.ambient, fit.curve(row)
    level, missed, above = (
        each if scale is None else Variable(name=each.name, title=each.title + f" ({scale})" * bool(scale))
        for each in _TEMPERATURES
    )
    if np.isnan(fit.time_constant[row]):
        kept = extremes(kelvin, np.isfinite(time + kelvin) & ~rejected, _MOST_READINGS)
        alone = Series(style="trace", x=time[kept], y=kelvin[kept], label="Readings (not fitted)")
        return Chart(name=f"log {title}", title=title, panels=[Panel(x=_TIME, y=level, series=[alone])])
    final, time_constant = fit.equilibrium_temperature[row], fit.time_constant[row]
    # Outside the window nothing was judged, and a wild reading there would flatten the figure.
    shown = used | (
        ~rejected & (np.abs(kelvin - final) < 5 * np.ptp(kelvin[used]) + np.nanmax(np.abs(curve - final)))
    )
    side = np.sign(fit.mean_temperature[row] - final)
    excess, fitted_excess = side * (kelvin - final), side * (curve - final)
    window = Series(style="span", x=np.array([fit.start[row], fit.end[row]]), label="Window", names=[title])

    def series(
        style: Literal["trace", "rejected", "fit", "guide"], y: Array, where: Mask, label: str
    ) -> Series:
        most = _MOST_CURVE_POINTS if style in ("fit", "guide") else _MOST_READINGS
        kept = extremes(y, where & np.isfinite(time + y), most)
        return Series(style=style, x=time[kept].round(9), y=y[kept].round(6), label=label)

    readings = [
        window,
        series("trace", kelvin, shown, "Readings"),
        series("rejected", np.clip(kelvin, -1e6, 1e6), rejected, "Rejected"),
        series("fit", curve, used, "Fit"),
        *([] if ambient is None else [series("guide", ambient, shown, "Ambient")]),
    ]
    residual = kelvin - curve
    zero = Series(style="guide", x=window.x, y=np.zeros(2))
    top, noise = np.nanmax(fitted_excess), np.std(residual[used])
    floor = max(np.nanmin(fitted_excess), min(noise, top / 10), 1e-5 * top)
    panels = [
        Panel(x=_TIME, y=level, series=readings),
        Panel(x=_TIME, y=missed, series=[window, zero, series("trace", residual, used, "Readings")]),
        Panel(
            x=_TIME,
            y=above,
            series=[
                window,
                series("trace", excess, shown & (excess > 0), "Readings"),
                series("fit", fitted_excess, used & (fitted_excess > 0), "Fit"),
            ],
            y_log=True,
            y_limits=(float(floor / 2), float(2 * top)),
        ),
    ]
    doubt = fit.time_constant_uncertainty[row]
    decimals = max(0, 1 - int(np.floor(np.log10(max(doubt, 1e-6 * time_constant)))))
    caption = (
        f"τ = {time_constant:.{decimals}f} ± {doubt:.{decimals}f} s by the {fit.model} model, "
        f"from {used.sum():,} readings; {rejected.sum():,} rejected. One exponential is straight in the "
        "last panel."
    )
    if decay.follows_drift:
        caption += " The curve follows the ambient's drift."
    if doubt > 1.5 * (of_noise := decay.outcome["noise_uncertainty"]):
        caption += (
            " The residuals hint that h or the ambient changed, and the uncertainty allows for that: noise "
            f"alone would give ± {of_noise:.2g} s."
        )
    if shown.sum() > _MOST_READINGS:
        caption += " Of each short stretch, the highest and lowest readings are drawn."
    return Chart(name=f"log {title}", title=title, panels=panels, caption=caption, role="log")
