from datetime import timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose

from processing.core.geometry.grid import Box
from processing.core.records.scene import ImagerChannel
from processing.inputs.readers import regrid
from tests.processing.inputs.readers.samples import (
    NOON,
    coldest_position,
    infrared,
    only_problem,
    only_scene,
    read,
    storm,
    write_abi,
)


@pytest.mark.parametrize("level", ["Rad", "CMIP"])
def test_the_bands_of_a_scan_join_and_the_finer_one_is_averaged(tmp_path, level, monkeypatch):
    monkeypatch.setattr(regrid, "STRIP_PIXELS", 10_000)
    reflectance = (300 - storm()) / 100
    fine = np.kron(reflectance, np.ones((4, 4))) + np.tile([0.06, -0.02, -0.02, -0.02], 64)
    for number, values in {2: fine, 8: storm() - 20, 10: storm() - 9, 13: storm(), 14: storm() - 1}.items():
        write_abi(tmp_path, {number: values}, level=level)
    scene = only_scene(tmp_path)
    assert (scene.time, scene.image.satellite.name) == (NOON, "GOES-16")
    assert_allclose(infrared(scene), storm(), atol=0.01)
    assert_allclose(scene.image.channels[ImagerChannel.WATER_VAPOUR], storm() - 20, atol=0.01)
    assert_allclose(scene.image.channels[ImagerChannel.VISIBLE], reflectance, atol=1e-4)


def test_a_multiband_file_gives_every_role(tmp_path):
    path = write_abi(tmp_path, {2: storm() / 400, 8: storm() - 20, 13: storm()}, level="MCMIP")
    means = {role: field.mean() for role, field in only_scene(path).image.channels.items()}
    mean = storm().mean()
    assert means == pytest.approx({"ir_window": mean, "water_vapour": mean - 20, "visible": mean / 400}, 1e-4)


def test_band_14_stands_in_for_a_band_13_without_values(tmp_path):
    write_abi(tmp_path, {13: storm()}, flags=3)
    write_abi(tmp_path, {14: storm() - 1})
    assert_allclose(infrared(only_scene(tmp_path)), storm() - 1, atol=0.01)


def test_fill_and_flagged_pixels_are_missing(tmp_path):
    values, flags = storm(), np.zeros((48, 64))
    values[5, 5], flags[0, :5] = np.nan, range(5)
    missing = np.isnan(infrared(only_scene(write_abi(tmp_path, {13: values}, flags=flags))))
    assert np.argwhere(missing).tolist() == [[0, 2], [0, 3], [0, 4], [5, 5]]


def test_space_beyond_the_limb_lies_outside_the_bounds(tmp_path):
    scene = only_scene(write_abi(tmp_path, {13: storm()}, shift=(1000, -1540)), box=Box(-170, -5, -140, 5))
    assert scene.grid.columns * scene.grid.step_x < 60 * 2004
    assert np.isfinite(scene.grid.bounds).all()


def test_a_scan_without_an_ir_window_gets_one_line(tmp_path):
    first = write_abi(tmp_path, {7: storm()})
    write_abi(tmp_path, {8: storm()})
    assert (
        only_problem(tmp_path)
        == f"{first}: the scan has no IR window channel (10.1 to 11.6 µm), only C07, C08"
    )


def test_a_sector_that_moves_lines_up_until_it_leaves(tmp_path):
    world = storm(80, 90)
    write_abi(tmp_path, {13: world[:48, :64]})
    write_abi(tmp_path, {13: world[7:55, 11:75]}, seconds=60, shift=(7, 11))
    gone = write_abi(tmp_path, {13: storm()}, seconds=120, shift=(100, 0))
    (first, moved), problems = read(tmp_path)
    expected = infrared(first).copy()
    expected[:7] = expected[:, :11] = np.nan
    assert_allclose(infrared(moved), expected, atol=0.01)
    assert problems == [f"{gone}: the image does not reach the region's grid"]


@pytest.mark.parametrize(
    ("rival", "label"),
    [({"sector": "M2", "shift": (9, 0)}, "GOES-16 M2"), ({"platform": "G18"}, "GOES-18 M1")],
)
@pytest.mark.parametrize("lag", [0, 30])
def test_two_sectors_or_satellites_are_not_mixed(tmp_path, rival, label, lag):
    for seconds in (0, 60):
        write_abi(tmp_path, {13: storm()}, seconds=seconds)
        write_abi(tmp_path, {13: storm() - 5}, seconds=seconds + lag, **rival)
        write_abi(tmp_path, {8: storm() - 20}, seconds=seconds + lag, **rival)
    scenes, problems = read(tmp_path)
    assert [scene.time for scene in scenes] == [NOON, NOON + timedelta(minutes=1)]
    for scene in scenes:
        assert list(scene.image.channels) == [ImagerChannel.IR_WINDOW]
        assert_allclose(infrared(scene), storm(), atol=0.01)
    assert len(problems) == 1
    assert f"{label} give way to GOES-16 M1" in problems[0]


def test_hurricane_michael_is_coldest_where_satpy_finds_it(real_data):
    scene = only_scene(*real_data.glob("satellite-files/abi/*s2018282*"))
    assert np.nanmin(infrared(scene)) == pytest.approx(184.4, abs=0.05)
    assert coldest_position(scene) == pytest.approx((-86.17, 26.24), abs=0.005)
    assert scene.image.satellite.longitude == -75.2
