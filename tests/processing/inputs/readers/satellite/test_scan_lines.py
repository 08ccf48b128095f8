import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from processing.core.geometry.grid import Box
from processing.inputs.readers.satellite import scans
from processing.inputs.readers.satellite.scan_lines import JUMP_K, blank_scan_lines
from tests.processing.inputs.readers.samples import infrared, lonlat_dataset, only_scene, read, save, storm

ROW, COLUMN = np.mgrid[:120, :200]


@given(
    row=st.integers(0, 60),
    slope=st.sampled_from([0, 0.02, 0.1, 0.3, -0.2]),
    thickness=st.integers(1, 3),
    start=st.integers(0, 100),
    value=st.sampled_from([170, 200, 230, 330]),
)
def test_a_faulty_line_is_blanked_and_nothing_else(row, slope, thickness, start, value):
    clean = storm(120, 200)
    below = ROW - np.rint(row + 40 * (slope < 0) + 1 + slope * COLUMN)
    line = (below >= 0) & (below < thickness) & (start <= COLUMN)
    blank = np.isnan(blank_scan_lines(np.where(line, np.float32(value), clean), JUMP_K))
    assert blank[line & (np.abs(clean - value) > 3 * JUMP_K)].all()
    # A good outermost row next to a faulty one cannot be told from a faulty one.
    assert not (blank & ~line)[1:-1].any()


@pytest.mark.parametrize("rows", [slice(0, 1), slice(47, 48), slice(30, 31), slice(28, 44), slice(40, 48)])
@pytest.mark.parametrize("value", [0, 190])
def test_dropped_and_cold_rows_are_missing(tmp_path, rows, value):
    values, expected = storm(), storm()
    values[rows], expected[rows] = value, np.nan
    assert_array_equal(infrared(only_scene(save(lonlat_dataset(values), tmp_path / "a.nc"))), expected)


def test_a_line_is_found_in_a_region_narrower_than_a_line(tmp_path):
    values = storm()
    values[30] = 200
    scene = only_scene(save(lonlat_dataset(values), tmp_path / "a.nc"), box=Box(-99.9, 18.6, -99.6, 19))
    assert np.isnan(infrared(scene)).all(axis=1).sum() == 1
    assert np.nanmin(infrared(scene)) > 280


@pytest.mark.parametrize(
    "cloud",
    [
        np.hypot(ROW - 60, COLUMN - 100) < 2,
        np.hypot(ROW - 60, COLUMN - 100) < 50,
        np.hypot((ROW - 60) * 20, COLUMN - 100) < 90,
        np.abs(ROW - 60 - 5 * np.sin(COLUMN / 6)) < 2,
    ],
    ids=["dot", "anvil", "squall line", "winding band"],
)
def test_sharp_edged_clouds_are_left_alone(cloud):
    values = np.where(cloud, 205, 295).astype(np.float32)
    assert_array_equal(blank_scan_lines(values, JUMP_K), values)


def test_real_storms_are_left_alone(real_data, monkeypatch):
    blanked = []

    def counting(values, jump):
        result = blank_scan_lines(values, jump)
        blanked.append(np.isnan(result).sum() - np.isnan(values).sum())
        return result

    monkeypatch.setattr(scans, "blank_scan_lines", counting)
    for path in [
        *real_data.glob("goes-scenes/*"),
        real_data / "seviri-sequence",
        real_data / "mexico/ir/2026-08-10.nc",
    ]:
        read(path)
    assert len(blanked) > 200
    assert sum(blanked) == 0
