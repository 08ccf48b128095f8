import numpy as np
import pytest
import xarray as xr

from processing.core.geometry.grid import Grid
from processing.core.records.scene import ImagerChannel
from processing.inputs.readers.catalogue import Catalogue
from processing.simulation.demo import DEMO_TIMES, demo_sky, write_demo_frame
from processing.simulation.files import write_abi
from processing.simulation.sky import Sky
from tests.processing.cf_files import write_cf

PACIFIC = Sky(Grid("EPSG:4326", 179, 10, 0.05, 0.05, 30, 40), [])


@pytest.mark.filterwarnings("ignore")
def test_satpy_reads_a_demo_frame_as_an_abi_product(tmp_path):
    import satpy

    paths = write_demo_frame(DEMO_TIMES[3], tmp_path)
    scene, read = demo_sky().scene(DEMO_TIMES[3]), satpy.Scene(list(map(str, paths)), reader="abi_l2_nc")
    read.load(["C02", "C13"])
    assert abs(read["C13"].values - scene.image.channels[ImagerChannel.IR_WINDOW]).max() < 0.04
    assert abs(read["C02"].values / 100 - scene.image.channels[ImagerChannel.VISIBLE]).max() < 0.001
    assert read.start_time == scene.time.replace(tzinfo=None)
    pixels = scene.grid.to_pixel(*read["C13"].attrs["area"].get_lonlats())
    assert abs(np.array(pixels) - np.indices(scene.grid.shape)).max() < 0.05
    for path in (path for path in paths if path.suffix == ".nc"):
        with xr.open_dataset(path) as file:
            assert file.simulated == "true"


def test_a_cf_file_holds_the_series_and_says_it_is_simulated(tmp_path):
    scenes = [PACIFIC.scene(time) for time in DEMO_TIMES[:2]]
    write_cf(scenes, tmp_path / "a.nc")
    with xr.open_dataset(tmp_path / "a.nc") as file:
        assert file.simulated == "true"
        assert (float(file.x[-1]), float(file.y[0])) == pytest.approx((180.975, 9.975))
        assert np.array_equal(
            file.C13.sel(time="2024-07-18T18:10"), scenes[1].image.channels[ImagerChannel.IR_WINDOW]
        )


@pytest.mark.parametrize("kind", ["abi", "cf"])
def test_the_readers_give_back_what_was_simulated(tmp_path, kind):
    scene = demo_sky().scene(DEMO_TIMES[0])
    write_abi(scene, tmp_path) if kind == "abi" else write_cf([scene], tmp_path / "a.nc")
    catalogue = Catalogue([tmp_path], lambda error: pytest.fail(str(error)))
    (read,) = catalogue.scenes(scene.grid)
    assert (read.time, read.simulated, read.image.satellite.longitude) == (scene.time, True, -75)
    for channel, values in scene.image.channels.items():
        assert abs(read.image.channels[channel] - values).max() < 0.04


def test_abi_files_need_a_fixed_grid(tmp_path):
    with pytest.raises(ValueError, match="geostationary"):
        write_abi(PACIFIC.scene(DEMO_TIMES[0]), tmp_path)
