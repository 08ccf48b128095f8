from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from processing.core.geometry.grid import Grid
from processing.inputs.readers.regrid import lookup

REGION = Grid("EPSG:4326", 4, 53, 0.05, 0.03, 30, 40)
UTM = Grid("EPSG:32631", 500_000, 5_950_000, 500, 500, 500, 600)


def onto(grid, source, values):
    return lookup(source, grid).apply(lambda *window: values[window].astype(np.float32))


@given(ratio=st.sampled_from([0.4, 1, 1.5, 2, 3, 4]), shift=st.floats(0.1, 0.3))
def test_every_value_lands_within_a_pixel_of_its_place(ratio, shift):
    source = Grid("EPSG:4326", 4 - shift, 53 + shift, 0.05 / ratio, 0.03 / ratio, 200, 200)
    for axis, step in enumerate((0.05, 0.03)):
        place = source.to_lonlat(*np.indices(source.shape))[axis]
        expected = REGION.to_lonlat(*np.indices(REGION.shape))[axis]
        assert_allclose(onto(REGION, source, place), expected, atol=0.51 * step * max(1, 1 / ratio))


def test_a_finer_source_in_another_projection_is_averaged_in_place():
    rows, columns = np.indices(UTM.shape)
    noisy = UTM.to_lonlat(rows, columns)[1] + 0.1 * (-1) ** (rows + columns)
    assert_allclose(onto(REGION, UTM, noisy), REGION.to_lonlat(*np.indices(REGION.shape))[1], atol=0.02)


def test_only_the_window_that_is_needed_is_read():
    windows = []
    part = replace(REGION, west=4.5, north=52.7, rows=5, columns=6)
    lookup(REGION, part).apply(lambda *window: windows.append(window) or np.zeros((5, 6), np.float32))
    assert windows == [(slice(10, 15), slice(10, 16))]


def test_a_block_that_is_mostly_missing_is_missing():
    source = replace(REGION, step_x=0.025, step_y=0.015, rows=60, columns=80)
    values = np.full(source.shape, 7.0)
    values[0, :4] = values[1, 0] = np.nan
    assert_allclose(onto(REGION, source, values)[0, :3], [np.nan, 7, 7])


@pytest.mark.parametrize("source", [replace(REGION, west=40), replace(UTM, north=1e6)])
def test_a_source_elsewhere_has_no_lookup(source):
    assert lookup(source, REGION) is None
