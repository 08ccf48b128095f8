import csv
from itertools import groupby

import pytest

from cbwatch.main import main
from processing.simulation.demo import DEMO_AIRPORT, DEMO_TIMES, write_demo_frame


@pytest.mark.slow
def test_the_demo_takes_its_airport_from_watch_to_warning_lightning_and_all_clear(tmp_path):
    (frames := tmp_path / "frames").mkdir()
    for time in DEMO_TIMES[6:40]:
        write_demo_frame(time, frames)
    (listed := tmp_path / "list.txt").write_text(DEMO_AIRPORT)
    around = "--bbox", "-83", "27", "-80", "30"
    main(["track", str(frames), *around, "--aerodromes", str(listed), "--output", str(tmp_path / "out")])

    with (tmp_path / "out/warnings.csv").open() as file:
        levels = [level for level, _ in groupby(row["level"] for row in csv.DictReader(file))]
    stop = levels.index("lightning")
    assert levels[stop - 3 : stop] == ["none", "watch", "warning"]
    assert levels.count("lightning") == 1
    assert levels[-1] == "none"
