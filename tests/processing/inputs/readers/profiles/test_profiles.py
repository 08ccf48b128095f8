import shutil

import h5py
import netCDF4
import numpy as np
import pytest

from processing.core.errors import InputError
from processing.core.records.radar_profiles import ProfileQuantity, RadarPosition, ScanType
from processing.diagnostics.melting_layer.layers import find_layers
from processing.inputs.readers.profiles.files import read_profiles, read_series
from processing.simulation.melting import simulate_profiles, write_profiles


def written(path, start_s=1.7e9):
    profiles = simulate_profiles(start_s + np.arange(6) * 30, RadarPosition(5, 52, 10)).profiles
    write_profiles(path, profiles)
    return profiles


@pytest.mark.parametrize("sign, scale, units", [(1, 1, "m"), (-1, 1000, "km")])
def test_a_file_reads_back_whatever_its_sign_and_units(tmp_path, sign, scale, units):
    given = written(tmp_path / "radar")
    with netCDF4.Dataset(tmp_path / "radar", "a") as file:
        file["v"][:] *= sign
        file["range"][:] /= scale
        file["range"].units = units
    found = read_profiles(tmp_path / "radar")
    assert (found.site, found.simulated, found.time_s.tolist()) == (given.site, True, given.time_s.tolist())
    assert found.height_m == pytest.approx(given.height_m)
    for quantity, field in given.values.items():
        np.testing.assert_allclose(found.values[quantity], field)


def test_a_slant_beam_has_lower_gates_and_no_fall_speed(tmp_path):
    given = written(tmp_path / "radar")
    with netCDF4.Dataset(tmp_path / "radar", "a") as file:
        file.createVariable("zenith_angle", "f4")[...] = 60
    found = read_profiles(tmp_path / "radar")
    assert found.height_m == pytest.approx(given.height_m / 2, abs=5)
    assert set(found.values) == set(ProfileQuantity) - {ProfileQuantity.FALL_SPEED}


def test_folded_rain_still_falls(tmp_path):
    given = written(tmp_path / "radar")
    with netCDF4.Dataset(tmp_path / "radar", "a") as file:
        file["v"][:] = (file["v"][:] + 5) % 10 - 5
        file.createVariable("nyquist_velocity", "f4")[...] = 5
    found = read_profiles(tmp_path / "radar").values[ProfileQuantity.FALL_SPEED]
    np.testing.assert_allclose(found, given.values[ProfileQuantity.FALL_SPEED], atol=1e-5)


def test_a_file_without_a_quantity_is_told_what_it_needs(tmp_path):
    written(tmp_path / "radar")
    with netCDF4.Dataset(tmp_path / "radar", "a") as file:
        for name in ("Zh", "zdr", "ldr", "Zhv", "rho_hv", "v"):
            file.renameVariable(name, f"other_{name}")
    with pytest.raises(InputError, match="radar: has none of Z, ZDR, LDR"):
        read_profiles(tmp_path / "radar")


def test_files_of_one_radar_are_joined_in_time_order(tmp_path):
    written(tmp_path / "a", 1.7e9 + 120)
    written(tmp_path / "b")
    (tmp_path / "c").write_bytes((tmp_path / "b").read_bytes()[:3000])
    problems = []
    ((_, series),) = read_series([tmp_path], problems.append)
    assert (series.time_s - 1.7e9).tolist() == [*range(0, 300, 30)]
    assert ["truncated" in str(problem) for problem in problems] == [True]


def test_mrr_text_with_a_time_zone_blanks_and_a_cut_record(tmp_path):
    def line(tag, values):
        return f"{tag:3}" + "".join(f"{value:>7}" for value in values)

    heights = line("H", range(100, 600, 100))
    record = [heights, line("z", [20, "", 22, 23, ""]), line("W", [6, "", 5, 1, ""])]
    lines = ["MRR 240101013000 UTC+01 AVE 60 ASL 230", *record, "MRR 240101013100 UTC+01 AVE 60", heights]
    (tmp_path / "mrr").write_text("\r\n".join(lines))
    found = read_profiles(tmp_path / "mrr")
    assert found.time_s[0] == np.datetime64("2024-01-01T00:30", "s").astype(float)
    np.testing.assert_equal(found.values[ProfileQuantity.Z][0], [20, np.nan, 22, 23, np.nan])
    assert (found.measured.tolist(), found.site.altitude_m) == ([True, False], 230)


@pytest.mark.parametrize(
    "name, low_m, high_m", [("MXPol*", 2460, 2690), ("bowtie*", 4531, 4531), ("0308*", 1800, 1800)]
)
def test_real_layers_enclose_their_signatures(real_data, name, low_m, high_m):
    layers = find_layers(read_profiles(next((real_data / "melting-layer/with").glob(name))))
    assert ((layers.bottom_m <= low_m) & (layers.top_m >= high_m)).mean() > 0.6
    assert np.nanmax(layers.top_m - layers.bottom_m) < 1200


@pytest.mark.parametrize("name", ["*mira*", "*kazr*", "*xsapr*"])
def test_real_snow_ice_and_clear_air_have_no_layer(real_data, name):
    layers = find_layers(read_profiles(next((real_data / "melting-layer/without").glob(name))))
    assert layers.known.all()
    assert layers.present.mean() < 0.01


def test_a_ground_radar_sees_the_band_where_nasa_does(real_data):
    profiles = read_profiles(next((real_data / "spaceborne-radar").glob("IDR66*")))
    assert profiles.scan is ScanType.VOLUME
    assert find_layers(profiles).peak_m + profiles.site.altitude_m == pytest.approx([3867], abs=200)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("writer", ["to_cfradial1", "to_cfradial2"])
def test_a_volume_reads_alike_as_cfradial(real_data, tmp_path, writer):
    import xradar

    path = next((real_data / "spaceborne-radar").glob("IDR66*"))
    with xradar.io.open_odim_datatree(path, sweep=[10, 11]) as tree:
        getattr(xradar.io, writer)(tree, tmp_path / "volume")
    odim, other = (find_layers(read_profiles(each)) for each in (path, tmp_path / "volume"))
    assert other.peak_m == pytest.approx(odim.peak_m, abs=50)


def test_nasas_own_findings_are_no_input(real_data, tmp_path):
    path = next((real_data / "spaceborne-radar").glob("2A*"))
    with h5py.File(shutil.copyfile(path, tmp_path / "blind"), "a") as file:
        for name in (
            "CSF/heightBB",
            "CSF/binBBTop",
            "CSF/binBBBottom",
            "CSF/typePrecip",
            "VER/heightZeroDeg",
        ):
            file["NS"][name][...] = 0
        file["NS/SLV/zFactorCorrected"][...] = 0
    seen, blind = (read_profiles(each).values[ProfileQuantity.Z] for each in (path, tmp_path / "blind"))
    assert np.isfinite(seen).any()
    np.testing.assert_array_equal(seen, blind)
