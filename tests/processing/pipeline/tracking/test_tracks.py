from itertools import accumulate

import numpy as np
import pytest

from processing import Settings
from processing.core.geometry.grid import WGS84, Grid
from processing.simulation.background import Wind
from processing.simulation.sky import Sky
from tests.processing.weather import (
    DAY,
    GOES,
    GRID,
    NIGHT,
    cell_of,
    clear_sky,
    cones,
    distance_km,
    ir_scene,
    minutes,
    run,
    storm,
)

STEPS = {"5": [5] * 18, "10": [10] * 10, "15": [15] * 7, "mixed": [5, 15, 10, 5, 5, 15, 10, 15, 5, 10]}


def ids(analyses):
    return [[cell.track_id for cell in analysis.cells] for analysis in analyses]


@pytest.mark.parametrize(
    ("speed_m_s", "heading_deg", "start", "age", "steps"),
    [
        (8, 10, DAY, 120, "10"),
        (15, 100, NIGHT, 120, "mixed"),
        (25, 225, DAY, 120, "15"),
        (12, 290, NIGHT, 0, "5"),
        (18, 170, DAY, 0, "mixed"),
    ],
)
def test_an_isolated_storm_keeps_its_id_speed_and_heading(speed_m_s, heading_deg, start, age, steps):
    truth = storm(speed_m_s, heading_deg, start, age)
    sky = Sky(GRID, [truth], GOES, seed=heading_deg)
    analyses = run([sky.scene(start + minutes(step)) for step in accumulate(STEPS[steps], initial=0)])
    cells = [cell for analysis in analyses if (cell := cell_of(truth, analysis))]
    settled = [cell for cell in cells if cell.time - cells[0].time >= minutes(30)]

    assert len({cell.track_id for cell in cells}) == 1
    assert len(settled) >= 4
    for cell in settled:
        assert cell.speed_m_s == pytest.approx(speed_m_s, rel=0.1)
        assert abs((cell.heading_deg - heading_deg + 180) % 360 - 180) < 10
    for ahead in settled[-1].extrapolations:
        assert distance_km(ahead, truth.position(settled[-1].time + minutes(ahead.lead_minutes))) < 12
    assert [ahead.lead_minutes for ahead in settled[-1].extrapolations] == [15, 30, 45, 60]


@pytest.mark.parametrize("age", [0, 120], ids=["growing", "steady"])
def test_a_storm_that_stands_still_stays_put(age):
    truth = storm(0, 0, age=age)
    sky = Sky(GRID, [truth], GOES, shear=Wind(0, 0))
    cell = cell_of(truth, run([sky.scene(DAY + minutes(step)) for step in range(0, 100, 10)])[-1])
    assert cell.speed_m_s < 1
    assert distance_km(cell.extrapolations[-1], truth.position(DAY)) < truth.radius_km / 2


def test_a_cell_is_placed_beneath_its_top_and_not_where_it_appears():
    truth = storm(0, 0, NIGHT)
    (overhead,), (oblique,) = (run([Sky(GRID, [truth], eye).scene(NIGHT)])[0].cells for eye in (None, GOES))
    # Uncorrected, this top would be 10 km out.
    assert distance_km(oblique.footprint, (overhead.footprint.longitude, overhead.footprint.latitude)) < 2


def test_one_frame_gives_cells_without_motion_and_two_with():
    first, second = (a.cells[0] for a in run([ir_scene(0, cones((80, 80))), ir_scene(15, cones((80, 85)))]))
    assert (first.speed_m_s, first.heading_deg, first.cooling_k_per_15min) == (None, None, None)
    assert first.extrapolations == ()
    assert second.speed_m_s == pytest.approx(5 * 1975 / 900, rel=0.05)
    assert second.heading_deg == pytest.approx(90, abs=2)


def test_the_papers_extrapolation_goes_on_growing():
    scenes = [ir_scene(15 * step, cones((80, 60 + 4 * step), radius=12 + 4 * step)) for step in range(3)]
    (cell,) = run(scenes, Settings(method="cbtram"))[-1].cells
    outlines = [cell.footprint, *cell.extrapolations]
    assert (np.diff([each.area_km2 for each in outlines]) > 0).all()
    assert np.diff([each.longitude for each in outlines]) == pytest.approx([0.08] * 4, abs=0.02)


@pytest.mark.parametrize("gap", [120, 3 * 1440])
def test_tracks_end_at_a_gap_in_the_series(gap):
    analyses = run([ir_scene(minute, cones((80, 80))) for minute in (0, 15, 15 + gap, 30 + gap)])
    assert ids(analyses) == [[1], [1], [2], [2]]
    assert analyses[2].cells[0].speed_m_s is None


def test_a_cell_is_monitored_through_a_lull_and_then_given_up():
    tops_k = [205, 205, 205, 243, 243, 205, 243, 243, 243, 243, 205]
    scenes = [ir_scene(15 * i, cones((80, 40 + 5 * i), coldest_k=top_k)) for i, top_k in enumerate(tops_k)]
    analyses = run(scenes)
    lull = analyses[4].cells[0]
    assert ids(analyses) == [[1]] * 8 + [[], [], [2]]
    assert (lull.stage, lull.min_temperature_k) == ("monitored", None)
    assert distance_km(lull.footprint, GRID.to_lonlat(80, 60)) < 3


@pytest.mark.parametrize(("value", "stages", "coverage"), [(290, [], 1), (np.nan, ["monitored"], 0)])
def test_a_track_outlives_one_empty_frame(value, stages, coverage):
    scenes = [ir_scene(15 * step, cones((80, 40 + 5 * step))) for step in range(5)]
    scenes[3] = ir_scene(45, np.full(GRID.shape, value, np.float32))
    *_, empty, after = run(scenes)
    assert ([cell.stage for cell in empty.cells], empty.coverage) == (stages, coverage)
    assert any("storms are unknown" in note for note in empty.notes) == (coverage == 0)
    assert ids([after]) == [[1]]
    assert after.cells[0].speed_m_s == pytest.approx(5 * 1975 / 900, rel=0.1)


def test_clear_sky_has_no_cells():
    sky = Sky(GRID, [], fair_weather_cloud=False)
    assert ids(run([sky.scene(DAY + minutes(step)) for step in (0, 10, 20)])) == [[], [], []]


def test_a_track_goes_on_when_most_of_its_first_guess_misses():
    before, after = clear_sky(), clear_sky()
    before[80:86, 60:80], after[80:86, 60:69] = 205, 205
    assert ids(run([ir_scene(0, before), ir_scene(15, before), ir_scene(30, after)])) == [[1]] * 3


def pair(distances):
    return run([ir_scene(15 * i, cones((80, 90 - d), (80, 90 + d))) for i, d in enumerate(distances)])


def test_a_merge_is_recorded_once_and_every_cell_has_an_outline():
    cells = [cell for analysis in pair(range(17, 1, -2)) for cell in analysis.cells]
    (merged,) = [cell for cell in cells if cell.merged_from]
    assert {merged.track_id, *merged.merged_from} == {1, 2}
    assert {cell.track_id for cell in cells if cell.time >= merged.time} == {merged.track_id}
    assert all(cell.footprint.outline.is_valid and cell.footprint.outline.area > 0 for cell in cells)


def test_a_split_is_recorded_once():
    analyses = pair(range(1, 17, 2))
    assert [(c.track_id, c.split_from) for a in analyses for c in a.cells if c.split_from] == [(2, 1)]
    assert ids(analyses)[-1] == [1, 2]


def test_a_part_that_rejoins_at_once_was_never_a_split():
    analyses = pair([3, 3, 12, 3, 3])
    assert ids(analyses) == [[1]] * 5
    assert len(analyses[2].cells[0].footprint.outline.geoms) == 2
    assert not [cell for each in analyses for cell in each.cells if cell.split_from or cell.merged_from]


def block(*spans):
    image = clear_sky()
    for first, last in spans:
        image = np.minimum(image, cones(*((80, column) for column in range(first, last + 1))))
    return image


def test_a_storm_keeps_its_id_when_its_child_outgrows_it_and_rejoins():
    spans = [[(40, 90)]] * 2 + [[(40, 62), (82, 90)]] * 2 + [[(55, 62), (82, 130)]] * 2 + [[(55, 130)]]
    analyses = run([ir_scene(15 * n, block(*each)) for n, each in enumerate(spans)])
    assert ids(analyses)[3:] == [[1, 2], [1, 2], [1, 2], [1]]
    assert analyses[-1].cells[0].merged_from == (2,)


@pytest.mark.parametrize(("last_column", "survivor"), [(65, 1), (170, 2)])
def test_at_a_merge_the_older_storm_goes_on_unless_it_is_far_smaller(last_column, survivor):
    spans = [[(20, 25)]] * 5 + [[(20, 25), (50, last_column)], [(20, last_column)]]
    assert ids(run([ir_scene(15 * n, block(*each)) for n, each in enumerate(spans)]))[-1] == [survivor]


def test_a_storm_across_180_is_the_same_storm():
    def last_cell(west):
        grid = Grid("EPSG:4326", west, 10, 0.02, 0.02, 100, 100)
        (cell,) = run([ir_scene(15 * i, cones((50, 43 + 4 * i), grid=grid), grid) for i in range(3)])[
            -1
        ].cells
        return cell

    across, plain = last_cell(179), last_cell(19)
    area_km2 = WGS84.geometry_area_perimeter(across.footprint.outline)[0] / 1e6
    assert across.footprint.longitude == pytest.approx(plain.footprint.longitude - 200)
    assert (across.speed_m_s, across.heading_deg) == pytest.approx((plain.speed_m_s, plain.heading_deg))
    assert area_km2 == pytest.approx(plain.footprint.area_km2, rel=0.05)
    assert across.footprint.outline.is_valid
    assert len(across.footprint.outline.geoms) == 2


def test_thousands_of_cells_each_keep_their_track():
    grid = Grid("EPSG:4326", 0, 9, 0.02, 0.02, 900, 900)
    tile = cones((9, 9), radius=7, grid=Grid("EPSG:4326", 0, 9, 0.02, 0.02, 20, 20))
    analyses = run([ir_scene(10 * i, np.roll(np.tile(tile, (45, 45)), i, 1), grid) for i in range(2)])
    assert ids(analyses) == [list(range(1, 2026))] * 2
    assert all(cell.footprint.outline.is_valid for cell in analyses[1].cells)
