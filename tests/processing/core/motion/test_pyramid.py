import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from processing.core.motion.flow import Flow, morph
from processing.core.motion.pyramid import match
from processing.core.settings import MotionSettings

SPACING = (2.0, 2.0)
INNER = np.s_[24:-24, 24:-24]
_NOISE = np.random.default_rng(1).standard_normal((140, 170))
CLOUD = sum(ndimage.gaussian_filter(_NOISE, width, mode="wrap") * width * 30 for width in (2, 5, 10))
CLOUD = (250 + CLOUD).astype(np.float32)


def moved(rows, columns):
    return ndimage.shift(CLOUD, (rows, columns), mode="grid-wrap")


def errors(flow, shift):
    points = np.indices(CLOUD.shape)[:, *INNER].reshape(2, -1).T.astype(float)
    return np.linalg.norm(flow.at(points) - shift, axis=1)


@pytest.mark.parametrize("criterion", ["difference", "correlation"])
@given(rows=st.floats(-14, 14), columns=st.floats(-14, 14))
def test_a_shift_is_found_to_a_fraction_of_a_pixel(criterion, rows, columns):
    flow = match(CLOUD, moved(rows, columns), SPACING, settings=MotionSettings(criterion=criterion))
    assert np.median(errors(flow, (rows, columns))) < 0.35


def test_correlation_is_blind_to_a_change_of_brightness():
    flow = match(CLOUD, moved(3, -5) * 1.5 + 20, SPACING, settings=MotionSettings(criterion="correlation"))
    assert np.median(errors(flow, (3, -5))) < 0.35


def test_two_halves_may_move_against_each_other():
    now = np.vstack([moved(0, 5)[:70], moved(0, -5)[70:]])
    north, south = match(CLOUD, now, SPACING).at(np.array([[25.0, 85], [115, 85]]))
    assert north == pytest.approx([0, 5], abs=0.5)
    assert south == pytest.approx([0, -5], abs=0.5)


@pytest.mark.parametrize("value", [280, np.nan])
@pytest.mark.parametrize("shape", [(2, 2), (3, 200), (50, 61)])
def test_a_featureless_image_has_no_motion(value, shape):
    image = np.full(shape, value, np.float32)
    assert np.abs(match(image, image, SPACING).shift).max() < 1e-5


def test_a_gap_does_not_hold_the_clouds_back_and_stays_missing_when_carried():
    before, now = CLOUD.copy(), moved(4, 6)
    before[60:70], now[60:70] = np.nan, np.nan
    flow = match(before, now, SPACING)
    carried = flow.carry(before)
    assert np.percentile(errors(flow, (4, 6)), 90) < 0.7
    assert np.isnan(carried[65:73]).all()
    assert np.isnan(carried[:3]).all()
    assert np.nanmean(np.abs(carried - now)[INNER]) < 0.6


def test_morphing_starts_at_a_ends_at_b_and_moves_between():
    b = moved(0, 8) + 4
    forward = Flow(np.full((4, 4, 2), (0, 8), np.float32), CLOUD.shape)
    frames = [morph(CLOUD, b, forward, forward.scaled(-1), share) for share in (0, 0.25, 1)]
    assert np.array_equal(frames[0], CLOUD)
    assert np.array_equal(frames[2], b)
    assert np.isfinite(frames[1]).all()
    np.testing.assert_allclose(frames[1][INNER], (moved(0, 2) + 1)[INNER], atol=0.01)
