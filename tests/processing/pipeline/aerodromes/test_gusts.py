import csv
from dataclasses import replace

import numpy as np
import pytest

from processing import analyse, read_scenes
from processing.core.records.aerodrome import Aerodrome
from processing.outputs.files.folder import results_in
from processing.simulation.echoes import radar_image
from processing.simulation.files import write_radar
from processing.simulation.sky import Sky
from tests.processing import weather
from tests.processing.pipeline.aerodromes.situations import echo, report, storm


def with_top(cell, top_m, dbz=45):
    return replace(cell, echo_top_m=top_m, max_reflectivity_dbz=dbz)


@pytest.mark.parametrize(
    ("top_m", "dbz", "index", "hazard"),
    [
        (10_000, 50, 50, True),
        (4400, 25, 11, True),
        (4320, 25, 10.8, False),
        (3000, 50, 15, True),
        (None, 60, None, None),
    ],
)
def test_barthas_y_and_its_threshold(top_m, dbz, index, hazard):
    cell = with_top(storm(0, 0), top_m, dbz)
    assert (cell.gust_index, cell.gust_hazard) == (pytest.approx(index), hazard)


@pytest.mark.parametrize(
    ("top_m", "closing_km_h", "hazard"),
    [(9000, 60, True), (9000, -60, False), (2000, 60, False), (None, 60, None)],
)
def test_every_storm_that_arrives_counts_even_while_another_is_overhead(top_m, closing_km_h, hazard):
    overhead, other = (
        with_top(storm(0, 1, 0), 2000),
        with_top(storm(270, 50, closing_km_h, track_id=2), top_m),
    )
    for cells in ((overhead, other), (other, overhead)):
        assert report(echo(), cells=cells).gust_hazard is hazard


def test_nothing_is_said_where_no_storm_arrives():
    assert report(echo(), cells=(with_top(storm(270, 50, -60), 9000),)).gust_hazard is None


def test_a_simulated_echo_top_goes_from_its_file_to_the_tables(tmp_path):
    radar = radar_image(Sky(weather.GRID, [weather.storm(0, 0)]), weather.DAY)
    write_radar(radar, weather.GRID, tmp_path / "radar.nc")
    (scene,) = read_scenes(tmp_path / "radar.nc")
    np.testing.assert_array_equal(scene.radar.echo_top_m, radar.echo_top_m)
    with results_in(tmp_path / "out") as results:
        results.add(analyse(scene, aerodromes=[Aerodrome("TEST", 27.5, -81.8)])[0])
    for name in ("tracks.csv", "aerodromes.csv"):
        (row,) = csv.DictReader((tmp_path / "out" / name).read_text("utf-8-sig").splitlines())
        assert row["gust_hazard"] == "true"
