import pytest
import xarray as xr

from processing import Aerodrome, analyse, read_scenes
from processing.core.geometry.grid import Grid
from processing.core.geometry.resolution import refined, shows_cores
from tests.processing.weather import cones, ir_scene, run


def grid_of(step_deg, rows=40, columns=40):
    return Grid("EPSG:4326", -20, 5, step_deg, step_deg, rows, columns)


@pytest.mark.parametrize(
    ("step_deg", "parts"), [(0.02, 1), (0.05, 1), (0.07, 2), (0.1, 2), (0.2, 4), (0.5, 1)]
)
def test_coarse_pixels_are_split_over_the_same_ground(step_deg, parts):
    grid = refined(grid_of(step_deg))
    assert grid.shape == (40 * parts, 40 * parts)
    assert grid.bounds == pytest.approx(grid_of(step_deg).bounds)
    assert shows_cores(grid) == (step_deg < 0.5)


def test_a_grid_too_coarse_for_cores_still_finds_a_storm_and_says_what_it_lacks():
    grid, state = grid_of(0.25), None
    site = Aerodrome("XXXX", *reversed(list(map(float, grid.to_lonlat(20, 20)))))
    for minute in (0, 15):
        scene = ir_scene(minute, cones((20, 20), radius=4, grid=grid), grid)
        analysis, state = analyse(scene, state, aerodromes=[site])
    assert [cell.stage for cell in analysis.cells] == ["mature"]
    assert (analysis.aerodromes[0].cb_class, analysis.aerodromes[0].storm_state) == ("CB", "overhead")
    assert set(analysis.outlooks[0].probabilities) == {None}
    assert any("Pixels of 28 km are too coarse" in note for note in analysis.notes)


def test_a_grid_around_the_earth_names_its_edge():
    grid = Grid("EPSG:4326", -180, 1, 0.05, 0.05, 40, 7200)
    (analysis,) = run([ir_scene(0, cones((20, 20), grid=grid), grid)])
    assert any("edge at -180°" in note for note in analysis.notes)


def test_real_storms_are_found_in_pixels_of_10_km(real_data, tmp_path):
    def storm_km2(path):
        cells = [cell for analysis in run(read_scenes(path)) for cell in analysis.cells]
        return sum(cell.footprint.area_km2 for cell in cells if cell.stage in ("rapid", "mature"))

    night = xr.load_dataset(real_data / "mexico/ir/2026-08-06.nc").isel(time=slice(28, 40)).drop_encoding()
    night.to_netcdf(tmp_path / "fine.nc")
    night.coarsen(lat=4, lon=4, boundary="trim").mean(keep_attrs=True).to_netcdf(tmp_path / "coarse.nc")
    assert 0.6 < storm_km2(tmp_path / "coarse.nc") / storm_km2(tmp_path / "fine.nc") < 1.6
