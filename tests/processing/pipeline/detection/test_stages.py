from itertools import groupby

import numpy as np
import pytest

from processing import Settings, read_scenes
from processing.core.atmosphere.climatology import climatology
from processing.core.records.scene import ImagerChannel
from processing.pipeline.detection.fields import DetectionFields
from processing.simulation.sky import CHANNELS, Sky
from tests.processing.weather import (
    DAY,
    GOES,
    GRID,
    NIGHT,
    cell_of,
    clear_sky,
    cones,
    ir_scene,
    minutes,
    run,
    storm,
    with_ir,
)

PAPER = Settings(method="cbtram")
IR_ALONE = [ImagerChannel.IR_WINDOW]


@pytest.mark.parametrize(
    ("start", "channels", "settings", "expected"),
    [
        (DAY, CHANNELS, None, ["initiation", "rapid", "mature"]),
        (NIGHT, CHANNELS, None, ["initiation", "rapid", "mature"]),
        (DAY, IR_ALONE, None, ["initiation", "rapid", "mature"]),
        (DAY, CHANNELS, PAPER, ["initiation", "rapid", "mature"]),
        (NIGHT, CHANNELS, PAPER, ["rapid", "mature"]),
        (DAY, IR_ALONE, PAPER, ["rapid", "mature"]),
    ],
)
def test_a_growing_storm_passes_through_the_stages_on_one_track(start, channels, settings, expected):
    truth = storm(10, 60, start, age=0)
    sky = Sky(GRID, [truth], GOES)
    analyses = run([sky.scene(start + minutes(step), channels) for step in range(0, 75, 5)], settings)
    cells = [cell for analysis in analyses if (cell := cell_of(truth, analysis))]
    assert [stage for stage, _ in groupby(c.stage for c in cells if c.stage != "monitored")] == expected
    assert len({cell.track_id for cell in cells}) == 1
    assert any(note.startswith("IR alone") for note in analyses[-1].notes) == (channels == IR_ALONE)


@pytest.mark.parametrize("settings", [None, PAPER])
def test_a_storm_stays_mature_through_sunset(settings):
    dusk = DAY + minutes(270)
    truth = storm(8, 90, dusk)
    sky = Sky(GRID, [truth], GOES)
    scenes = [sky.scene(dusk + minutes(step)) for step in range(0, 140, 10)]
    cells = [cell_of(truth, analysis) for analysis in run(scenes, settings)]
    weights = [
        DetectionFields(climatology(GRID, dusk), scene.image, None, {}, None, PAPER).daylight.mean()
        for scene in scenes
    ]
    assert {(cell.track_id, cell.stage) for cell in cells} == {(cells[0].track_id, "mature")}
    assert (weights[0], weights[-1]) == (1, 0)
    assert np.abs(np.diff(weights)).max() < 0.25


def test_a_cirrus_band_is_no_storm():
    sky = Sky(GRID, [], GOES, cirrus=True)
    scenes = [sky.scene(NIGHT + minutes(step)) for step in range(0, 50, 10)]
    assert scenes[0].image.channels[ImagerChannel.IR_WINDOW].min() < 225
    assert not [cell for analysis in run(scenes) for cell in analysis.cells if cell.stage == "mature"]


def test_a_drifting_cloud_does_not_cool():
    analyses = run([ir_scene(15 * step, cones((80, 40 + 8 * step))) for step in range(3)])
    assert analyses[-1].cells[0].cooling_k_per_15min == pytest.approx(0, abs=1.5)


def test_cooling_is_per_quarter_hour_whatever_the_step():
    analyses = run([ir_scene(step, cones((80, 80), coldest_k=215 - step * 0.6)) for step in (0, 5, 15, 30)])
    assert [a.cells[0].cooling_k_per_15min for a in analyses[1:]] == pytest.approx([9, 9, 9], abs=0.5)


def test_a_dome_above_the_anvil_is_an_overshooting_top():
    anvil = np.maximum(cones((80, 80), radius=9, coldest_k=170), 208)
    domed = np.minimum(anvil, cones((80, 80), radius=12, coldest_k=195))
    flat, overshooting = (run([ir_scene(0, image)])[0].cells[0] for image in (anvil, domed))
    assert (flat.overshooting_top, overshooting.overshooting_top) == (False, True)
    assert overshooting.min_temperature_k == 195
    assert 450 < overshooting.top_flight_level < 600
    assert flat.top_flight_level < overshooting.top_flight_level


def spots(*lefts, size=5):
    image = clear_sky()
    for left in lefts:
        image[80 : 80 + size, left : left + size] = 205
    return run([ir_scene(0, image)])[0].cells


def test_patterns_under_fifty_square_km_are_dropped():
    assert spots(50, size=3) == ()
    assert spots(50, size=4)[0].footprint.area_km2 == pytest.approx(16 * 1.975 * 1.995, rel=0.01)


def test_patterns_within_ten_km_are_one_cell():
    assert (len(spots(50, 58)), len(spots(50, 62))) == (1, 2)


def test_a_missing_line_through_a_storm_leaves_one_cell():
    scenes = [ir_scene(15 * step, cones((80, 40 + 4 * step))) for step in range(4)]
    broken = scenes[2].image.channels[ImagerChannel.IR_WINDOW].copy()
    broken[80] = np.nan
    scenes[2] = with_ir(scenes[2], broken)
    assert [[cell.track_id for cell in analysis.cells] for analysis in run(scenes)] == [[1]] * 4


@pytest.mark.parametrize("name", ["costarica-panama", "tehuantepec", "cuba", "turks-caicos"])
def test_real_storms_are_found(real_data, name):
    last = run(read_scenes(real_data / f"goes-scenes/{name}.nc"))[-1]
    assert any(cell.stage == "mature" and len(cell.extrapolations) == 4 for cell in last.cells)
