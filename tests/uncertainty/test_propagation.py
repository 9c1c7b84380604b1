import GTC
import numpy as np
import pytest

from rigfit.uncertainty.propagation import Source, propagate


def effect_of(found, source, name):
    moved = dict(found.effects([name], [source]))
    return moved[source][name] if moved else np.zeros_like(found.values[name])


def test_gum_h2_resistance_and_reactance():
    """JCGM 100:2008, tables H.2 and H.3. The inputs' correlation is stated as three shared sources."""
    readings = {
        "V": [5.007, 4.994, 5.005, 4.990, 4.999],
        "I": [19.663e-3, 19.639e-3, 19.640e-3, 19.685e-3, 19.678e-3],
        "phase": [1.0456, 1.0438, 1.0468, 1.0428, 1.0433],
    }
    loadings = np.linalg.cholesky(np.cov(list(readings.values())) / 5)
    sources = [
        Source(str(number), "systematic", dict(zip(readings, column[:, None], strict=True)))
        for number, column in enumerate(loadings.T)
    ]

    def impedance(x):
        size = x["V"] / x["I"]
        return {"R": size * np.cos(x["phase"]), "X": size * np.sin(x["phase"]), "Z": size}

    found = propagate(
        impedance, {name: np.mean(values, keepdims=True) for name, values in readings.items()}, sources
    )
    assert [found.values[name][0] for name in "RXZ"] == pytest.approx([127.732, 219.847, 254.260], abs=5e-4)
    assert [found.uncertainty(name)[0] for name in "RXZ"] == pytest.approx([0.071, 0.295, 0.236], abs=7e-4)
    effects = {name: np.hstack([effect_of(found, source, name) for source in sources]) for name in "RXZ"}
    unit = {name: effect / np.linalg.norm(effect) for name, effect in effects.items()}
    correlations = [unit[one] @ unit[other] for one, other in ("RX", "RZ", "XZ")]
    assert correlations == pytest.approx([-0.588, -0.485, 0.993], abs=5e-4)


def coefficient(x):
    return {**x, "h": x["q"] / (x["area"] * (x["wall"] - x["bulk"]))}


def heated_wall(count):
    inputs = {"q": np.linspace(100, 900, count), "area": np.array([0.2])}
    inputs |= {"wall": np.linspace(340, 400, count), "bulk": np.full(count, 300.0)}
    sources = [
        Source("meter noise", "random", {"q": np.array([2.0])}),
        Source("meter gain", "systematic", {"q": 0.01 * inputs["q"]}),
        Source("area", "systematic", {"area": np.array([0.001])}),
        Source("wire", "systematic", {"wall": np.array([1.5]), "bulk": np.array([1.0])}),
    ]
    return inputs, sources


@pytest.mark.parametrize("count", [1, 7, 3000, 30_000], ids=["one", "kept", "sampled", "one nudge a call"])
def test_every_path_agrees_with_gtc(count):
    inputs, sources = heated_wall(count)
    found = propagate(coefficient, inputs, sources)
    for run in {0, count // 2, count - 1}:
        errors = {source: GTC.ureal(0, 1) for source in sources}
        readings = {name: float(values[run % values.size]) for name, values in inputs.items()}
        for source, error in errors.items():
            for name, shift in source.shifts.items():
                readings[name] += float(shift[run % shift.size]) * error
        expected = coefficient(readings)["h"]
        assert found.uncertainty("h")[run] == pytest.approx(expected.u, rel=1e-4)
        for source, error in errors.items():
            assert effect_of(found, source, "h")[run] == pytest.approx(
                GTC.rp.u_component(expected, error), rel=1e-4
            )


@pytest.mark.parametrize("count", [7, 30_000])
def test_a_budget_ranks_the_sources_over_the_kept_runs(count):
    """In the first run h is 12.5, and the relative effects are 2/100, 0.5/40, 1 % and 0.5 %."""
    budget = propagate(coefficient, *heated_wall(count)).budget("h", np.arange(count) == 0)
    assert [line.source for line in budget] == ["meter noise", "wire", "meter gain", "area"]
    assert [line.uncertainty / 12.5 for line in budget] == pytest.approx(
        [0.02, 0.0125, 0.01, 0.005], rel=1e-4
    )
    assert sum(line.share for line in budget) == pytest.approx(1)


def test_a_shared_bias_cancels_from_a_difference():
    inputs = {"wall": np.array([341.3]), "bulk": np.array([299.9])}
    source = Source("wire", "systematic", dict.fromkeys(inputs, np.array([0.7])))
    found = propagate(lambda x: {"excess": x["wall"] - x["bulk"]}, inputs, [source])
    assert found.uncertainty("excess") == 0
    assert found.budget("excess", np.array([True])) == []


def test_at_the_edge_of_the_domain_the_slope_is_taken_from_inside():
    inputs = {"x": np.array([0.5, 1.0, 2.0])}
    source = Source("x", "random", {"x": np.array([0.1])})
    found = propagate(lambda x: {"y": np.where(x["x"] <= 1, 3 * x["x"], np.nan)}, inputs, [source])
    np.testing.assert_allclose(found.uncertainty("y"), [0.3, 0.3, np.nan])


@pytest.mark.parametrize("count", [2, 30_000])
def test_a_zero_slope_gives_the_closed_form_of_the_second_order(count):
    """For normal errors about zero, u(v²) = √2 u², u(vw) = u(v) u(w) and u((v − w)²) = √2 (u(v)² + u(w)²)."""
    inputs = {"v": np.r_[np.full(count - 1, 50.0), 0], "w": np.zeros(count)}
    sources = [
        Source(name, "systematic", {name: np.array([size])}) for name, size in (("v", 0.5), ("w", 0.2))
    ]
    found = propagate(
        lambda x: {"square": x["v"] ** 2, "product": x["v"] * x["w"], "gap": (x["v"] - x["w"]) ** 2},
        inputs,
        sources,
    )
    last = [found.uncertainty(name)[-1] for name in ("square", "product", "gap")]
    assert last == pytest.approx([2**0.5 * 0.25, 0.1, 2**0.5 * 0.29])
    assert found.uncertainty("square")[0] == pytest.approx(50, rel=1e-4)
    assert abs(effect_of(found, sources[0], "square")[-1]) == pytest.approx(last[0])


def test_an_infinite_slope_gives_the_change_over_one_uncertainty():
    """A pitot tube at 0 ± 1 Pa: 1 Pa would be √(2/1.2) m/s."""
    source = Source("dp", "random", {"dp": np.array([1.0])})
    found = propagate(lambda x: {"v": np.sqrt(2 * x["dp"] / 1.2)}, {"dp": np.array([0.0, 100])}, [source])
    assert found.uncertainty("v") == pytest.approx([(2 / 1.2) ** 0.5, 120**-0.5 / 2**0.5], rel=1e-4)


def test_the_components_of_one_source_make_one_line_of_a_budget():
    sources = [Source("calibration", "systematic", {"x": np.array([size])}) for size in (0.3, 0.4)]
    found = propagate(lambda x: {"y": 2 * x["x"]}, {"x": np.array([9.0])}, sources)
    (line,) = found.budget("y", np.array([True]))
    assert (line.source, line.uncertainty) == ("calibration", pytest.approx(1))


def test_many_stations_go_through_the_reduction_in_a_few_stacks():
    """y = x² at each station, so u(y) = 2 x u(x), and their mean has the root of the sum of squares."""
    readings = np.random.default_rng(0).uniform(1, 2, (150, 500))
    readings[7, 3], calls = np.nan, []
    inputs = {f"x{place}": row for place, row in enumerate(readings)}
    sources = [Source(name, "random", {name: np.array([1e-3])}) for name in inputs]

    def squares(x):
        calls.append(1)
        own = {f"y{name}": values**2 for name, values in x.items()}
        return own | {"mean": sum(own.values()) / len(own)}

    found = propagate(squares, inputs, sources)
    np.testing.assert_allclose([found.uncertainty(f"y{name}") for name in inputs], 2e-3 * readings, 1e-5)
    np.testing.assert_allclose(found.uncertainty("mean"), 2e-3 * np.hypot.reduce(readings) / 150, 1e-5)
    assert [line.source for line in found.budget("yx149", np.ones(500, bool))] == ["x149"]
    assert 4 < len(calls) < 10
