"""Expected values are those of an independent calculation from the same tables (SciPy and CoolProp)."""

import re
from pathlib import Path

import pytest

import rigfit
from rigfit.study.published import PUBLISHED, study_path


@pytest.mark.parametrize("name", PUBLISHED)
def test_no_claim_fails_and_every_difference_is_explained(published, name):
    claims = published(name).claims
    assert len({claim.id for claim in claims}) == len(claims) >= 3
    assert [claim.id for claim in claims if claim.status == "failed"] == []
    assert all(claim.explanation for claim in claims if claim.status == "differs")


@pytest.mark.parametrize(
    ("claim", "expected", "tolerance"),
    [
        ("spheres.slip_constant", 3.414, 0.001),
        ("spheres.share_within_10_percent", 36 / 40, 1e-9),
        ("spheres.velocity_ratio", 1.36, 0.005),
        ("spheres.nusselt_recomputed", 0.995, 0.001),
        ("plate-stack.excess_over_prediction", 0.160, 0.001),
        ("plate-stack.excess_over_prediction_printed", 0.142, 0.001),
        ("plate-stack.centre_plate_mean_temperature", 649.3, 0.05),
        ("plate-stack.reynolds_exponent", 0.828, 0.001),
        ("plate-stack.reynolds_exponent_printed", 0.846, 0.001),
    ],
)
def test_claims(published, claim, expected, tolerance):
    computed = {each.id: each.computed for each in published(claim.split(".")[0]).claims}
    assert computed[claim] == pytest.approx(expected, abs=tolerance)


def test_the_slip_constant_with_and_without_errata(published):
    mended = published("spheres").fits["slip"]
    scanned = rigfit.run(study_path("spheres"), errata=False).fits["slip"]
    assert (mended.run_count, scanned.run_count) == (40, 42)
    assert mended.parameters["K"].scatter == pytest.approx(0.063, abs=0.001)
    assert (scanned.parameters["K"].value, scanned.parameters["K"].scatter) == pytest.approx(
        (3.382, 0.059), abs=0.001
    )
    assert published("spheres").summary["accommodation"].value == pytest.approx(0.67, abs=0.005)


def test_an_edited_copy_gives_another_answer_and_fails_its_claim(copy_of, published):
    """h goes as 1/area, so plates 4/3.5 as long give 3.5/4 of the coefficient."""
    copy = copy_of("plate-stack", published=True).replace('plate_length = "3.5 in"', 'plate_length = "4 in"')
    edited = rigfit.run(copy.study)
    ratio = (
        edited.fits["coefficient"].parameters["C"].value
        / published("plate-stack").fits["coefficient"].parameters["C"].value
    )
    assert ratio == pytest.approx(3.5 / 4)
    assert edited.claims[0].status == "failed"


def test_a_reported_column_inherits_the_uncertainty_of_the_readings_behind_it(published):
    """Re is proportional to the flow, whose stated 1 % is nearly all of its uncertainty."""
    reported = published("plate-stack").runs.columns["reported_Re"]
    assert reported.uncertainty / reported.values == pytest.approx(0.01, rel=0.02)


def test_the_readme_quotes_the_comparison():
    """reports/ is itself tested to be up to date."""
    root = Path(__file__).parents[2]
    readme, comparison = (
        (root / name).read_text(encoding="utf-8") for name in ("README.md", "reports/README.md")
    )
    pairs = re.findall(r"\| [\d.]+ \| [\d. ±]+ \|$", readme, re.MULTILINE)
    assert len(pairs) == len(PUBLISHED)
    assert [pair for pair in pairs if pair not in comparison] == []
    tally = re.search(r"(\d+) claims, (\d+) are reproduced\sand (\d+) differ", readme)
    assert "{} claims: {} reproduced, {} differ\n".format(*tally.groups()) in comparison
