from dataclasses import replace

import numpy as np
import pytest

from processing import State, analyse
from processing.core.records.flashes import Flashes
from processing.core.records.scene import NO_ECHO_DBZ, RadarImage, Scene
from processing.simulation.echoes import flashes, radar_image
from processing.simulation.sky import Sky
from tests.processing.weather import DAY, GOES, GRID, cell_of, cones, ir_scene, minutes, run, storm

TRUTH = storm(14, 70)
SKY = Sky(GRID, [TRUTH], GOES)


def scene(minute, image=False, radar=True):
    time = DAY + minutes(minute)
    base = SKY.scene(time) if image else Scene(time, GRID)
    return replace(base, radar=radar_image(SKY, time) if radar else None)


def test_radar_alone_gives_a_track_with_its_motion():
    analyses = run([scene(minute) for minute in range(0, 45, 5)])
    cell = cell_of(TRUTH, analyses[-1])
    assert {cell_of(TRUTH, analysis).track_id for analysis in analyses} == {1}
    assert (cell.source, cell.stage, cell.min_temperature_k, len(cell.extrapolations)) == (
        "radar",
        "mature",
        None,
        4,
    )
    assert cell.max_reflectivity_dbz > 50
    assert (cell.speed_m_s, cell.heading_deg) == (pytest.approx(14, rel=0.1), pytest.approx(70, abs=10))
    assert analyses[-1].notes == ("Radar alone: there is no satellite image.",)


def test_hourly_images_with_jitter_are_matched_but_said_to_be_too_far_apart():
    quarterly, hourly = (run([scene(0), scene(minute)])[-1].notes for minute in (15, 60.5))
    assert len(quarterly) == 1 and hourly[1].startswith("Radar images are over 20 minutes apart")


def test_widespread_rain_and_a_lone_spike_are_no_cells():
    eastwards = np.interp(np.arange(GRID.columns), [29, 30, 70], [NO_ECHO_DBZ, 10, 37])
    dbz = np.tile(eastwards, (GRID.rows, 1)).astype(np.float32)
    dbz[80, 10] = 70
    assert analyse(Scene(DAY, GRID, radar=RadarImage(DAY, dbz)))[0].cells == ()


@pytest.mark.parametrize(("dbz", "shown"), [(NO_ECHO_DBZ, None), (np.nan, None), (-5, -5), (20, 20)])
def test_a_satellite_cell_has_a_reflectivity_only_above_an_echo(dbz, shown):
    radar = RadarImage(DAY, np.full(GRID.shape, dbz, np.float32))
    (cell,) = analyse(replace(ir_scene(0, cones((80, 80))), radar=radar))[0].cells
    assert cell.max_reflectivity_dbz == shown


def test_each_input_counts_until_its_age_limit():
    analyses = run([scene(0, image=True), *map(scene, (5, 30, 35)), scene(55, image=True, radar=False)])
    times = [{each.name: each.time for each in analysis.inputs} for analysis in analyses]
    assert [each.get("ir_window") for each in times[:4]] == [DAY, DAY, DAY, None]
    assert "radar" not in times[4]
    assert "There is no radar image since 2024-07-10T18:35:00Z." in analyses[4].notes
    assert [cell.source for cell in analyses[1].cells] == ["radar"]
    assert [cell.max_reflectivity_dbz > 50 for cell in analyses[0].cells] == [True, True]
    assert analyses[4].cells[0].max_reflectivity_dbz is None


def test_a_restart_keeps_radar_and_lightning():
    scenes = [scene(minute, image=minute % 10 == 0) for minute in range(0, 30, 5)]
    whole = [replace(each, lightning=flashes(SKY, DAY - minutes(5), each.time)) for each in scenes]
    state = None
    for each, unbroken in zip(scenes, run(whole), strict=True):
        newest = replace(each, lightning=flashes(SKY, each.time - minutes(5), each.time))
        analysis, state = analyse(newest, state and State.from_bytes(state.to_bytes()))
        assert analysis == unbroken
    assert analysis.cells[0].flash_rate_per_min == pytest.approx(0.06 * np.pi * 11**2, rel=0.25)


def cells_with(rates_per_min, step_minutes, windows=False, lag_minutes=0, area=None):
    """Two cells, of which the first has flashed at these rates, oldest first."""
    edges_s = DAY.timestamp() - 60.0 * (lag_minutes + step_minutes * np.arange(len(rates_per_min), -1, -1))
    periods = np.column_stack([edges_s[:-1], edges_s[1:]])
    start_s, end_s = periods.T if windows else [periods.mean(axis=1)] * 2
    place = GRID.to_lonlat(np.full(len(periods), 40), 40)
    lightning = Flashes(
        start_s, end_s, *place, np.multiply(rates_per_min, float(step_minutes)), periods, area
    )
    cells = analyse(replace(ir_scene(0, cones((40, 40), (120, 120))), lightning=lightning))[0].cells
    return [
        (cell.flash_rate_per_min and round(cell.flash_rate_per_min), cell.lightning_jump) for cell in cells
    ]


def test_flashes_belong_to_the_nearest_cell():
    assert cells_with([12, 12, 12], 15, windows=True) == [(12, False), (0, False)]


@pytest.mark.parametrize(
    ("rates", "jump"),
    [
        ([12] * 8 + [30] * 3, True),
        ([1] * 8 + [8] * 3, False),
        ([20, 24] * 6, False),
        ([30] * 8 + [12] * 3, False),
        ([30], None),
    ],
)
def test_only_a_sharp_rise_to_a_high_rate_is_a_jump(rates, jump):
    assert cells_with(rates, 2)[0][1] is jump


def test_lightning_is_unknown_when_stale_or_out_of_view():
    assert cells_with([12, 12], 15, windows=True, lag_minutes=25) == [(None, None)] * 2
    assert cells_with([12], 15, windows=True, area=(-84, 27.5, -82, 30)) == [(12, None), (None, None)]


@pytest.mark.parametrize("speed_m_s", [0, 20])
def test_a_merge_of_two_steady_storms_is_no_jump(speed_m_s):
    random = np.random.default_rng(0)
    times_s = DAY.timestamp() + np.arange(-1800, 4800, 2.0)  # each flashes 15 times a minute

    def places(time_s, side):
        minute = (time_s - DAY.timestamp()) / 60
        return 80 + side * np.maximum(17 - minute / 5, 3), 40 + minute * speed_m_s * 0.06 / GRID.spacing_km[1]

    pixels = places(times_s, np.resize([1, -1], len(times_s))) + random.normal(0, 1.5, (2, len(times_s)))
    periods = np.column_stack([times_s[:-30:30], times_s[30::30]])
    lightning = Flashes(times_s, times_s, *GRID.to_lonlat(*pixels), np.ones(len(times_s)), periods)
    scenes = [
        ir_scene(minute, cones(*(places((DAY + minutes(minute)).timestamp(), side) for side in (1, -1))))
        for minute in range(0, 75, 5)
    ]
    analyses = run(replace(each, lightning=lightning.known_at(each.time)) for each in scenes)
    cells = [cell for each in analyses[1:] for cell in each.cells]
    assert [round(cell.flash_rate_per_min) for cell in cells if cell.merged_from] == [30]
    assert {cell.lightning_jump for cell in cells} == {False}
