"""The coldest tops run off the bottom of the 3.9 µm scale, and are not missing."""

import shutil

import netCDF4
import numpy as np
import pytest
from numpy.testing import assert_allclose

from processing import analyse
from processing.core.records.aerodrome import Aerodrome
from processing.core.records.scene import ImagerChannel
from tests.needs import missing
from tests.processing.inputs.readers.samples import lonlat_dataset, only_scene, save, storm, write_abi
from tests.stand_ins.himawari import counts_of, himawari_file

pytestmark = pytest.mark.filterwarnings("ignore")


def shortwave(scene):
    return scene.image.channels[ImagerChannel.SHORTWAVE_IR]


def test_the_night_equation_keeps_its_predictor_under_a_top_with_no_radiance(real_data, tmp_path):
    for file in real_data.glob("satellite-files/abi/*C[01][73]_G17_s2019335*"):
        with netCDF4.Dataset(shutil.copyfile(file, tmp_path / file.name), "a") as dataset:
            dataset.set_auto_maskandscale(False)
            if "C07" in file.name:  # Count 24 is the last with a radiance under 0.
                dataset["Rad"][230:270, 230:270] = np.random.default_rng(0).integers(0, 26, (40, 40))
                dataset["Rad"][0, :3], dataset["DQF"][0, :3] = [0, 16383, 0], [2, 3, 3]
            else:
                dataset["Rad"][230:270, 230:270] = 200
    scene = only_scene(tmp_path)
    assert_allclose(shortwave(scene)[230:270, 230:270], 197.5, atol=0.3)
    assert_allclose(shortwave(scene)[0, :3], [197.5, np.nan, np.nan])
    longitude, latitude = map(float, scene.grid.to_lonlat(250, 250))
    (report,) = analyse(scene, aerodromes=[Aerodrome("AAAA", latitude, longitude)])[0].aerodromes
    assert report.predictors["summit_k"] > 268.15 - 197.5
    assert report.predictors["night_fraction"] == 1


def test_cmip_keeps_what_is_out_of_range_at_the_cold_end_of_band_7_only(tmp_path):
    values, flags = storm(), np.zeros((48, 64), int)
    values[0, :4], flags[0, :4] = [197.31, 197.31, np.nan, 340], [2, 3, 2, 2]
    for band in (7, 13):
        write_abi(tmp_path, {band: values}, level="CMIP", flags=flags)
    scene = only_scene(tmp_path)
    assert_allclose(shortwave(scene)[0, :4], [197.31, np.nan, np.nan, np.nan], atol=0.01)
    assert not scene.image.seen[0, :4].any()


def test_cf_values_under_the_valid_range_are_kept_but_fill_values_are_not(tmp_path):
    counts = np.rint(storm() * 100).astype("i2")
    counts[0, :6] = [19000, 12000, -350, 0, -9999, 18000]
    dataset = lonlat_dataset(counts)
    dataset.IR_108.attrs |= {
        "scale_factor": 0.01,
        "valid_range": np.int16([20000, 32000]),
        "missing_value": 18000,
    }
    scene = only_scene(save(dataset.assign(IR_039=dataset.IR_108), tmp_path / "a.nc"))
    assert_allclose(shortwave(scene)[0, :6], [190, 197.5, 197.5, np.nan, np.nan, np.nan], atol=0.01)
    assert not scene.image.seen[0, :6].any()


def test_satpy_tells_no_radiance_from_no_data(tmp_path):
    try:
        import satpy  # noqa: F401
    except ImportError:
        missing("the satpy extra is not installed")
    counts = np.full((48, 64), 300, "<u2")
    counts[0, :3] = [99, 100, 0]  # In these made-up files 0 marks an error.
    band_7 = {"band_number": 7, "central_wave_length": 3.9, "offset_count2rad_conversion": -0.1}
    for name, content in (("13", himawari_file(counts_of(storm()))), ("07", himawari_file(counts, **band_7))):
        (tmp_path / f"HS_H09_20240601_1200_B{name}_R301_R20_S0101.DAT").write_bytes(content)
    assert_allclose(shortwave(only_scene(tmp_path))[0, :3], [197.5, 197.5, np.nan])
