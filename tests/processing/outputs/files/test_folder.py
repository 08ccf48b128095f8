import json
import math

import pandas as pd
import pyogrio
import pytest
import xarray as xr

from processing.core.errors import InputError
from processing.outputs.files.aerodromes import OUTLOOK_HEADER
from processing.outputs.files.folder import results_in
from tests.processing.outputs.files.samples import analysis, at, cell, storm_day

PROMISED = [
    *("time", "lead_minutes", "track_id", "source", "stage", "latitude", "longitude", "area_km2"),
    *("min_temperature_k", "max_reflectivity_dbz", "top_flight_level", "speed_m_s", "heading_deg"),
]


def write(folder, analyses, fields=False):
    with results_in(folder) as results:
        for one in analyses:
            results.add(one)
            if fields:
                results.add_fields(one.time, xr.Dataset({"count": len(one.cells)}))


def properties(folder):
    return [
        feature["properties"] for feature in json.loads((folder / "cells.geojson").read_text())["features"]
    ]


def test_cells_have_a_feature_for_each_lead_and_nothing_from_later_frames(tmp_path):
    write(tmp_path / "all", storm_day())
    write(tmp_path / "early", storm_day()[:2])
    cells, early = properties(tmp_path / "all"), properties(tmp_path / "early")
    assert cells[: len(early)] == early
    assert [one["lead_minutes"] for one in cells[2:7]] == [0, 15, 30, 45, 60]
    assert (cells[6]["time"], cells[6]["longitude"]) == ("2024-07-18T18:15:00Z", 10.8)
    assert list(cells[0])[: len(PROMISED)] == PROMISED
    assert pyogrio.read_info(tmp_path / "all/cells.geojson")["features"] == 14


def test_a_merge_is_on_the_last_row_of_the_track_that_ended(tmp_path):
    write(tmp_path, storm_day())
    rows = pd.read_csv(tmp_path / "tracks.csv")
    assert len(rows) == 10 and set(rows.lead_minutes) == {0}
    merged = rows.dropna(subset="merged_into")[["time", "track_id", "merged_into"]]
    assert merged.values.tolist() == [["2024-07-18T18:15:00Z", 2, 1]]
    assert rows.dropna(subset="split_from")[["track_id", "split_from"]].values.tolist() == [[4, 1]]


@pytest.mark.parametrize("between", [[], [analysis(5), analysis(10)]])
def test_a_merge_is_found_after_a_long_step_or_other_frames(tmp_path, between):
    minutes = 15 if between else 300
    merge = analysis(minutes, cell(minutes, 1, 0, 0, merged_from=(2,)))
    write(tmp_path, [analysis(0, cell(0, 2, 0, 0)), *between, merge])
    assert pd.read_csv(tmp_path / "tracks.csv").merged_into[0] == 1


def test_only_recent_rows_are_held_back(tmp_path):
    with results_in(tmp_path) as results:
        for minutes in range(0, 6000, 15):
            results.add(analysis(minutes, cell(minutes, 1, 0, 0)))
        assert next(tmp_path.glob("*/tracks.csv")).read_text().count("\n") > 300


def test_clear_sky_can_be_told_from_no_data(tmp_path):
    write(tmp_path, [analysis(0), analysis(15, coverage=0, notes=("=1+1, or no image",))])
    assert properties(tmp_path) == []
    assert list(pd.read_csv(tmp_path / "tracks.csv"))[: len(PROMISED)] == PROMISED
    frames = pd.read_csv(tmp_path / "frames.csv")
    assert list(frames.coverage) == [1, 0]
    assert frames.inputs[0] == "ir_window@2024-07-18T18:00:00Z"
    assert frames.notes[1] == "'=1+1, or no image"


def test_nan_is_written_as_unknown_and_a_heading_never_rounds_to_360(tmp_path):
    write(tmp_path, [analysis(0, cell(0, 1, 0, 0, min_temperature_k=math.nan, heading_deg=359.99))])
    assert "nan" not in (tmp_path / "tracks.csv").read_text()
    assert properties(tmp_path)[0]["heading_deg"] == 0


def test_a_failed_run_leaves_the_older_results(tmp_path):
    def contents():
        return {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}

    write(tmp_path, storm_day(), fields=True)
    before = contents()
    with pytest.raises(KeyboardInterrupt), results_in(tmp_path) as results:
        results.add(analysis(0))
        results.add_fields(at(0), xr.Dataset())
        raise KeyboardInterrupt
    assert contents() == before


def test_new_fields_replace_older_ones_but_not_the_users_files(tmp_path):
    write(tmp_path, storm_day(), fields=True)
    (tmp_path / "fields/mine.nc").touch()
    write(tmp_path, [analysis(90)], fields=True)
    assert sorted(path.name for path in (tmp_path / "fields").iterdir()) == ["20240718T193000Z.nc", "mine.nc"]


def test_no_result_of_an_older_run_is_left_among_the_new(tmp_path):
    write(tmp_path, storm_day(), fields=True)
    (tmp_path / "outlook.csv").write_text(",".join(OUTLOOK_HEADER))
    (tmp_path / "aerodromes.csv").write_text("icao\nKTPA\n")  # the user's list
    write(tmp_path, [analysis(90)])
    names = {path.name for path in tmp_path.rglob("*.*")}
    assert names == {"cells.geojson", "tracks.csv", "frames.csv", "aerodromes.csv"}


def test_a_file_is_refused_as_the_folder(tmp_path):
    (tmp_path / "out").touch()
    with pytest.raises(InputError, match="out: the output must be a folder"):
        write(tmp_path / "out", [])
