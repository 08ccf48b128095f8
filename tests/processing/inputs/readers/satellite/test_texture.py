"""The visible channel's texture, taken before the channel is averaged."""

import numpy as np
import xarray as xr
from numpy.testing import assert_allclose

from processing.core.geometry.grid import Box
from processing.core.records.scene import ImagerChannel
from processing.inputs.readers import regrid
from processing.inputs.readers.satellite import texture
from tests.processing.inputs.readers.samples import GOES_EAST, only_scene, save

SIDE_KM = 144
ROWS, COLUMNS = np.indices((SIDE_KM, SIDE_KM))
# Each 3 km block holds the same mix, and each step east or south is 0.1, 0.1 or 0.2.
TURRETS = 0.5 + 0.1 * ((ROWS + COLUMNS) % 3)
TURRETS_PER_KM = np.sqrt(2) * 0.4 / 3


def scene_of(folder, *, north_km=0, time="17:00", box=None, **visible):
    """A 3 km IR image beneath the satellite, or north of there, and visible bands of the same extent."""
    dataset = xr.Dataset({"crs": ((), 0, GOES_EAST)}, attrs={"start_time": f"2024-06-01T{time}:00Z"})
    for name, values in {"IR_108": np.full((48, 48), 250.0), **visible}.items():
        centres = (np.arange(len(values)) + 0.5) * SIDE_KM / len(values)
        for axis, at in (("x", centres), ("y", north_km - centres)):
            attrs = {"units": "km", "standard_name": f"projection_{axis}_coordinate"}
            dataset.coords[axis + name] = axis + name, at, attrs
        attrs = {"units": "K" if name == "IR_108" else "1", "grid_mapping": "crs"}
        dataset[name] = ("y" + name, "x" + name), values, attrs
    return only_scene(save(dataset, folder / "scan.nc"), box=box)


def texture_of(folder, **options):
    return scene_of(folder, **options).image.visible_texture_per_km


def test_texture_that_averages_to_flat_is_still_seen(tmp_path):
    image = scene_of(tmp_path, HRV=TURRETS).image
    assert_allclose(image.channels[ImagerChannel.VISIBLE], 0.6, atol=1e-5)
    assert_allclose(image.visible_texture_per_km[1:-1, 1:-1], TURRETS_PER_KM, rtol=0.01)
    assert_allclose(image.visible_texture_per_km, TURRETS_PER_KM, rtol=0.1)


def test_a_chequerboard_of_single_pixels_is_seen(tmp_path):
    assert_allclose(texture_of(tmp_path, HRV=0.5 + 0.1 * ((ROWS + COLUMNS) % 2)), 0.1 * np.sqrt(2), rtol=0.01)


def test_a_half_km_imager_gives_what_a_1_km_imager_does(tmp_path):
    finer = np.kron(TURRETS, np.ones((2, 2))) + 0.05 * (-1) ** np.arange(2 * SIDE_KM)
    assert_allclose(texture_of(tmp_path, C02=finer), texture_of(tmp_path, HRV=TURRETS), rtol=0.001)


def test_a_slope_is_per_km_on_the_ground(tmp_path):
    scene = scene_of(tmp_path, HRV=0.1 + 0.005 * ROWS, north_km=4500)
    stretch = scene.grid.spacing_km[0] / 3
    assert stretch > 1.7
    assert_allclose(scene.image.visible_texture_per_km, 0.005 / stretch, rtol=0.05)


def test_hrv_gives_the_texture_while_vis006_gives_the_channel(tmp_path):
    image = scene_of(
        tmp_path, HRV=np.where(COLUMNS < 72, TURRETS, np.nan), VIS006=np.full((48, 48), 0.3)
    ).image
    assert_allclose(image.channels[ImagerChannel.VISIBLE], 0.3)
    assert_allclose(image.visible_texture_per_km[:, :24], TURRETS_PER_KM, rtol=0.1)
    assert np.isnan(image.visible_texture_per_km[:, 24:]).all()


def test_there_is_none_by_night_or_from_a_band_no_finer_than_the_grid(tmp_path):
    assert texture_of(tmp_path, HRV=TURRETS, time="05:00") is None
    assert texture_of(tmp_path, VIS006=TURRETS[:48, :48]) is None


def test_holes_and_faulty_lines_are_not_rough(tmp_path):
    sheet = np.full(TURRETS.shape, 0.4)
    sheet[30:36, 30:36] = sheet[70, 70] = np.nan
    sheet[100] = 0
    found = texture_of(tmp_path, HRV=sheet)
    assert np.argwhere(np.isnan(found)).tolist() == [[10, 10], [10, 11], [11, 10], [11, 11]]
    assert np.nanmax(found) == 0


def test_strips_and_cut_regions_agree_with_the_whole(tmp_path, monkeypatch):
    cloud = 0.4 + 0.1 * np.random.default_rng(1).random(TURRETS.shape)
    whole, part = (scene_of(tmp_path, HRV=cloud, box=box) for box in (None, Box(-74.7, -1, -74.1, -0.4)))
    expected = whole.image.visible_texture_per_km
    top, left = np.rint(whole.grid.to_pixel(*part.grid.to_lonlat(1, 1))).astype(int)
    inner = part.image.visible_texture_per_km[1:-1, 1:-1]
    assert_allclose(inner, expected[top : top + len(inner), left : left + inner.shape[1]], rtol=0.002)
    monkeypatch.setattr(texture, "BAND_PIXELS", 1000)
    assert_allclose(texture_of(tmp_path, HRV=cloud), expected, rtol=1e-5)
    monkeypatch.setattr(regrid, "STRIP_PIXELS", 72 * SIDE_KM)
    away_from_the_seam = np.r_[:23, 25:48]
    assert_allclose(
        texture_of(tmp_path, HRV=cloud)[away_from_the_seam], expected[away_from_the_seam], rtol=0.002
    )


def test_real_cloud_is_rougher_at_1_km_than_its_average_shows(real_data):
    scene = only_scene(*real_data.glob("satellite-files/abi/*_s2019209*"))
    averaged = np.hypot(*np.gradient(scene.image.channels[ImagerChannel.VISIBLE], *scene.grid.spacing_km))
    assert 1.3 < np.nanmean(scene.image.visible_texture_per_km) / np.nanmean(averaged) < 3
