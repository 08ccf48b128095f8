"""Real files, against values that their producers or other libraries give."""

import gzip
from datetime import UTC, datetime

import h5py
import numpy as np
import pytest
from pytest import approx

from processing.core.geometry.grid import WGS84, Box
from processing.core.records.scene import NO_ECHO_DBZ
from processing.inputs.readers.catalogue import Catalogue
from processing.inputs.readers.radar.knmi import read_knmi
from tests.processing.inputs.readers.samples import only_problem, only_scene, rain_mm_h, read

AERODROMES = {"EHGG": (6.579, 53.120), "EHKD": (4.781, 52.923), "EHLW": (5.761, 53.229)}
MRMS = "radar/other/PrecipRate_00.00_20190610-000200.grib2"


def test_the_groningen_storm_is_at_groningen(real_data):
    scenes, problems = read(real_data / "radar/knmi-20180601", box=Box(4, 52.5, 7.5, 53.6))
    assert (len(scenes), problems) == (27, [])
    longitude, latitude = scenes[0].grid.to_lonlat(*np.indices(scenes[0].grid.shape))
    strongest = {}
    for icao, place in AERODROMES.items():
        near = WGS84.inv(*np.broadcast_arrays(*place, longitude, latitude))[2] <= 15_000
        strongest[icao] = {f"{scene.time:%H%M}": scene.radar.reflectivity_dbz[near].max() for scene in scenes}
    assert min(dbz for time, dbz in strongest["EHGG"].items() if "1415" <= time <= "1450") > 48
    assert max(*strongest["EHKD"].values(), *strongest["EHLW"].values()) < 14


@pytest.mark.parametrize(
    "name", ["knmi-20180601/RAD_NL25_PCP_NA_201806011335", "other/RAD_NL25_PCP_CM_202106222000"]
)
def test_knmi_reflectivity_has_the_corners_and_maximum_that_it_states(real_data, name):
    path = real_data / f"radar/{name}.h5"
    scene = only_scene(path)
    with h5py.File(path) as file:
        corners = file["geographic"].attrs["geo_product_corners"].reshape(4, 2).T
        counts, maximum = file["image1/image_data"][:], file["image1/statistics"].attrs["stat_max_value"]
    found = scene.grid.to_lonlat([764.5, -0.5, -0.5, 764.5], [-0.5, -0.5, 699.5, 699.5])
    np.testing.assert_allclose(found, corners, atol=1e-4)
    assert np.nanmax(scene.radar.reflectivity_dbz) == maximum
    np.testing.assert_array_equal(scene.radar.seen, counts != 255)
    np.testing.assert_array_equal(scene.radar.reflectivity_dbz == NO_ECHO_DBZ, counts == 0)


def test_knmi_accumulations_are_rates_at_the_end_of_their_period(real_data):
    paths = sorted(real_data.glob("radar/knmi-rain-20100826/*"))
    scenes, problems = read(*paths)
    assert (len(scenes), problems, scenes[0].time) == (24, [], datetime(2010, 8, 26, 3, tzinfo=UTC))
    with h5py.File(paths[0]) as file:
        counts = file["image1/image_data"][:]
    expected = np.where(counts == 65535, np.nan, counts * 0.01 * 12)
    np.testing.assert_allclose(rain_mm_h(scenes[0]), expected, atol=1e-3)


def test_a_knmi_echo_top_is_in_metres_and_makes_no_frame_alone(real_data):
    path = real_data / "radar/other/RAD_NL25_ETH_NA_202004301315.h5"
    (layer,) = read_knmi(path)
    top_m = layer.read(slice(None), slice(None))
    assert (np.nanmin(top_m), np.nanmax(top_m)) == approx((0, 9417.3), abs=0.1)
    with h5py.File(path) as file:
        np.testing.assert_array_equal(np.isnan(top_m), file["image1/image_data"][:] == 255)
    assert "echo top with no reflectivity" in only_problem(path)


def test_the_opera_composite_keeps_nodata_and_undetect_apart(real_data):
    paths = sorted(real_data.glob("radar/opera-20180824/*"))
    scenes, problems = read(*paths)
    assert ([f"{scene.time:%H%M}" for scene in scenes], problems) == (["1800", "1815", "1830", "1845"], [])
    with h5py.File(paths[0]) as file:
        rates, where = file["dataset1/data1/data"][:], dict(file["where"].attrs)
    assert scenes[0].grid.to_lonlat(2199.5, 1899.5) == approx((where["LR_lon"], where["LR_lat"]), abs=1e-4)
    np.testing.assert_array_equal(scenes[0].radar.seen, rates != -9999000)
    assert (scenes[0].radar.reflectivity_dbz[rates == -8888000] == NO_ECHO_DBZ).all()
    assert np.nanmax(rain_mm_h(scenes[0])) == approx(1205, abs=1)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "name",
    ["radar/other/ODIM_RAD_NL62_VOL_NA_202106181850.h5", "spaceborne-radar/IDR66_20141206_094829.vol.h5"],
)
def test_a_volume_has_its_strongest_gate_where_the_file_puts_it(real_data, name):
    scene = only_scene(real_data / name)
    gates = []
    with h5py.File(real_data / name) as file:
        site = [float(np.ravel(file["where"].attrs[key])[0]) for key in ("lon", "lat")]
        for sweep in (file[key] for key in file if key.startswith("dataset")):
            given = {k: np.ravel(v)[0] for g in ("where", "data1/what") for k, v in sweep[g].attrs.items()}
            dbz = sweep["data1/data"][:] * given["gain"] + given["offset"]
            ray, gate = np.unravel_index(dbz.argmax(), dbz.shape)
            gates.append(
                (dbz.max(), ray + 0.5, (gate + 0.5) * given["rscale"] * np.cos(np.radians(given["elangle"])))
            )
    strongest, azimuth, distance_m = max(gates)
    row, column = (round(float(at)) for at in scene.grid.to_pixel(*WGS84.fwd(*site, azimuth, distance_m)[:2]))
    assert np.nanmax(scene.radar.reflectivity_dbz) == approx(strongest, abs=1e-3)
    assert scene.radar.reflectivity_dbz[row - 1 : row + 2, column - 1 : column + 2].max() == approx(
        strongest, abs=1e-3
    )
    assert scene.radar.seen.mean() == approx(np.pi / 4, abs=0.01)
    assert 8000 < np.nanmax(scene.radar.echo_top_m) < 14_000


def test_gzipped_mrms_has_the_rates_that_eccodes_decodes(real_data, tmp_path):
    import eccodes

    content = (real_data / MRMS).read_bytes()
    (tmp_path / "radar").write_bytes(gzip.compress(content, 1))
    scene = only_scene(tmp_path, box=Box(-99.998, 22.002, -80.002, 39.998))
    message = eccodes.codes_new_from_message(content)
    rates = eccodes.codes_get_values(message).reshape(3500, 7000)[1500:3300, 3000:5000]
    eccodes.codes_release(message)
    assert scene.time == datetime(2019, 6, 10, 0, 2, tzinfo=UTC)
    assert (rates.min(), rates.max() > 50) == (-3, True)
    np.testing.assert_allclose(rain_mm_h(scene), np.where(rates == -3, np.nan, rates), atol=1e-3)


def test_every_mrms_file_is_a_frame(real_data):
    times = Catalogue(real_data.glob("radar/other/*.grib2"), pytest.fail).times
    assert [time.minute for time in times] == [0, 2, 4]
