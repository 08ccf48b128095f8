import io
from datetime import UTC, datetime

import numpy as np
import pyproj
import pytest
from PIL import Image, ImageColor

from processing.core.atmosphere.climatology import climatology
from processing.core.geometry.grid import WGS84, Grid
from processing.core.geometry.parallax import true_position
from processing.core.geometry.sun import cos_solar_zenith
from processing.core.geometry.viewpoint import Satellite
from processing.core.records.scene import ImagerChannel, SatelliteImage, Scene
from processing.outputs.images.catalogue import CHANNEL_LAYERS
from processing.outputs.images.colours import MISSING_COLOURS
from processing.outputs.images.layers import map_bounds, render_layers

NOON = datetime(2026, 6, 21, 12, tzinfo=UTC)
GEOSTATIONARY = "+proj=geos +h=35786000 +lon_0={} +ellps=WGS84 +sweep=y"
EUROPE = Grid(GEOSTATIONARY.format(0), 400e3, 4800e3, 3000, 3000, 160, 200)
TALL = Grid("EPSG:4326", 0, 70, 0.2, 0.2, 250, 100)
PACIFIC = Grid("EPSG:4326", 176, -10, 0.04, 0.04, 150, 200)
TO_MERCATOR = pyproj.Transformer.from_crs(4326, 3857, always_xy=True, force_over=True)


def pictures(grid, time=NOON, satellite=None, **fields):
    fields.setdefault("ir_window", 290)
    channels = {
        ImagerChannel(name): np.full(grid.shape, values, np.float32) for name, values in fields.items()
    }
    images = render_layers(Scene(time, grid, SatelliteImage(time, channels, satellite)))
    return {image.layer: Image.open(io.BytesIO(image.content)) for image in images}


def storm(grid, row, column):
    rows, columns = np.indices(grid.shape)
    return np.where(np.hypot(rows - row, columns - column) < 9, 215, 290)


def cold_pixels(picture):
    red, _, blue, _ = np.moveaxis(np.asarray(picture.convert("RGBA"), int), -1, 0)
    return np.nonzero(blue - red > 40)


def miss_km(picture, grid, longitude, latitude):
    """From a position to the middle of the cold pixels, with the picture placed as a web map places it."""
    west, south, east, north = map_bounds(grid)
    (left, right), (bottom, top) = TO_MERCATOR.transform([west, east], [south, north])
    row, column = (indices.mean() + 0.5 for indices in cold_pixels(picture))
    x, y = left + column / picture.width * (right - left), top + row / picture.height * (bottom - top)
    return WGS84.inv(*TO_MERCATOR.transform(x, y, direction="INVERSE"), longitude, latitude)[2] / 1000


def colours(picture):
    return {colour[:3] for _, colour in picture.convert("RGBA").getcolors() if colour[3]}


@pytest.mark.parametrize("grid", [EUROPE, TALL, PACIFIC])
def test_a_cloud_lies_at_its_place_on_the_web_map(grid):
    picture = pictures(grid, ir_window=storm(grid, 110, 60))["ir_window"]
    assert miss_km(picture, grid, *grid.to_lonlat(110, 60)) < 0.3 * max(grid.spacing_km)


def test_a_high_top_is_moved_as_its_outline_is_and_keeps_its_size():
    satellite, field = Satellite("test", 0.0), storm(EUROPE, 80, 100)
    height_m = climatology(EUROPE, NOON).cloud_top(215, 80, 100).height_m
    position = true_position(*EUROPE.to_lonlat(80, 100), height_m, satellite)
    seen, moved = (pictures(EUROPE, satellite=by, ir_window=field)["ir_window"] for by in (None, satellite))
    assert miss_km(seen, EUROPE, *position) > 15
    assert miss_km(moved, EUROPE, *position) < 2
    assert len(cold_pixels(moved)[0]) == pytest.approx(len(cold_pixels(seen)[0]), rel=0.1)


def test_no_cloud_is_made_up_where_an_overcast_moves_away_from_the_edge():
    seen, moved = (pictures(EUROPE, satellite=by, ir_window=215) for by in (None, Satellite("test", 0.0)))
    assert len(cold_pixels(moved["ir_window"])[0]) < 0.99 * len(cold_pixels(seen["ir_window"])[0])


def test_bounds_run_on_past_the_antimeridian():
    assert map_bounds(PACIFIC) == pytest.approx((176, -16, 184, -10))


def test_bounds_end_where_web_mercator_does():
    assert map_bounds(Grid("EPSG:4326", -180, 90, 1, 1, 180, 360)) == pytest.approx(
        (-180, -85.0511, 180, 85.0511), abs=1e-4
    )


@pytest.mark.parametrize("satellite", [None, Satellite("test", 0.0)])
def test_missing_data_is_hatched_in_colours_that_no_weather_has(satellite):
    hatching = set(map(ImageColor.getrgb, MISSING_COLOURS))
    every_temperature = np.linspace(150, 340, EUROPE.columns)
    assert colours(pictures(EUROPE, satellite=satellite, ir_window=np.nan)["ir_window"]) == hatching
    assert (
        not colours(pictures(EUROPE, satellite=satellite, ir_window=every_temperature)["ir_window"])
        & hatching
    )


def test_a_full_disk_across_the_antimeridian_is_capped_in_size_and_clear_beyond_the_limb():
    disk = Grid(GEOSTATIONARY.format(140.7), -5500e3, 5500e3, 5000, 5000, 2200, 2200)
    picture = pictures(disk, satellite=Satellite("test", 140.7))["ir_window"].convert("RGBA")
    assert max(picture.size) <= 2048
    assert picture.getpixel((0, 0))[3] == 0
    assert picture.getpixel((picture.width * 3 // 4, picture.height // 2))[3] == 255


def test_a_cloud_is_as_bright_under_a_low_sun_as_under_a_high_one():
    for time in (NOON, NOON.replace(hour=17)):
        picture = pictures(EUROPE, time, visible=0.5 * cos_solar_zenith(EUROPE, time))["visible"]
        assert np.abs(np.array(list(colours(picture))) - ImageColor.getrgb("#747b84")).max() <= 1


def test_there_is_no_visible_image_at_night():
    layers = pictures(EUROPE, NOON.replace(hour=0), visible=0, water_vapour=235)
    assert set(layers) == {"ir_window", "water_vapour"}


def test_a_scene_without_a_scan_has_no_images():
    assert render_layers(Scene(NOON, EUROPE)) == []


def test_the_legend_gives_the_value_and_colour_of_the_image():
    legend = CHANNEL_LAYERS[ImagerChannel.IR_WINDOW].colours.legend()
    for at, celsius in legend.ticks:
        picture = pictures(PACIFIC, ir_window=int(celsius) + 273.15)["ir_window"]
        shade = picture.getpixel((5, 5))
        assert legend.readings[shade] == f"{celsius} °C"
        assert shade / (len(legend.readings) - 1) == pytest.approx(at, abs=0.003)
        assert bytes.fromhex(legend.dark)[4 * shade :][:4] == bytes(picture.convert("RGBA").getpixel((5, 5)))
