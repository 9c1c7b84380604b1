"""Expected values are those of an independent calculation from the same reports (SciPy and CoolProp)."""

import pytest


@pytest.mark.parametrize(
    ("claim", "expected", "tolerance"),
    [
        ("inconel-tube.example1_exit_total_pressure", 1765.0, 0.3),
        ("inconel-tube.example1_exit_static_pressure", 1409.8, 0.3),
        ("inconel-tube.example2_effective_length", 103.7, 0.05),
        ("inconel-tube.example3_duct_total_pressure", 1661.8, 0.3),
        ("inconel-tube.example3_duct_static_pressure", 1583.8, 0.3),
        ("inconel-tube.wall_coefficient", 0.0231, 0.00005),
        ("inconel-tube.kh_exponent", 0.77, 0.01),
        ("inconel-tube.kf_over_kh", 0.96, 0.005),
        ("monatomic-duct.example1_total_pressure_ratio", 0.7638, 0.0001),
        ("monatomic-duct.example1_exit_mach", 0.484, 0.0005),
        ("monatomic-duct.example2_entrance_distance", 3.471, 0.001),
        ("monatomic-duct.example2_exit_distance", 20.324, 0.002),
        ("monatomic-duct.example3_temperature_ratio", 2.676, 0.002),
        ("monatomic-duct.example4_mass_flux", 0.3731, 0.0002),
        ("helium-diffuser.cooling_length", 4.435, 0.007),
        ("helium-diffuser.throat_area_ratio", 0.1045, 0.0002),
        ("helium-diffuser.critical_back_pressure", 20.07, 0.03),
        ("helium-diffuser.running_time", 39.4, 0.05),
    ],
)
def test_claims(published, claim, expected, tolerance):
    computed = {each.id: each.computed for each in published(claim.split(".")[0]).claims}
    assert computed[claim] == pytest.approx(expected, abs=tolerance)


def test_kh_and_kf_of_the_five_runs(published):
    columns = published("inconel-tube").runs.columns
    assert columns["Kh_1948"].values == pytest.approx([0.655, 0.790, 0.805, 0.641, 0.688], abs=0.003)
    assert columns["KF"].values == pytest.approx([0.632, 0.748, 0.792, 0.590, 0.677], abs=0.003)


@pytest.mark.parametrize(
    ("part", "losses"), [("uniform", [0.126, 0.180, 0.242, 0.285]), ("sine", [0.127, 0.182, 0.247, 0.294])]
)
def test_the_heating_modes(published, part, losses):
    columns = published("monatomic-duct").parts[part].runs.columns
    assert columns["length_parameter"].values == pytest.approx(12, abs=0.001)
    assert columns["relative_loss"].values == pytest.approx(losses, abs=0.0005)


def test_the_audit_finds_the_appendix_runs_that_break_continuity(published):
    lines = [finding.row for finding in published("inconel-tube").audit if finding.file.startswith("tn2328")]
    assert [line - 1 for line in lines] == [2, 4, 6]
