from itertools import islice

import numpy as np
import pytest

from processing import read_scenes
from processing.core.motion.flow import Flow
from processing.core.records.scene import ImagerChannel
from processing.core.settings import settings_from
from processing.core.settings.products import TendencySettings
from processing.pipeline.products.tendency.forecast import forecast_ir
from tests.processing.weather import cones, ir_scene, run

ON = settings_from({"products": {"tendency": {"enabled": True}}})
EASTWARDS = Flow(np.full((40, 60, 2), (0, 4), np.float32), (40, 60))


def forecast(ir_k, tendency_k, **settings):
    change_k = np.full_like(ir_k, tendency_k)
    return list(forecast_ir(ir_k, change_k, EASTWARDS, (2, 2), (30, 60), TendencySettings(**settings)))


@pytest.fixture
def square():
    ir_k = np.full((40, 60), 290, np.float32)
    ir_k[15:25, 10:20] = 240
    return ir_k


def test_meteotrend_extends_motion_and_cooling_in_a_straight_line(square):
    half, whole = forecast(square, -5, forecast="meteotrend")
    assert half[15:25, 18:28] == pytest.approx(230)
    assert whole[15:25, 26:36] == pytest.approx(220)
    assert np.isnan(whole[:, :16]).all()  # it comes from outside


def test_a_damped_trend_fades(square):
    _, whole = forecast(square, -5, blur_km_per_hour=0)
    assert whole[20, 30] == pytest.approx(240 - 5 * 2 * (1 - np.exp(-2)), abs=0.01)


@pytest.mark.parametrize(("tendency_k", "limit_k"), [(-40, 180), (40, 290)])
def test_no_trend_leads_to_an_impossible_temperature(square, tendency_k, limit_k):
    assert forecast(square, tendency_k, forecast="meteotrend")[1][20, 30] == limit_k


def test_a_gap_moves_on_and_stays_unknown(square):
    square[20:22, 30:32] = np.nan
    assert np.isnan(forecast(square, 0)[1][20:22, 46:48]).all()


def test_a_drifting_cloud_has_no_tendency_and_is_forecast_where_it_goes():
    fields = run([ir_scene(15 * n, cones((80, 50 + 6 * n), radius=20)) for n in (0, 1)], ON)[1].fields
    assert np.nanmax(np.abs(fields["convective_tendency"].by_lead[0])) < 2.5  # 13.5 K without the motion
    image = fields["forecast_ir"].by_lead[60]
    assert np.unravel_index(np.nanargmin(image), image.shape) == pytest.approx((80, 80), abs=2)


@pytest.mark.parametrize("interval", [10, 30])
def test_a_rising_top_cools_at_its_rate_whatever_the_interval(interval):
    scenes = [ir_scene(t, cones((80, 80), radius=20, coldest_k=230 - 6 * t / 15)) for t in (0, interval)]
    # The cone's isotherms spread as it cools by 6 K, and a little of that passes for motion.
    assert -6 <= run(scenes, ON)[1].fields["convective_tendency"].by_lead[0][80, 80] < -5


def test_without_a_recent_image_there_is_a_note_and_no_field():
    for analysis in run([ir_scene(minute, cones((80, 80))) for minute in (0, 120)], ON):
        assert not analysis.fields
        assert any("No convective tendency" in note for note in analysis.notes)


def test_the_forecast_of_real_storms_beats_persistence(real_data):
    scenes = list(islice(read_scenes(real_data / "goes-scenes/costarica-panama.nc"), 5))
    start, came = (scenes[n].image.channels[ImagerChannel.IR_WINDOW] for n in (1, 4))
    image = run(scenes[:2], ON)[1].fields["forecast_ir"].by_lead[30]
    known = np.isfinite(image)
    assert np.std((image - came)[known]) < 0.8 * np.std((start - came)[known])
