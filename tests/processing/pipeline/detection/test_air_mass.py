"""Detection outside the tropics, and with the channels beside IR."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
import shapely

from benchmarks.skill import files_of
from processing import Aerodrome, Settings, analyse, read_scenes
from processing.core.atmosphere.climatology import climatology
from processing.core.geometry.grid import Grid
from processing.core.geometry.viewpoint import Satellite
from processing.core.records.scene import ImagerChannel
from processing.pipeline.detection.air_mass import reference_k
from processing.simulation.sky import CHANNELS, Sky
from tests.processing.weather import DAY, GRID, cell_of, cones, ir_scene, minutes, run, storm

EUROPE = Grid("EPSG:4326", 6, 51.5, 0.04, 0.04, 90, 150)
WINTER = DAY + timedelta(days=183)


def reference(grid, time, sheet, tropopause_change_k=0):
    air = climatology(grid, time)
    air = replace(air, tropopause_k=air.tropopause_k + tropopause_change_k)
    return reference_k(air, np.full_like(air.tropopause_k, sheet), Settings().mature).mean()


def test_the_reference_follows_the_tropopause_and_the_air_mass():
    tropics = replace(GRID, north=10)
    assert reference(EUROPE, WINTER, 0) < 219 and reference(EUROPE, DAY, 1) < 222 < 235 < reference(
        EUROPE, DAY, 0
    )
    for time in (DAY, WINTER):
        assert reference(EUROPE, time, 0, -5) == pytest.approx(reference(EUROPE, time, 0) - 5, abs=0.5)
    assert reference(tropics, DAY, 0, -8) == reference(tropics, DAY, 1) == pytest.approx(222, abs=1.5)


@pytest.mark.parametrize("channels", [CHANNELS, [ImagerChannel.IR_WINDOW]], ids=["all", "ir"])
@pytest.mark.parametrize(("hours", "age"), [(-6, 0), (6, 0), (6, 120)])
def test_a_european_storm_with_a_top_of_228_k_is_mature_and_stays_so(channels, hours, age):
    start = DAY + timedelta(hours=hours)
    truth = replace(storm(12, 60, start, age, at=(9, 49.6)), coldest_k=228.0)
    sky = Sky(EUROPE, [truth], Satellite("Meteosat", 0))
    cells = [
        cell_of(truth, each)
        for each in run(sky.scene(start + minutes(n), channels) for n in range(0, 135, 15))
    ]
    assert {(cell.track_id, cell.stage) for cell in cells[4:]} == {(cells[4].track_id, "mature")}


@pytest.mark.parametrize("start", [DAY, WINTER], ids=["summer", "winter"])
def test_a_cold_smooth_front_is_no_storm(start):
    rows, columns = np.indices(EUROPE.shape)

    def scene(step):
        across = columns - 0.4 * rows - 55 - 5 * step
        ir_k = 218 + 62 / (1 + np.exp((35 - np.abs(across)) / 4)) + np.sin(rows / 5 + across / 7)
        return ir_scene((start - DAY) / minutes(1) + 15 * step, ir_k.astype(np.float32), EUROPE)

    assert {cell.stage for each in run(map(scene, range(4))) for cell in each.cells} <= {"initiation"}


def test_the_real_winter_front_has_few_mature_cells_and_no_cb(real_data):
    places = [(50 + 0.5 * row, -12 + 0.75 * column) for row in range(18) for column in range(19)]
    sites = [Aerodrome(f"S{n:03}", *at) for n, at in enumerate([(50.73, -3.41), (51.84, -8.49), *places])]
    state, mature, classes = None, 0, set()
    for scene in read_scenes(real_data / "seviri-sequence"):
        analysis, state = analyse(scene, state, aerodromes=sites)
        mature += sum(cell.stage == "mature" for cell in analysis.cells)
        classes |= {each.cb_class for each in analysis.aerodromes}
    assert mature <= 10
    assert "NONE" in classes and "CB" not in classes


def test_only_a_top_that_cools_is_rapid():
    tops_k = [244, 235, 226, 226, 226]
    scenes = [ir_scene(15 * n, cones((80, 80), radius=9, coldest_k=k)) for n, k in enumerate(tops_k)]
    colder = Settings(cores={"mature_margin_k": -10})
    assert [each.cells[0].stage for each in run(scenes, colder)[2:4]] == ["rapid", "mature"]


def area_km2(**more):
    scene = ir_scene(0, cones((80, 80), radius=30, coldest_k=212))
    channels = {**scene.image.channels, **more.pop("channels")}
    cells = analyse(replace(scene, image=replace(scene.image, channels=channels, **more)))[0].cells
    return sum(cell.footprint.area_km2 for cell in cells)


def test_water_vapour_tells_an_opaque_top_from_thin_cirrus():
    ir_k = cones((80, 80), radius=30, coldest_k=212)
    opaque, thin = (area_km2(channels={ImagerChannel.WATER_VAPOUR: ir_k - k}) for k in (1, 16))
    assert opaque > area_km2(channels={}) > thin


def test_texture_that_is_finer_than_the_grid_counts():
    flat = {ImagerChannel.VISIBLE: np.full(GRID.shape, 0.8, np.float32)}
    rough = np.full(GRID.shape, 0.05, np.float32)
    assert (
        area_km2(channels=flat, visible_texture_per_km=rough)
        > area_km2(channels={})
        > area_km2(channels=flat)
    )


def test_the_first_frame_after_a_gap_finds_the_storms_that_flash(real_data):
    """Beside an unbroken run, in each hour of an evening, and from IR alone."""
    scenes = list(read_scenes(*files_of(real_data / "mexico", [8])))[20:56]

    def flashes_near_storms(analysis, scene):
        if scene.lightning is None:
            return 0
        storms = [cell.footprint.outline for cell in analysis.cells if cell.stage in ("rapid", "mature")]
        flashes = scene.lightning.known_at(scene.time, minutes(15))
        places = shapely.points(flashes.longitude, flashes.latitude)
        return shapely.dwithin(shapely.union_all(storms), places, 0.1).sum()

    ir_alone = [replace(each, lightning=None) for each in scenes]
    unbroken, first = run(ir_alone)[4::4], [analyse(scene)[0] for scene in ir_alone[4::4]]
    found, found_at_once = (sum(map(flashes_near_storms, each, scenes[4::4])) for each in (unbroken, first))
    assert found_at_once > 0.9 * found > 0
