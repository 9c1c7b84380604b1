import io
import subprocess
import sys
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.colors import to_rgb
from matplotlib.image import imread

from rigfit.core.charts import Chart, Panel, Series
from rigfit.core.records import Variable
from rigfit.report.drawing.canvas import WIDTH
from rigfit.report.drawing.layout import draw_chart
from rigfit.report.drawing.lettering import Lettering, width
from rigfit.report.drawing.marks import COLOURS
from rigfit.report.drawing.scales import find_limits, make_scale
from rigfit.report.drawing.thinning import MOST_POINTS, thin_line, thin_points
from rigfit.report.figures import chart_files, house_style, render_chart

TIME = Variable(name="time", title="Time", unit="s", symbol="t")
TEMPERATURE = Variable(name="temperature", title="Temperature", unit="K", symbol="T")
POINTS = Series(style="points", x=[1, 2, 3], y=[300, 310, 330], y_error=[1, 1, 2], label="Runs")


def chart(*series, name="chart", x=TIME, y=TEMPERATURE, **options):
    return Chart(name=name, title="Title", panels=[Panel(x=x, y=y, series=list(series), **options)])


def lettering(figure):
    return {artist.words.text: artist for artist in figure.artists if isinstance(artist, Lettering)}


def test_three_formats_and_the_same_bytes_in_another_process():
    rendered = render_chart(chart(POINTS))
    assert ElementTree.fromstring(rendered["svg"]).tag.endswith("svg")
    assert rendered["png"].startswith(b"\x89PNG")
    assert rendered["pdf"].startswith(b"%PDF")
    script = (
        "import sys; from rigfit.core.charts import Chart; from rigfit.report.figures import render_chart;"
        "sys.stdout.buffer.write(b''.join(render_chart(Chart.model_validate_json(input())).values()));"
        "assert 'matplotlib.pyplot' not in sys.modules"
    )
    described = chart(POINTS).model_dump_json().encode()
    again = subprocess.run([sys.executable, "-c", script], input=described, capture_output=True, check=True)
    assert again.stdout == b"".join(rendered.values())


def test_the_users_settings_neither_change_nor_matter():
    plain = render_chart(chart(POINTS), formats=["svg"])
    with matplotlib.rc_context({"text.usetex": True, "savefig.bbox": "tight", "svg.fonttype": "none"}):
        before = dict.copy(matplotlib.rcParams)
        assert render_chart(chart(POINTS), formats=["svg"]) == plain
        assert dict.copy(matplotlib.rcParams) == before


@pytest.mark.parametrize("log", [False, True])
def test_a_point_is_drawn_at_its_ticks_and_its_error_bar_has_no_offset(log):
    """310.93 K is 100 °F, and a difference of 100/9 K is 20 °F."""
    point = Series(style="points", x=[20], y=[310.9278], y_error=[100 / 9])
    limits = {"x_limits": (10, 50), "y_limits": (295, 345), "x_log": log}
    drawn = chart(point, **limits)
    labels = lettering(draw_chart(drawn, "US", ""))
    pixels = imread(io.BytesIO(render_chart(drawn, units="US", formats=["png"])["png"]))[..., :3]
    scale = pixels.shape[1] / WIDTH
    rows, columns = np.nonzero(np.abs(pixels - to_rgb(COLOURS[0])).max(axis=2) < 0.02)
    assert "[°F]" in labels
    assert columns.mean() / scale == pytest.approx(
        labels["20"].place[0] + width(labels["20"].words) / 2, abs=1
    )
    assert rows.mean() / scale == pytest.approx(labels["100"].place[1] - 3, abs=1)
    bar_top = np.nonzero(pixels[..., 2] - pixels[..., 0] > 0.15)[0].min()
    assert bar_top / scale == pytest.approx(labels["120"].place[1] - 3, abs=1)


@pytest.mark.parametrize(
    "text", ["<script>--></script>", "=1+1", "50% $x_1", r"$\frac$", "_low", "日本語 שלום 🔥"]
)
def test_users_text_stays_text(text):
    named = Variable(name="x", title=text, symbol="x")
    drawn = chart(POINTS.model_copy(update={"label": text}), x=named, title=text)
    with house_style():
        words = lettering(draw_chart(drawn, "SI", ""))
    assert not words[text].words.is_math
    svg = ElementTree.fromstring(render_chart(drawn)["svg"])
    assert not [element for element in svg.iter() if "script" in element.tag]


def test_control_characters_and_unknown_latex_do_no_harm():
    odd = Variable(name="x", title="a\x00b\x1b\nc", symbol=r"\nosuchcommand")
    ElementTree.fromstring(render_chart(chart(POINTS, x=odd), formats=["svg"])["svg"])


def test_legends_and_labels_lie_on_the_page_and_off_the_data():
    series = [
        POINTS.model_copy(update={"label": f"Series {number} " + "long " * number}) for number in range(25)
    ]
    figure = draw_chart(chart(*series), "SI", "")
    frame = next(
        artist.get_clip_box() for artist in figure.artists if getattr(artist, "get_marker", str)() == "o"
    )
    for artist in lettering(figure).values():
        if artist.angle == 0:
            x, y = artist.place
            assert 0 <= x <= x + width(artist.words) <= WIDTH
            assert not frame.contains(*artist.get_transform().transform((x + 1, y)))


def test_series_differ_by_more_than_colour():
    points = [POINTS.model_copy(update={"label": f"p{number}"}) for number in range(7)]
    curves = [Series(style="reference", x=[1, 3], y=[300, 330], label=f"r{number}") for number in range(5)]
    lines = [
        one for one in draw_chart(chart(*points, *curves), "SI", "").artists if hasattr(one, "get_marker")
    ]
    assert len({line.get_marker() for line in lines if line.get_zorder() == 5}) == 7
    assert len({line._unscaled_dash_pattern[1] for line in lines if line.get_zorder() == 4}) == 5


@pytest.mark.parametrize(
    ("low", "high", "labels"),
    [
        (14e3, 85e3, ["15000", "20000", "30000", "40000", "50000", "60000", "80000"]),
        (0.69, 0.73, ["0.69", "0.70", "0.71", "0.72", "0.73"]),
        (0.8, 120, ["1", "2", "5", "10", "20", "50", "100"]),
        (5e-7, 2e-3, ["10⁻⁶", "10⁻⁵", "10⁻⁴", "10⁻³"]),
    ],
)
def test_log_ticks_are_readable(low, high, labels):
    assert make_scale(low, high, log=True, room=lambda label: 0.1).labels == labels


@given(st.floats(-30, 30), st.floats(-9, 1.5), st.booleans())
def test_any_range_gets_distinct_ticks_that_read_true(power, log_span, log):
    low, high = find_limits([np.array([10**power, 10 ** (power + 10**log_span)])], [], log=log)
    scale = make_scale(low, high, log=log, room=lambda label: 0.02 * len(label))
    assert 1 <= len(scale.ticks) == len(set(scale.labels)) <= 9
    for tick, label in zip(scale.ticks, scale.labels, strict=True):
        spelled = label.translate(str.maketrans("−⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "--0123456789"))
        if label[-1] not in "0123456789":
            spelled = spelled.replace("×10", "e") if "×" in label else f"1e{spelled[2:]}"
        assert float(spelled) == pytest.approx(tick, abs=1e-3 * min(high - low, tick if log else np.inf))


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("values", [[], [np.nan] * 2, [0, 0], [5.0], [-1, 1e308, np.inf]])
def test_degenerate_data_still_draw(values, log):
    series = [
        Series(style=style, x=values, y=values, y_high=values, y_error=values, label=style)
        for style in ("points", "rejected", "trace", "fit", "band", "span")
    ]
    assert render_chart(chart(*series, x_log=log, y_log=log), formats=["svg"])["svg"]


def test_a_wild_rejected_value_does_not_flatten_the_data():
    low, high = find_limits([np.array([300.0, 350.0])], [np.array([-2.6e13, 360.0])], log=False)
    assert 290 < low < 300 < 360 < high < 370


def test_thinning_keeps_spikes_and_outliers():
    random = np.random.default_rng(0)
    across, up = random.normal(0.5, 0.05, (2, 100_000))
    up[777], up[888] = 0.99, 0.01
    assert {0, 777, 888, 99_999} <= set(thin_line(up))
    assert {777, 888} <= set(kept := thin_points(across, up))
    assert len(kept) <= MOST_POINTS


def test_a_million_samples_make_a_small_figure_that_says_so():
    time = np.arange(1e6)
    noisy = Series(style="trace", x=time, y=300 + np.random.default_rng(0).normal(size=time.size))
    svg = render_chart(chart(noisy), formats=["svg"], simulated=True)["svg"]
    assert len(svg) < 100_000
    assert b"Simulated data. Dense data are thinned" in svg


def test_file_names_are_safe_and_distinct():
    files = chart_files([chart(POINTS, name="../A b"), chart(POINTS, name="a/B")])
    assert set(files) == {
        f"figures/{name}.{suffix}" for name in ("a-b", "a-b-2") for suffix in ("svg", "png", "pdf")
    }
