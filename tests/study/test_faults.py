"""Bad studies and bad cells: every fault is listed, with its place and a remedy."""

import pytest

import rigfit
from rigfit.study.prepare import prepare


def faults_of(copy):
    with pytest.raises(rigfit.InputError) as error:
        rigfit.run(copy.study)
    return error.value.faults


def test_all_faults_come_together_with_file_row_and_column(copy_of, command):
    copy = (
        copy_of("plate-stack")
        .replace("Power (W)", "Heater (W)", "runs.csv")
        .replace("dp (Pa)", "dp (kg)", "runs.csv")
    )
    copy.set_cell(5, 2, "n/a yet").set_cell(7, 5, "12.0").set_cell(9, 2, "-3").set_cell(11, 2, "").set_cell(
        12, 10, "5"
    )
    done = command("run", copy.study)
    assert (done.returncode, done.stdout) == (2, "")
    for expected in (
        'runs.csv: There is no column "Power"',
        'runs.csv, column "dp (kg)": "kg" measures',
        'runs.csv, row 5, column "Flow (kg/h)": "n/a yet" is not a number',
        'runs.csv, row 7, column "T surface (°C)": The mean surface temperature must be hotter',
        'runs.csv, row 9, column "Flow (kg/h)": The mass flow must be above 0',
        'runs.csv, row 11, column "Flow (kg/h)": There is no value',
        'runs.csv, row 12, column "T2 (°C)": The station temperature 2 must be hotter',
    ):
        assert expected in done.stderr
    assert not (copy.folder / "out").exists()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("title =", "titel =", 'titel: There is no such key. Did you mean "title"?'),
        ("barometer =", "barometre =", 'Did you mean "barometer"?'),
        (
            'residual = "log"',
            'residuals = "log"',
            'fits.nusselt.residuals: There is no such key. Did you mean "residual"?',
        ),
        ('random = "0.5 %"', 'randon = "0.5 %"', 'Did you mean "random"?'),
        ('mass_flow = "Flow"', 'mass_flow = { heading = "Flow", units = "kg/h" }', 'Did you mean "unit"?'),
        ("pressure_drop = ", "presure_drop = ", 'Did you mean "pressure_drop"?'),
        ("plate_width =", "plate_widht =", 'Did you mean "plate_width"?'),
        ("plate_spacing = { sys", "plate_spacng = { sys", 'Did you mean "plate_spacing"?'),
        ("[constants]", '[options]\nconducton = "none"\n[constants]', 'Did you mean "conduction"?'),
        ('"plate-stack"', '"plate_stack"', 'Did you mean "plate-stack"?'),
        ('"Air"', '"Ayr"', 'Did you mean "Air"?'),
        ("format = 1", "format = 2", "Upgrade rigfit"),
        ("format = 1", "", "format = 1"),
        ('"75 mm"', "75", "unit"),
        ('"75 mm"', "75 mm", "go in quotes"),
        ('"75 mm"', "“75 mm”", "curly quotes"),
        ('= "75 mm"', '=\N{NO-BREAK SPACE}"75 mm"', "no-break space"),
        ('"75 mm"', '"-75 mm"', "constants.plate_width: The plate width must be above 0 m"),
        ('"75 mm"', '["75 mm", "1 m"]', "not a list"),
        ("plate_count = 9", "plate_count = 8.5", "whole number"),
        ('plate_width = "75 mm"', "", "plate_width (plate width) is missing"),
        ('"85 mm"]', '"95 mm"]', "must lie on the plate"),
        ('"85 mm"]', '"5 mm"]', "from the leading edge on"),
        (', "85 mm"]', "]", "lists 4 and station_temperature 5"),
        ("barometer =", "# ", "needs a barometer"),
        ('"runs.csv"', '"run.csv"', "run.csv"),
        ("Re^m * Pr", "Re^m * * Pr", "fits.nusselt"),
        ("# [[exclude]]", '[[exclude]]\nruns = ["B3"]\nreason = "x"', 'No run is at "B3"'),
        ("# [[exclude]]", '[[exclude]]\nruns = ["A3"]', "exclude[1].reason: This key is missing"),
        ("# [[exclude]]", '[formulas]\nx = "h + Re"', "formulas"),
    ],
)
def test_a_fault_in_the_study_file(copy_of, old, new, message):
    assert any(message in str(fault) for fault in faults_of(copy_of("plate-stack").replace(old, new)))


def test_a_fault_in_the_study_file_gives_its_line(copy_of):
    copy = copy_of("plate-stack").replace("plate_length =", "plate_lenght =")
    lines = copy.study.read_text().split("\n")
    assert any(lines[fault.row - 1].startswith("plate_lenght") for fault in faults_of(copy))


def test_a_missing_unit_is_never_guessed(copy_of):
    (fault,) = faults_of(copy_of("plate-stack").replace("T in (°C)", "T in", "runs.csv"))
    assert (fault.column, "no unit" in fault.message) == ("T in", True)


@pytest.mark.parametrize("cell", ["inf", "1e999", "NAN", "9.9e37"])
def test_a_reading_that_is_not_finite(copy_of, cell):
    (fault,) = faults_of(copy_of("plate-stack").set_cell(6, 2, cell))
    assert (fault.row, fault.column) == (6, "Flow (kg/h)")


@pytest.mark.parametrize(
    ("old", "new", "column"),
    [
        (",39,Re_1,27.1", ",38,Re_1,27.1", "scanned"),
        (",39,Re_1", ",390,Re_1", "row"),
        (",39,Re_1", ",39.5,Re_1", "row"),
        (",39,Re_1", ",1e30,Re_1", "row"),
        ("27.1,21.1", "27.1,2l.1", "mended"),
    ],
)
def test_an_erratum_that_does_not_fit_its_table(copy_of, old, new, column):
    (fault,) = faults_of(copy_of("spheres", published=True).replace(old, new, "errata.csv"))
    assert (fault.file.endswith("errata.csv"), fault.column) == (True, column)


@pytest.mark.parametrize("spelling", ["39.0", "3.9E+01", "３９"])
def test_an_erratum_may_spell_its_row_as_any_number(copy_of, spelling):
    copy = copy_of("spheres", published=True).replace(",39,Re_1", f",{spelling},Re_1", "errata.csv")
    assert (39, "21.1") in [(mend.row, mend.mended) for mend in prepare(copy.study).main.data.mends]


def test_a_join_key_that_the_other_table_lacks(copy_of):
    faults = faults_of(copy_of("spheres", published=True).replace("\n240,", "\n204,", "table2.csv"))
    assert [(fault.row, fault.column) for fault in faults] == [(18, "Tunnel Run No.")]


def custom(folder, study, **tables):
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    (folder / "study.toml").write_text(
        f'format = 1\nkind = "custom"\ndata.file = "runs.csv"\n{study}', "utf-8"
    )
    return rigfit.run(folder)


def test_a_join_takes_one_number_however_it_is_written(tmp_path):
    study = 'data.join = { file = "taps.csv", on = "Tap" }\nformulas.y = "2 * x"'
    result = custom(tmp_path, study, runs="Tap,v\n2.0,5\n1.0,6\n", taps="Tap,x\n1,10\n2,20\n")
    assert list(result.runs.columns["y"].values) == [40, 20]


def test_excluding_a_label_that_two_runs_share_says_so(tmp_path):
    study = 'data.label = "Run"\nexclude = [{ runs = ["a"], reason = "A leak." }]\nformulas.y = "2 * x"'
    (warning,) = custom(tmp_path, study, runs="Run,x\na,1\nb,2\na,3\n").warnings
    assert (warning.code, "rows 2, 4" in warning.message) == ("duplicate_labels", True)


def test_the_audit_gives_the_true_ratio_of_a_slip(tmp_path):
    runs = "U,I,P\n" + "".join(
        f"{u}.00,2.000,{0.08 if u == 40 else 2.0 * u:.2f}\n" for u in range(10, 70, 10)
    )
    (finding,) = custom(tmp_path, 'formulas.P = "U * I"\nreported.P = "P"', runs=runs).audit
    assert "0.001 times" in finding.message


def test_a_standard_flow_with_no_state_is_not_nanolitres(tmp_path):
    result = custom(tmp_path, 'columns.F = { unit = "nl/min" }', runs="F\n10\n20\n")
    assert list(result.runs.columns["F"].values) == [10, 20]
    assert [warning.code for warning in result.warnings] == ["unit_not_understood"]


def test_mole_fractions_that_nearly_sum_to_one_are_scaled(tmp_path):
    """An ideal gas: p M / (R T), with M = (0.78 × 28.0134 + 0.21 × 31.9988) / 0.99 g/mol."""
    study = 'fluid = "Nitrogen[0.78]&Oxygen[0.21]"\nformulas.rho = "density(T, \'1 bar\')"'
    result = custom(tmp_path, study, runs="T (K)\n300\n300\n")
    assert result.runs.columns["rho"].values == pytest.approx(1.15697, rel=1e-3)
    assert [warning.code for warning in result.warnings] == ["fractions_scaled"]


def test_a_fault_of_uncertainty_hides_no_fault_of_a_formula(tmp_path):
    (tmp_path / "study.toml").write_text(
        'format = 1\nkind = "custom"\ndata.rows = [{ L = "1 m", m = "2 kg" }]\n'
        'formulas.sum = "L + m"\nuncertainty.L.random = "1 K"\n'
    )
    with pytest.raises(rigfit.InputError) as error:
        rigfit.run(tmp_path)
    of_formula, of_instrument = sorted(error.value.faults, key=lambda fault: fault.row)
    assert (of_formula.row, of_instrument.row) == (4, 5)
    assert "L + m" in of_formula.message
