import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from processing.core.geometry.grid import WGS84, Grid
from processing.core.geometry.outlines import on_earth, trace
from processing.core.geometry.parallax import true_position
from processing.core.geometry.viewpoint import Satellite

ACROSS_180 = Grid("EPSG:4326", 179.9, 10, 0.02, 0.02, 12, 12)
DISK = Grid("+proj=geos +h=35786023 +lon_0=-137 +sweep=x", -5.5e6, 5.5e6, 11e3, 11e3, 1000, 1000)


def parallax_km(latitude):
    return WGS84.inv(0, latitude, *true_position(0, latitude, 10_000, Satellite("", 0)))[2] / 1000


def test_parallax_is_nil_beneath_the_satellite_and_grows_outwards():
    shifts = [parallax_km(latitude) for latitude in (0, 10, 30, 60)]
    # 10 km times the tangent of the satellite's zenith angle, 11.8 degrees.
    assert shifts[:2] == pytest.approx([0, 2.08], abs=0.01)
    assert shifts == sorted(shifts)


def test_parallax_moves_a_top_towards_the_satellite_across_180():
    longitude, latitude = true_position(179.99, -20, 14_000, Satellite("", -137))
    assert -180 < longitude < -179.7
    assert latitude > -20


@pytest.mark.parametrize("grid", [ACROSS_180, DISK])
@given(row=st.floats(0.2, 0.8), column=st.floats(0.2, 0.8))
def test_pixels_and_positions_are_inverses(grid, row, column):
    pixel = row * grid.rows, column * grid.columns
    assert grid.to_pixel(*grid.to_lonlat(*pixel)) == pytest.approx(pixel, abs=1e-5)


def test_a_full_disk_has_bounds_across_180_and_a_lattice_without_holes():
    assert DISK.bounds.west == pytest.approx(-137 - 81 + 360, abs=4)
    assert DISK.bounds.east == pytest.approx(-137 + 81, abs=4)
    assert np.isfinite(DISK.lattice).all()


@given(arrays(bool, ACROSS_180.shape).filter(np.any))
def test_any_pixels_have_a_valid_outline_that_holds_just_them(mask):
    pixels = np.argwhere(mask).astype(np.int32)
    (outline,) = on_earth(trace([pixels]), pixels.mean(axis=0, keepdims=True), ACROSS_180)
    assert outline.is_valid
    assert all(
        part.exterior.is_ccw and part.bounds[2] - part.bounds[0] < 1 for part in shapely.get_parts(outline)
    )
    assert np.array_equal(shapely.contains_xy(outline, *ACROSS_180.to_lonlat(*np.indices(mask.shape))), mask)


def test_an_outline_that_reaches_into_space_is_pulled_back_to_the_limb():
    (outline,) = on_earth(np.array([shapely.box(490, 970, 510, 999)]), np.array([[500.0, 980]]), DISK)
    assert outline.is_valid
    assert -80 < outline.bounds[0] < outline.bounds[2] < -55
