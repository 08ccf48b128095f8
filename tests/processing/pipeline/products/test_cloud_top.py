from dataclasses import replace

import numpy as np
import pytest

from processing import analyse
from processing.core.atmosphere.climatology import climatology
from processing.core.atmosphere.profiles import LEVELS_HPA, flight_level
from processing.core.geometry.grid import Grid
from processing.core.geometry.viewpoint import Satellite
from processing.core.records.scene import ImagerChannel, SatelliteImage, Scene
from processing.core.settings import settings_from
from processing.pipeline.products.cloud_top.heights import top_heights
from processing.pipeline.products.cloud_top.step import NO_VAPOUR
from processing.pipeline.products.cloud_top.thin import emissivity, slant_cooling_k, vapour_top_k
from tests.processing.weather import DAY

GRID = Grid("EPSG:4326", -80, 20, 0.02, 0.02, 40, 40)


def standard_atmosphere():
    air = climatology(GRID, DAY)
    height_m = (flight_level(LEVELS_HPA) * 30.48)[:, None, None] + np.zeros_like(air.height_m)
    return replace(
        air,
        temperature_k=np.maximum(288.15 - 0.0065 * height_m, 216.65).astype(np.float32),
        height_m=height_m.astype(np.float32),
        tropopause_k=np.full_like(air.tropopause_k, 216.65),
        tropopause_hpa=np.full_like(air.tropopause_k, 226.32),
    )


def tops(**channels):
    fields = {ImagerChannel(name): np.full(GRID.shape, value, np.float32) for name, value in channels.items()}
    scene = Scene(DAY, GRID, SatelliteImage(DAY, fields), standard_atmosphere())
    analysis, _ = analyse(scene, None, settings_from({"products": {"cloud_top": {"enabled": True}}}))
    return {name: each.by_lead[0][20, 20] for name, each in analysis.fields.items()}, analysis.notes


def test_an_opaque_top_lies_where_icaos_standard_atmosphere_has_its_temperature():
    found, notes = tops(ir_window=228.71)
    assert found == pytest.approx({"cloud_top_height": 9144, "cloud_top_flight_level": 300}, rel=0.002)
    assert NO_VAPOUR in notes


def test_thin_cirrus_is_raised_to_its_true_height():
    # By hand, at 10.8 µm: half of 218.8 K (FL350) and half of the ground's 287.4 K read as 260.2 K.
    found, _ = tops(ir_window=260.2, water_vapour=218.2)
    assert found["cloud_top_flight_level"] == pytest.approx(350, abs=5)
    assert found["cloud_emissivity"] == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize(("ir_k", "vapour_k"), [(287, 240), (286, 225), (275, 236)])
def test_clear_sky_moist_air_and_low_cloud_have_no_high_top(ir_k, vapour_k):
    assert set(tops(ir_window=ir_k, water_vapour=vapour_k)[0].values()) == {0}


def test_a_gap_in_water_vapour_leaves_the_opaque_height_and_no_emissivity():
    found, _ = tops(ir_window=228.71, water_vapour=np.nan)
    assert found["cloud_top_flight_level"] == pytest.approx(300, abs=1)
    assert np.isnan(found["cloud_emissivity"])


def test_skipping_warm_pixels_changes_no_height():
    top_k = np.random.default_rng(1).uniform(180, 310, GRID.shape).astype(np.float32)
    top_k[0] = np.nan
    air = climatology(GRID, DAY)
    every = air.cloud_top(top_k, *np.indices(GRID.shape)).flight_level
    np.testing.assert_allclose(top_heights(top_k, air, 150)[1], np.where(every < 150, 0, every), rtol=1e-6)


def test_the_vapour_above_a_top_hides_more_of_it_the_lower_it_is():
    seen_k = np.arange(200, 232, dtype=np.float32)
    hidden_k = vapour_top_k(seen_k, 235) - seen_k
    assert 0 <= hidden_k[0] < 0.3 and (np.diff(hidden_k) > 0).all()
    assert np.isnan(vapour_top_k(np.float32([234, 250, np.nan]), 235)).all()


def test_emissivity_runs_from_the_ground_to_the_top():
    assert emissivity(np.float32([290, 220]), np.float32(220), np.float32(290)).tolist() == [0, 1]


def test_a_path_twice_as_long_reads_colder_by_the_vapours_doubling():
    # 52.5 degrees from the nadir, the satellite stands 60 degrees from the zenith.
    equator = Grid("EPSG:4326", -0.1, 0.1, 0.1, 0.1, 2, 2)
    assert slant_cooling_k(equator, Satellite("", 0)) == pytest.approx(0, abs=0.01)
    assert slant_cooling_k(equator, Satellite("", 52.5)) == pytest.approx(9 * np.log(2), abs=0.05)
