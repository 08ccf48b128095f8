from datetime import UTC, datetime

import h5py
import numpy as np
import pytest

from processing.core.records.scene import NO_ECHO_DBZ
from processing.inputs.readers.gpm import BIN_M, BINS, RainType, is_granule, read_granule
from tests.processing.granules import CONVECTIVE, NO_RAIN, real_granule, write_granule
from tests.processing.weather import DAY


@pytest.fixture(scope="module")
def brisbane(real_data):
    return read_granule(real_granule(real_data))


def test_times_and_flags_are_those_that_nasa_states(brisbane):
    assert brisbane.time_s[0] == datetime(2014, 12, 6, 9, 50, 2, 500_000, UTC).timestamp()
    assert np.bincount(brisbane.rain_type.ravel()).tolist() == [4713, 1627, 156, 168]
    assert np.nanmedian(brisbane.bright_band_m) == pytest.approx(3867, abs=1)
    assert (brisbane.reflectivity_at(5000)[brisbane.rain_type == RainType.NONE] == NO_ECHO_DBZ).all()
    assert np.isnan(brisbane.reflectivity_at(0)).all()


def test_the_profiles_peak_at_the_height_of_nasas_bright_band(brisbane):
    banded = np.isfinite(brisbane.bright_band_m)
    along_m = brisbane.lowest_bin_m[..., None] + np.arange(BINS, dtype=np.float32) * BIN_M
    heights_m = (along_m * np.cos(np.radians(brisbane.zenith_deg))[..., None])[banded]
    band_m = brisbane.bright_band_m[banded]
    near = np.where(np.abs(heights_m - band_m[:, None]) < 1000, brisbane.measured_dbz[banded], np.nan)
    peak_m = heights_m[np.arange(len(near)), np.nanargmax(near, axis=1)]
    assert np.median(np.abs(peak_m - band_m)) < 1
    assert (brisbane.bright_band_bottom_m[banded] < band_m).all()
    assert (brisbane.bright_band_top_m[banded] > band_m).all()


def test_a_ground_radars_file_is_no_granule(real_data):
    assert list(filter(is_granule, (real_data / "spaceborne-radar").iterdir())) == [real_granule(real_data)]


@pytest.mark.parametrize(("swath", "dual"), [("NS", False), ("FS", False), ("FS", True)])
def test_each_layout_gives_the_ku_band_of_the_sound_scans_wanted(tmp_path, swath, dual):
    latitude, longitude = np.indices((6, 2), float)
    kind = np.where(longitude == 0, CONVECTIVE, NO_RAIN)
    path = write_granule(tmp_path / "orbit", DAY, longitude, latitude, 30 + latitude, kind, swath, dual)
    with h5py.File(path, "r+") as file:
        file[f"{swath}/scanStatus/dataQuality"][4] = 1
    granule = read_granule(path, lambda _, north: north != 1)
    assert granule.reflectivity_at(8000).tolist() == [[dbz, NO_ECHO_DBZ] for dbz in (30, 32, 33, 35)]
    assert (granule.reflectivity_at(8125) == NO_ECHO_DBZ).all()
    assert granule.rain_type[0].tolist() == [RainType.CONVECTIVE, RainType.NONE]
