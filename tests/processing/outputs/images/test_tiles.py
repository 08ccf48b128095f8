import io
import math
from datetime import UTC, datetime

import numpy as np
import pytest
from PIL import Image

from processing.core.atmosphere.climatology import climatology
from processing.core.geometry.grid import Grid
from processing.core.geometry.parallax import true_position
from processing.core.geometry.viewpoint import Satellite
from processing.core.records.flashes import Flashes
from processing.core.records.scene import NO_ECHO_DBZ, ImagerChannel, RadarImage, SatelliteImage, Scene
from processing.outputs.images.catalogue import CHANNEL_LAYERS, RADAR
from processing.outputs.images.colours import MISSING, MISSING_STRIPE, OUTSIDE, SHADES
from processing.outputs.images.detail import Detail
from processing.outputs.images.layers import render_layers
from processing.outputs.images.tiles import TILE, cut_tile, tile_zooms

NOON = datetime(2026, 6, 21, 12, tzinfo=UTC)
STRIP = Grid("+proj=geos +h=35786000 +lon_0=0 +ellps=WGS84 +sweep=y", -4200e3, 3000e3, 2000, 2000, 100, 4200)
PACIFIC = Grid("EPSG:4326", 140, -10, 0.02, 0.02, 100, 4200)
INFRARED = CHANNEL_LAYERS[ImagerChannel.IR_WINDOW].colours


def shade_at(image, zoom, longitude, latitude):
    x = (longitude + 180) % 360 / 360 * 2**zoom
    y = (0.5 - math.asinh(math.tan(math.radians(latitude))) / math.tau) * 2**zoom
    tile = Image.open(io.BytesIO(cut_tile(Detail(io.BytesIO(image.detail)), zoom, int(x), int(y))))
    return tile.getpixel((int(x % 1 * TILE), int(y % 1 * TILE)))


def infrared(grid, values, satellite=None):
    return render_layers(
        Scene(NOON, grid, SatelliteImage(NOON, {ImagerChannel.IR_WINDOW: values}, satellite))
    )[0]


@pytest.mark.parametrize("grid", [STRIP, PACIFIC])
@pytest.mark.parametrize("column", [511, 1999, 3600])
def test_the_finest_tiles_show_what_an_overview_loses(grid, column):
    values = np.full(grid.shape, 290, np.float32)
    values[50:53, column - 1 : column + 2], values[70:80] = 200, np.nan
    image, zoom = infrared(grid, values), tile_zooms(grid)[-1]
    cold, warm = INFRARED.shades(np.float32([200, 290]))
    found = [shade_at(image, zoom, *grid.to_lonlat(row, column)) for row in (51, 54, 75, -5)]
    assert found in ([cold, warm, MISSING, OUTSIDE], [cold, warm, MISSING_STRIPE, OUTSIDE])


def test_tiles_move_a_high_top_as_its_outline_is_moved():
    values, satellite = np.full(STRIP.shape, 290, np.float32), Satellite("test", 0.0)
    values[46:55, 3596:3605] = 215
    seen, height_m = STRIP.to_lonlat(50, 3600), climatology(STRIP, NOON).cloud_top(215, 50, 3600).height_m
    image, zoom = infrared(STRIP, values, satellite), tile_zooms(STRIP)[-1]
    cold, warm = INFRARED.shades(np.float32([215, 290]))
    assert shade_at(image, zoom, *true_position(*seen, height_m, satellite)) == cold
    assert shade_at(image, zoom, *STRIP.to_lonlat(46, 3604)) == warm


def test_coarse_tiles_keep_a_small_radar_core():
    values = np.full(PACIFIC.shape, NO_ECHO_DBZ, np.float32)
    values[50, 1000] = 60
    (image,) = render_layers(Scene(NOON, PACIFIC, radar=RadarImage(NOON, values)))
    tile = cut_tile(Detail(io.BytesIO(image.detail)), 3, 7, 4)
    assert RADAR.colours.shades(np.float32([60]))[0] in np.asarray(Image.open(io.BytesIO(tile)))


def test_a_flash_is_a_small_cross_that_reaches_into_the_next_tile():
    now = np.array([NOON.timestamp()])
    place, periods = (np.array([179.999]), np.array([-11.0])), np.array([[now[0] - 60, now[0]]])
    flashes = Flashes(now, now, *place, np.ones(1), periods, area=(170, -20, -170, 0))
    (image,) = render_layers(Scene(NOON, PACIFIC, lightning=flashes))
    here, beyond, near, unwatched = (shade_at(image, 6, x, -11) for x in (179.999, -179.98, 179.8, 160))
    assert here == beyond < SHADES and near == OUTSIDE and unwatched in (MISSING, MISSING_STRIPE)


def test_a_small_region_has_no_tiles():
    grid = Grid("EPSG:4326", 0, 50, 0.02, 0.02, 20, 2048)
    assert infrared(grid, np.full(grid.shape, 290, np.float32)).detail is None and not tile_zooms(grid)
