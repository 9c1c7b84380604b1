"""Behind the screens, with no browser: typed text, windows, thinning, and studies that are awry."""

import random
import tomllib

import numpy as np
import pytest
from workbench import rigs

import rigfit
from rigfit import InputError
from rigfit.logs.steady import files
from rigfit.study.file.outline import outline_of
from rigfit.study.published import starter_path
from rigfit.tables.options import ReadOptions
from rigfit.workbench.actions import Action
from rigfit.workbench.editing.edits import Edit, edited
from rigfit.workbench.editing.typed import as_typed, from_typed
from rigfit.workbench.logs.conditions import time_spans, with_time_spans
from rigfit.workbench.logs.samples import LogSource, samples_of
from rigfit.workbench.server import Workbench

SCREENS = ("files", "rig", "logs", "fits", "warnings", "report")


class Opened:
    def __init__(self, study):
        self.study, self.workbench, self.place = study, Workbench(study.parent), {"study": study.name}
        self.bench = self.workbench.bench(study.name)
        self.settled()

    def settled(self):
        self.bench.look()
        while self.bench.running or self.bench.writing:
            self.bench.wait(self.bench.revision, 0.05)
        return self

    def act(self, action, **fields):
        self.workbench.act(Action(action=action, place=self.place, seen=self.bench.file.now.name, **fields))
        assert self.settled().bench.faults == []
        return tomllib.loads(self.study.read_text(encoding="utf-8"))

    def check(self, *keys, text):
        return self.workbench.check(Action(action="set", place=self.place, keys=keys, text=text, form="any"))


@pytest.fixture
def opened():
    made = []
    yield lambda study: made.append(Opened(study)) or made[-1]
    for one in made:
        one.workbench.close()


@pytest.mark.parametrize(
    ("typed", "value"),
    [
        ("12 mm", "12 mm"),
        ("2,5 mm", "2,5 mm"),
        ("3", 3),
        ('"3"', "3"),
        ("true", True),
        ("Trial #", "Trial #"),
        ("1 #2", "1 #2"),
        ("T1, T2", ["T1", "T2"]),
        ("1, 2.5", [1, 2.5]),
        ('"Temp, °F", T2', ["Temp, °F", "T2"]),
        ("colebrook(Re, e), blasius", ["colebrook(Re, e)", "blasius"]),
        ("{ m = [0.5, inf] }", {"m": [0.5, float("inf")]}),
        ("2025-06-17", "2025-06-17"),
    ],
)
def test_what_is_typed_is_shown_again_as_typed(typed, value):
    assert from_typed(typed, "any") == value
    assert as_typed(value, "any") == typed


@pytest.mark.parametrize(
    ("where", "spans", "rewritten"),
    [
        ("", [], "NEW"),
        ("time > '2 h'", [(7200, None)], "NEW"),
        ("'1 min' <= time < 90 and G > 300", [(60, 90)], "G > 300 and NEW"),
        ("a > 1 or b > 2", [], "(a > 1 or b > 2) and NEW"),
        ("G > 3 and ((time > 1 and time < 2) or (time >= 5))", [(1, 2), (5, None)], "G > 3 and NEW"),
        ("(time < 5) or (time > 7)", [(None, 5), (7, None)], "NEW"),
        ("time > 2 * lag and Pipe == 'x and y'", [], "time > 2 * lag and Pipe == 'x and y' and NEW"),
    ],
)
def test_only_the_times_of_a_condition_are_rewritten(where, spans, rewritten):
    assert time_spans(where) == spans
    assert with_time_spans(where, [("3 s", None)]) == rewritten.replace("NEW", "time >= '3 s'")
    assert time_spans(with_time_spans(where, [("1 s", "2 s"), ("1 min", None)])) == [(1, 2), (60, None)]


def test_a_thinned_log_keeps_the_extremes_of_any_stretch_but_no_error_mark(tmp_path):
    time, values = np.arange(50_001.0), rigs.noise(50_001, 1.0).round(3) + 20
    (path := tmp_path / "log.csv").write_text(
        "Time (s),T (degC)\n" + rigs.rows_of(time, np.where(time == 30_000, 9.9e37, values))
    )
    samples = samples_of(LogSource(path, ReadOptions()))
    for start, end in ((0, 50_000), (1234, 45_678), (29_000, 31_100), (100, 110)):
        x, y = samples.between(0, start, end)
        own = values[(time >= start) & (time <= end) & (time != 30_000)]
        assert (x.size <= 2100, x[0] <= start, x[-1] >= end, y.max() < 30) == (True,) * 4
        assert y == pytest.approx(values[x.astype(int)])
        assert y.min() <= own.min() + 1e-9 < own.max() - 1e-9 <= y.max()


def test_whatever_names_a_run_follows_it_when_a_window_comes_or_goes(tmp_path, opened):
    text = rigs.STAIRS.replace("T - room", "T - room + 0 * at_run(P, 'stairs #2') * '1 K/W'")
    text += '\n[[exclude]]\nruns = ["stairs #1"]\nreason = "Cold."\n'
    text += '\n[[exclude]]\nruns = ["stairs #3"]\nreason = "Why not."\n'
    study = opened(rigs.stairs(tmp_path, text))
    before = study.bench.answer.result.runs.columns["T"].values
    with pytest.raises(InputError, match=r'\[formulas\] uses the run "stairs #2"'):
        study.act("drop", file="stairs", index=1)
    with pytest.raises(InputError, match="overlap"):
        study.act("draw", file="stairs", start=100, end=390)
    saved = study.act("drop", file="stairs", index=0)
    assert saved["formulas"]["rise"] == "T - room + 0 * at_run(P, 'stairs #1') * '1 K/W'"
    assert saved["exclude"] == [{"runs": ["stairs #2"], "reason": "Why not."}]
    # The windows that were only written down hold the very same readings.
    assert list(study.bench.answer.result.runs.columns["T"].values) == list(before[1:])


def test_a_run_in_double_quotes_follows_too(tmp_path, opened):
    text = rigs.STAIRS.replace('"T - room"', """'T - room + 0 * at_run(T, "stairs #2")'""")
    saved = opened(rigs.stairs(tmp_path, text)).act("drop", file="stairs", index=0)
    assert saved["formulas"]["rise"] == 'T - room + 0 * at_run(T, "stairs #1")'


def test_windows_that_are_stated_out_of_order_stay_where_they_are_when_one_moves(tmp_path, opened):
    first, second, third = ["120 s", "190 s"], ["320 s", "390 s"], ["520 s", "590 s"]
    text = f"{rigs.STAIRS}\n[data.steady.windows]\nstairs = {[third, second, first]}\n"
    saved = opened(rigs.stairs(tmp_path, text)).act("move", file="stairs", index=0, start=150, end=180)
    assert saved["data"]["steady"]["windows"]["stairs"] == [["2.5 min", "3 min"], second, third]


def test_a_run_that_never_settled_stays_left_out_when_its_neighbour_is_removed(tmp_path, opened):
    path, time = rigs.stairs(tmp_path), np.arange(800.0, 1100)
    with (tmp_path / "stairs.csv").open("a") as log:
        log.write(rigs.rows_of(time, 120 + (time - 800) / 50 + rigs.noise(300), 50 + rigs.noise(301)[1:]))
    study = opened(path)
    assert list(map(bool, study.bench.answer.result.runs.excluded)) == [False] * 4 + [True]
    study.act("drop", file="stairs", index=0)
    assert list(map(bool, study.bench.answer.result.runs.excluded)) == [False] * 3 + [True]


def test_a_moved_window_sends_only_its_own_log_through_again(tmp_path, opened, monkeypatch):
    path = rigs.stairs(tmp_path, rigs.STAIRS.replace("stairs.csv", "*.csv"))
    (tmp_path / "twin.csv").write_bytes((tmp_path / "stairs.csv").read_bytes())
    study, averaged, average = opened(path), [], files.average_table
    monkeypatch.setattr(files, "average_table", lambda *given: averaged.append(given[1]) or average(*given))
    study.act("move", file="twin", index=1, start=300, end=380)
    assert averaged == ["twin"]
    assert study.bench.answer.result.model_dump_json() == rigfit.run(path).model_dump_json()


def test_a_tables_decay_takes_a_window_and_so_does_its_no_flow_log(copy_of, opened):
    study = opened(copy_of("cooling").study)
    before = study.bench.answer.result.runs.columns
    study.act("move", file="run2", index=0, start=200, end=900)
    study.act("move", file="vacuum", index=0, start=1000, end=8000)
    after = study.bench.answer.result
    assert after.runs.columns["fitted_to"].values[1] == pytest.approx(900, abs=10)
    assert after.runs.columns["fitted_to"].values[0] == before["fitted_to"].values[0]
    assert after.runs.columns["no_flow_time_constant"].values[0] != before["no_flow_time_constant"].values[0]
    with pytest.raises(InputError, match="The table of runs says"):
        study.act("draw", file="run2", start=910, end=1200)


def test_a_part_is_edited_as_the_top_is(tmp_path, opened):
    part = '\n[parts.other]\nkind = "custom"\ndata.logs = "stairs.csv"\nformulas.twice = "2 * P"\n'
    study = opened(rigs.stairs(tmp_path, rigs.STAIRS + part))
    study.place["part"] = "other"
    study.act("set", keys=("formulas", "twice", "formula"), text="3 * P")
    saved = study.act("leave_out", names=["stairs #1"], text="Cold.")
    assert "exclude" not in saved
    assert saved["parts"]["other"]["formulas"] == {"twice": "3 * P"}
    assert study.bench.answer.result.parts["other"].runs.excluded[0] == "Cold."
    assert 'value="3 * P"' in study.workbench.page(study.place | {"screen": "rig"})["html"]


def test_a_kinds_inputs_are_checked_against_their_dimensions(copy_of, opened):
    study = opened(copy_of("logged-tube").study)
    right = {
        ("constants", "diameter", "value"): "1/2 in",
        ("constants", "inlet_pressure", "value"): "2 barg",
        ("columns", "mass_flow", "unit"): "SLPM",
        ("columns", "inlet_pressure", "unit"): "psig",
        ("uncertainty", "inlet_pressure", "random"): "0.25 % of 10 bar, 1 %",
        ("uncertainty", "wall_temperature", "random"): "± 1 degF",
    }
    wrong = {
        ("constants", "diameter", "value"): "12",
        ("constants", "length", "value"): "3 kg",
        ("columns", "wall_temperature", "unit"): "bar",
        ("uncertainty", "mass_flow", "random"): "1 K",
        ("uncertainty", "mass_flow", "level"): "99%",
    }
    assert [
        study.check(*keys, text=text)
        for keys, text in right.items()
        if study.check(*keys, text=text)["is_fault"]
    ] == []
    assert [study.check(*keys, text=text)["is_fault"] for keys, text in wrong.items()] == [True] * len(wrong)
    assert study.check("constants", "diameter", "value", text="1/2 in")["said"] == "0.0127 m"


def test_files_are_taken_in_another_way_and_an_examples_value_is_the_users_own(tmp_path, opened):
    study = opened(rigs.stairs(tmp_path))
    example = {"key": "last", "value": "2 min", "table": ["data", "steady"], "example": True}
    assert study.act("apply", settings=[example], texts={0: "30 s"})["data"]["steady"] == {"last": "30 s"}
    study.act("undo")
    assert study.act("read_as", text="file")["data"] == {"file": "stairs.csv"}
    assert len(study.bench.answer.result.runs.labels) == 800


def test_a_unit_goes_to_its_input_and_never_into_the_headings_of_a_reshaped_file(tmp_path, opened):
    rows = "".join(f"{time},{name},{20 + time % 2}\n" for time in range(40) for name in "ABC")
    text = 'format = 1\nkind = "custom"\ndata = { logs = "long.csv", layout = "long" }\ncolumns.a = "A"\n'
    study = opened(rigs.written(tmp_path, text, long=f"Time (s),Channel,Value\n{rows}"))
    with pytest.raises(InputError):
        study.act("unit", file="long.csv", index=3, text="degC")
    assert study.act("unit", file="long.csv", index=2, text="degC")["columns"]["a"] == {
        "heading": "A",
        "unit": "degC",
    }


@pytest.mark.parametrize("name", ["logged-tube", "line-source"])
def test_every_screen_shows_a_study_whose_values_are_of_the_wrong_kind(name, copy_of, opened):
    study, rng = opened(copy_of(name).study), random.Random(0)
    text = starter_path(name).read_text(encoding="utf-8")
    outline = outline_of(text)
    places = [*outline.items, *(block.keys for block in outline.blocks[1:])]
    places += [
        ("exclude",),
        ("parts",),
        ("data", "sheets"),
        ("data", "interval"),
        ("data", "steady", "windows"),
    ]
    edits = [Edit(keys, rng.choice([3, "x", [1], [{"a": 1}], {"a": [2]}])) for keys in rng.sample(places, 8)]
    for awry in ("format = ", *(edited(text, [edit]) for edit in edits)):
        study.study.write_text(awry, encoding="utf-8")
        study.settled()
        for screen in SCREENS:
            assert study.workbench.page(study.place | {"screen": screen})["text"] == awry
