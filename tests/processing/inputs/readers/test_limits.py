import shutil

import h5py
import netCDF4
import pytest

from processing.core.errors import InputError
from processing.inputs.readers.lightning import glm
from tests.processing.inputs.readers.samples import only_problem


@pytest.mark.parametrize(
    ("file", "image"),
    [
        ("knmi-20180601/RAD_NL25_PCP_NA_201806011355.h5", "image1/image_data"),
        ("opera-20180824/T_PAAH21_C_EUOC_20180824180000.hdf", "dataset1/data1/data"),
    ],
)
def test_a_small_radar_file_that_promises_a_vast_image_is_refused(real_data, tmp_path, file, image):
    path = shutil.copyfile(real_data / "radar" / file, tmp_path / "a.h5")
    with h5py.File(path, "a") as radar:
        del radar[image]
        radar.create_dataset(image, (30_000, 30_000), "u1", compression="gzip")
    assert "30000 x 30000 pixels is past the limit" in only_problem(path)


def test_a_glm_file_with_too_many_flashes_is_refused(tmp_path):
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as file:
        file.createDimension("flash", 10**9)
        file.createVariable("flash_lat", "f4", ("flash",), zlib=True)
    with pytest.raises(InputError, match="the limit is 100,000 a file"):
        glm.read_flashes(glm.GlmFile(tmp_path / "a.nc", "G19", 0, 20))
