"""Measures the README's skill figures again, with a model that is fitted here on the earlier days."""

import re
from pathlib import Path

import pytest

from benchmarks import warning_skill
from benchmarks.skill import ScoredDays, fit, replay
from benchmarks.tracks import measured
from processing import Settings
from processing.pipeline.outlook.model import OutlookModel

README = Path(__file__).parents[2] / "README.md"
# The README rounds by up to 0.005, and a fit on another machine may differ by as much again.
TOLERANCE = 0.01

pytestmark = [pytest.mark.slow, pytest.mark.timeout(1200)]  # the fit alone takes minutes


def stated(before, after=""):
    """The figures for 0, 30 and 60 minutes that stand between these words."""
    text = " ".join(README.read_text(encoding="utf-8").split())
    (figures,) = re.findall(rf"{before} (0\.\d+), (0\.\d+) and (0\.\d+) ?{after}", text)
    return pytest.approx([float(figure) for figure in figures], abs=TOLERANCE)


@pytest.fixture(scope="module")
def days(real_data):
    return ScoredDays(real_data / "mexico")


@pytest.fixture(scope="module")
def model_file(real_data, tmp_path_factory):
    return fit(real_data / "mexico", tmp_path_factory.mktemp("fit") / "model.json")


@pytest.fixture(scope="module")
def model(model_file):
    return OutlookModel.read(model_file)


@pytest.fixture(scope="module")
def ir_alone(days, model):
    return replay(days.ir_alone, Settings(), days.sites, model)


@pytest.fixture(scope="module")
def with_flashes(days, model):
    return replay(days.scenes, Settings(), days.sites, model)


def test_the_best_ir_threshold(days):
    assert [scores.csi for scores in days.threshold_row()] == stated("IR threshold has")


def test_outlines_from_ir_alone(days, ir_alone):
    assert [scores.csi for scores in days.outline_row(ir_alone)] == stated("CSI against lightning is")


def test_the_outlook_from_ir_alone(days, ir_alone):
    assert [scores.brier_skill for scores in days.outlook_row(ir_alone)] == stated("is", "from IR alone")


def test_the_outlook_in_a_strong_wind(days, model, ir_alone):
    for still, carried in zip(days.outlook_row(ir_alone), days.carried_row(model, 20), strict=True):
        assert carried.brier_skill > still.brier_skill - 0.03


def test_the_outlook_with_past_flashes(days, with_flashes):
    row = days.outlook_row(with_flashes)
    assert [scores.brier_skill for scores in row] == stated("and", "with past flashes")


def test_tracks_last_and_are_extrapolated_better_than_standing_still(ir_alone, with_flashes):
    for tracks, error_share in ((measured(ir_alone), 0.87), (measured(with_flashes), 0.8)):
        assert tracks.seen_once <= 0.3 and tracks.speed_99_m_s < 15
        assert tracks.error_km < error_share * tracks.standing_km
        assert tracks.expected_area == pytest.approx(1, abs=0.15)


def check_warnings(scores, place):
    text = " ".join(README.read_text(encoding="utf-8").split())
    ((csi, ring),) = re.findall(rf"(0\.\d+) against (0\.\d+) {place}", text)
    assert [scores.warning.csi, scores.best_ring.csi] == pytest.approx(
        [float(csi), float(ring)], abs=TOLERANCE
    )
    # The aims are 1 and 0.9. The margin is for the outlook, which is fitted afresh.
    assert scores.watch.hits >= 0.98 * scores.wide_ring.hits
    assert scores.watch.raised <= 0.92 * scores.wide_ring.raised


def test_warnings_in_mexico(real_data, model_file):
    check_warnings(warning_skill.mexico(real_data, model_file)[0], "over Mexico")


def test_warnings_in_europe(real_data):
    check_warnings(warning_skill.europe_quickly(real_data), "from strokes alone")
