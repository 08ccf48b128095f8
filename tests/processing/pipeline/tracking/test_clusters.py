from io import BytesIO

import pandas as pd
import pytest
from PIL import Image

from cbwatch.main import main
from processing import Aerodrome, InputError, State, analyse, read_scenes
from processing.core.geometry.grid import Box
from processing.inputs.readers.lightning.alone import MAX_PIXELS, clock_times, lightning_grid
from processing.outputs.images.layers import render_layers
from tests.commands.stroke_files import BOX, EAST_KM, at, coverage_table, storm, stroke_table

AHEAD, ASIDE, ABROAD = (
    Aerodrome("AHED", 52, 4 + 80 / EAST_KM),
    Aerodrome("SIDE", 52.6, 6),
    Aerodrome("ABRD", 40, 5),
)


def analyses(*paths, bbox=BOX, stored=False):
    found, state = {}, None
    for scene in read_scenes(*paths, bbox=bbox):
        analysis, state = analyse(scene, state, aerodromes=[AHEAD, ASIDE, ABROAD])
        found[round((scene.time - at(0)).total_seconds() / 60)] = analysis
        state = State.from_bytes(state.to_bytes()) if stored else state
    return found


@pytest.fixture
def strokes(tmp_path):
    return stroke_table(tmp_path / "strokes.csv", storm())


def test_a_cluster_is_one_track_that_moves_and_flashes_as_its_storm_does(strokes):
    frames = analyses(strokes)
    assert {cell.track_id for frame in frames.values() for cell in frame.cells} == {1}
    (cell,) = frames[60].cells
    assert (cell.source, cell.stage, cell.lightning_jump) == ("lightning", "mature", False)
    assert (cell.speed_m_s, cell.heading_deg) == (pytest.approx(11.1, abs=1.5), pytest.approx(90, abs=8))
    assert cell.flash_rate_per_min == pytest.approx(6, abs=0.3)
    places_km = [(each.longitude - 4) * EAST_KM for each in (cell.footprint, *cell.extrapolations)]
    assert places_km == pytest.approx([40, 50, 60, 70, 80], abs=6)
    assert [used.name for used in frames[60].inputs] == ["lightning"] and frames[60].simulated
    assert analyses(strokes, stored=True)[60].cells == frames[60].cells


def test_reports_give_arrivals_and_never_say_that_there_is_no_cb(strokes):
    frames = analyses(strokes)
    ahead, aside, abroad = frames[60].aerodromes
    assert (ahead.storm_state, ahead.arrival_minutes) == ("approaching", pytest.approx(24, abs=8))
    assert (aside.storm_state, aside.cb_class, aside.lightning_nearby) == ("clear", "UNKNOWN", False)
    assert (abroad.storm_state, abroad.lightning_nearby) == ("unknown", None)
    chances = [outlook.probabilities[3] for outlook in frames[60].outlooks]
    assert chances[0] > 0.1 > chances[1] and chances[2] is None
    assert frames[5].aerodromes[0].storm_state == "unknown"  # the storm has no motion yet


def test_frames_follow_the_watched_time_and_a_moment_of_quiet_clears_nothing(tmp_path):
    strokes = stroke_table(tmp_path / "strokes.csv", storm(end=10))
    frames = analyses(strokes, coverage_table(tmp_path / "watched.csv", (-1, 30), (94, 105)), bbox=None)
    assert list(frames) == [0, 5, 10, 15, 20, 25, 30, 95, 100, 105]
    assert [frames[n].aerodromes[1].storm_state for n in (30, 95, 100)] == ["clear", "unknown", "clear"]
    assert frames[95].outlooks[1].probabilities == (None,) * 5
    assert not frames[25].cells


def test_clusters_merge_and_split_and_a_rate_jumps(tmp_path):
    crossing = storm(end=90, east_km=40, speed_km_h=-30), storm(end=90, speed_km_h=30)
    burst = storm(start=80, end=90, speed_km_h=30, per_minute=40)
    frames = analyses(stroke_table(tmp_path / "strokes.csv", *crossing, burst))
    cells = [cell for frame in frames.values() for cell in frame.cells]
    assert [len(frames[n].cells) for n in (10, 40, 85)] == [2, 1, 2]
    assert any(cell.merged_from for cell in cells) and any(cell.split_from for cell in cells)
    assert sorted(cell.lightning_jump for cell in frames[85].cells) == [False, True]


def test_counts_give_a_frame_at_each_windows_end(tmp_path):
    rows = (f"{at(n).isoformat()},{at(n + 15).isoformat()},52,{4 + n / 100},9\n" for n in range(2, 60, 15))
    (tmp_path / "counts.csv").write_text("time_start,time_end,lat,lon,flashes\n" + "".join(rows))
    frames = analyses(tmp_path / "counts.csv")
    assert {minute: len(frame.cells) for minute, frame in frames.items()} == {17: 1, 32: 1, 47: 1, 62: 1}


def test_without_a_box_the_area_is_the_stated_one_or_lies_around_the_flashes(strokes, tmp_path):
    coverage = coverage_table(tmp_path / "watched.csv", (0, 60))
    assert next(read_scenes(strokes, coverage)).grid.bounds == pytest.approx(BOX)
    (tmp_path / "fiji.csv").write_text(
        "time,lat,lon\n2024-07-01T12:00Z,-17,179.9\n2024-07-01T12:09Z,-17,-179.9\n"
    )
    bounds = next(read_scenes(tmp_path / "fiji.csv")).grid.bounds
    assert bounds == pytest.approx((179.71, -17.18, -179.71, -16.82), abs=0.01)
    quiet = "time_start,time_end,lat,lon,flashes\n2024-07-01T12:00Z,2024-07-01T12:05Z,52,4,0\n"
    (tmp_path / "quiet.csv").write_text(quiet)
    with pytest.raises(InputError, match="give a box"):
        read_scenes(tmp_path / "quiet.csv")


def test_watched_ground_is_opaque_on_the_map(strokes):
    (image,) = render_layers(next(read_scenes(strokes, bbox=BOX)), lightning_alone=True)
    assert Image.open(BytesIO(image.content)).convert("RGBA").getpixel((9, 9))[3] == 255


def test_the_whole_earth_gets_a_grid_of_bounded_size():
    grid = lightning_grid(Box(-180, -90, 180, 90))
    assert MAX_PIXELS / 2 < grid.rows * grid.columns <= MAX_PIXELS


def test_the_clock_leaves_out_its_start_and_takes_in_its_end():
    assert (clock_times(at(0), at(10)), clock_times(at(1), at(4))) == ([at(5), at(10)], [])


def test_track_warns_an_aerodrome_on_the_rim_of_the_box_and_writes_the_motion(strokes, tmp_path):
    (tmp_path / "list.csv").write_text("icao,latitude,longitude\nRIMA,52,3.01\nPATH,52,4.6\n")
    words = ["track", strokes, "--bbox", *BOX, "--aerodromes", tmp_path / "list.csv", "--fields"]
    assert main([*map(str, words), "--output", str(tmp_path / "out")]) == 0
    levels = pd.read_csv(tmp_path / "out/warnings.csv").groupby("icao")["level"].last()
    assert dict(levels) == {"RIMA": "none", "PATH": "lightning"}
    assert set(pd.read_csv(tmp_path / "out/tracks.csv").source) == {"lightning"}
    assert (tmp_path / "out/fields/20240701T130000Z.nc").exists()
