from dataclasses import replace
from datetime import UTC, datetime, timedelta

import cv2
import numpy as np
import pytest

from processing.core.atmosphere.climatology import climatology
from processing.core.geometry.grid import WGS84, Grid
from processing.core.geometry.parallax import true_position
from processing.core.geometry.viewpoint import Satellite
from processing.core.records.scene import ImagerChannel
from processing.simulation.background import Wind
from processing.simulation.demo import DEMO_TIMES, demo_sky
from processing.simulation.files import abi_sector
from processing.simulation.sky import Sky
from processing.simulation.storms import Storm

NOON = datetime(2024, 7, 1, 12, tzinfo=UTC)
MINUTE = timedelta(minutes=1)
GRID = Grid("EPSG:4326", -1, 31, 0.02, 0.02, 100, 100)
EAST = Satellite("GOES-16", -75.0)


def mature(longitude=0, latitude=30, speed_m_s=0, heading_deg=0):
    return Storm("a", longitude, latitude, NOON - 120 * MINUTE, 600 * MINUTE, speed_m_s, heading_deg)


def infrared(sky, time=NOON):
    return sky.scene(time, [ImagerChannel.IR_WINDOW]).image.channels[ImagerChannel.IR_WINDOW]


def coldest_pixel(kelvin):
    return np.argwhere(kelvin < np.nanmin(kelvin) + 5).mean(axis=0)


@pytest.mark.parametrize("heading_deg", [0, 70, 180, 270])
def test_a_storm_keeps_its_speed_and_heading(heading_deg):
    storm = mature(179.5, 50, 15, heading_deg)
    azimuth, _, distance_m = WGS84.inv(*storm.position(NOON), *storm.position(NOON + MINUTE))
    assert distance_m / 60 == pytest.approx(15, rel=0.002)
    assert (azimuth - heading_deg + 180) % 360 == pytest.approx(180, abs=0.1)


def test_intensity_rises_holds_and_falls():
    storm = mature()
    values = [storm.intensity(storm.start + minutes * MINUTE) for minutes in (-5, 30, 300, 577.5, 605)]
    assert values == pytest.approx([0, 0.5, 1, 0.5, 0])


@pytest.mark.parametrize(
    ("grid", "satellite"),
    [
        (GRID, None),
        (Grid("EPSG:4326", 179, -9, 0.02, 0.02, 100, 100), Satellite("Himawari-9", 140.7)),
        (Grid("EPSG:3035", 4.2e6, 3.0e6, 2000, 2000, 100, 100), Satellite("Meteosat-11", 0.0)),
        (abi_sector(EAST, -98, 38, 100, 100), EAST),
    ],
)
def test_the_core_shows_where_parallax_puts_the_truth(grid, satellite):
    storm = mature(*map(float, grid.to_lonlat(60, 35)), 5, 60)
    kelvin = infrared(Sky(grid, [storm], satellite))
    pixel = coldest_pixel(kelvin)
    seen = grid.to_lonlat(*pixel)
    if satellite:
        assert WGS84.inv(*seen, *storm.position(NOON))[2] > 10_000
        seen = true_position(
            *seen, climatology(grid, NOON).cloud_top(kelvin.min(), *pixel).height_m, satellite
        )
    assert WGS84.inv(*seen, *storm.position(NOON))[2] < 3000


def test_a_storm_cools_at_a_real_rate_up_to_the_tropopause_and_is_gone_later():
    sky = Sky(GRID, [replace(mature(), start=NOON, lifetime=150 * MINUTE)], fair_weather_cloud=False)
    coldest_k = np.array([infrared(sky, NOON + m * MINUTE).min() for m in (15, 30, 45, 60, 400)])
    assert -np.diff(coldest_k[:4]) == pytest.approx(20, abs=10)
    assert coldest_k[3] == pytest.approx(climatology(GRID, NOON).tropopause_k.mean(), abs=6)
    assert coldest_k[4] > 285


def test_the_anvil_streams_with_the_shear():
    kelvin = infrared(Sky(GRID, [mature()], shear=Wind(12, 90), fair_weather_cloud=False))
    down, right = np.argwhere(kelvin < 235).mean(axis=0) - coldest_pixel(kelvin)
    assert right > 4
    assert right > 2 * abs(down)


def test_cirrus_is_cold_but_has_no_cores():
    def coldness_k(sky):
        kelvin = infrared(sky)
        return (cv2.medianBlur(kelvin, 5) - kelvin)[kelvin < 225].max()

    assert coldness_k(Sky(GRID, [], cirrus=True)) < 1 < coldness_k(Sky(GRID, [mature()]))


def test_a_frame_depends_only_on_its_time_and_seed():
    sky = Sky(GRID, [mature()])
    first = infrared(sky)
    assert abs(infrared(sky, NOON + MINUTE / 6) - first).max() < 3
    assert np.array_equal(infrared(sky), first)
    assert abs(infrared(replace(sky, seed=1)) - first).mean() > 1


def test_a_core_is_bright_by_day_dark_by_night_and_warmer_in_water_vapour():
    sky = Sky(GRID, [mature()])
    scene = sky.scene(NOON)
    core = {channel: values[48:52, 48:52].mean() for channel, values in scene.image.channels.items()}
    assert scene.simulated
    assert core[ImagerChannel.VISIBLE] > 0.7
    assert 0 < core[ImagerChannel.WATER_VAPOUR] - core[ImagerChannel.IR_WINDOW] < 4
    assert not sky.scene(NOON + 600 * MINUTE).image.channels[ImagerChannel.VISIBLE].any()


def test_space_is_missing_and_unseen_storms_are_left_out():
    disk = Grid(abi_sector(EAST, -75, 0, 2, 2).crs, -5.5e6, 5.5e6, 1e5, 1e5, 110, 110)
    for values in Sky(disk, [mature(100, 0)], EAST).scene(NOON).image.channels.values():
        assert np.array_equal(np.isnan(values), np.isnan(disk.to_lonlat(*np.indices(disk.shape))[0]))


def test_the_demo_always_has_a_mature_storm_and_holds_a_split_and_a_merge():
    sky = demo_sky()
    storms = {storm.name: storm for storm in sky.storms}

    def apart_km(first, second):
        a, b = storms[first], storms[second]
        both = [time for time in DEMO_TIMES if a.intensity(time) and b.intensity(time)]
        return [WGS84.inv(*a.position(time), *b.position(time))[2] / 1000 for time in (both[0], both[-1])]

    assert all(any(storm.intensity(time) == 1 for storm in sky.storms) for time in DEMO_TIMES)
    together, apart = apart_km("splitting", "right mover")
    assert together < 10 < 60 < apart
    apart, together = apart_km("merging from the north", "merging from the south")
    assert together < 15 < 60 < apart
