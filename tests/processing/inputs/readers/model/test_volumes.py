from datetime import UTC, datetime

import netCDF4
import numpy as np
import pyproj
import pytest
import xarray
from numpy.testing import assert_allclose

from processing.core.atmosphere.volume import LonLatMesh
from processing.core.geometry.grid import Box
from processing.diagnostics.sections.calculations import EARTH_RADIUS_M
from processing.inputs.readers.model.volumes import fields_by_time, read_volume
from processing.simulation.model import Front, write_model

NOW = datetime(2026, 3, 1, 12, tzinfo=UTC)
AREA = Box(8, 44, 12, 46)
FRONT = Front(10, 45, NOW).volume(LonLatMesh(5, 40, 0.5, 0.5, 21, 21), NOW)


def first_volume(path, area=AREA, on_problem=pytest.fail):
    return read_volume(next(iter(fields_by_time([path], on_problem).values())), area, on_problem)


@pytest.fixture
def path(tmp_path):
    write_model([FRONT], tmp_path / "model.nc")
    return tmp_path / "model.nc"


@pytest.mark.parametrize(
    ("variable", "unit", "factor"),
    [
        ("eastward_wind", "knots", 3600 / 1852),
        ("northward_wind", "m s**-1", 1),
        ("relative_humidity", "%", 100),
        ("lagrangian_tendency_of_air_pressure", "hPa/s", 0.01),
    ],
)
def test_other_units_give_the_same_column(path, variable, unit, factor):
    with netCDF4.Dataset(path, "a") as file:
        file[variable][:], file[variable].units = factor * file[variable][:], unit
    volume = first_volume(path)
    assert volume.simulated and volume.column(20, 45) is None
    for name in FRONT.fields:
        assert_allclose(
            getattr(volume.column(10.2, 45.1), name), getattr(FRONT.column(10.2, 45.1), name), 1e-4, 1e-4
        )


def test_an_unknown_unit_is_named_and_the_rest_is_kept(path):
    with netCDF4.Dataset(path, "a") as file:
        file["eastward_wind"].units = "beaufort"
    problems = []
    volume = first_volume(path, on_problem=problems.append)
    assert "model.nc: eastward_wind is in beaufort" in str(problems[0])
    assert set(volume.fields) == {"temperature_k", "height_m", "humidity", "omega_pa_s"}


def test_winds_along_a_lambert_grid_are_turned_to_east_and_north(tmp_path):
    crs = pyproj.CRS("+proj=lcc +lon_0=-20 +lat_0=45 +lat_1=45 +lat_2=45 +R=6371229")
    axis, (x, y) = np.linspace(-5e5, 5e5, 21), pyproj.Proj(crs)(10, 45)
    shape, dimensions, mapped = (1, 3, 21, 21), ("time", "level", "x", "y"), {"grid_mapping": "crs"}
    fields = {"t": (260, "K"), "x_wind": (10, "m/s"), "y_wind": (0, "m/s")}
    xarray.Dataset(
        {
            name: (dimensions, np.full(shape, value), mapped | {"units": unit})
            for name, (value, unit) in fields.items()
        }
        | {"crs": ((), 0, crs.to_cf())},
        {
            "time": ("time", [0], {"units": "hours since 2026-03-01"}),
            "level": ("level", [850, 700, 500], {"units": "hPa"}),
            "x": ("x", x + axis, {"standard_name": "projection_x_coordinate"}),
            "y": ("y", y - axis, {"standard_name": "projection_y_coordinate"}),
        },
    ).to_netcdf(tmp_path / "lambert.nc")
    column, turn = first_volume(tmp_path / "lambert.nc").column(10, 45), np.radians(30) * np.sin(np.pi / 4)
    assert_allclose(
        [column.east_m_s[0], column.north_m_s[0]], [10 * np.cos(turn), -10 * np.sin(turn)], atol=0.05
    )


def test_real_gfs_winds_are_near_geostrophic(real_data):
    """Its v shares a message with u, and the area crosses the grid's first meridian."""
    volume = first_volume(real_data / "atmosphere/gfs.t12z.pgrbf120.2p5deg.grib2", Box(-30, 45, 20, 60))
    mesh, level = volume.mesh, volume.pressure_hpa.tolist().index(500)
    assert (mesh.step_east, mesh.west % 2.5, len(volume.fields)) == (2.5, 0, 6)
    assert 650 < volume.ground_hpa.min() < 750  # on Greenland
    latitude = np.radians(mesh.lattice.latitude)
    northwards, eastwards = np.gradient(volume.fields["height_m"][level], EARTH_RADIUS_M * np.radians(2.5))
    balanced = 9.81 / (14.584e-5 * np.sin(latitude)) * np.array([-northwards, eastwards / np.cos(latitude)])
    for name, expected in zip(("east_m_s", "north_m_s"), balanced, strict=True):
        assert np.corrcoef(volume.fields[name][level].ravel(), expected.ravel())[0, 1] > 0.9


def test_a_sites_profiles_serve_only_near_it(real_data):
    volume = first_volume(real_data / "atmosphere/20190517_mace-head_ecmwf.nc", Box(-11, 52, -8, 55))
    column = volume.column(-9.9, 53.3)
    assert np.isfinite([column.east_m_s, column.omega_pa_s]).all() and column.humidity[0] > 0.5
    assert volume.column(-5, 53.3) is None
