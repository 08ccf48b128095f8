import csv

from cbwatch.main import main


def levels_at(icao, folder):
    with (folder / "warnings.csv").open() as table:
        return [(row["time"][11:16], row["level"]) for row in csv.DictReader(table) if row["icao"] == icao]


def test_radar_alone_warns_groningen_before_the_storm_and_leaves_den_helder_alone(real_data, tmp_path):
    files, listed = real_data / "radar/knmi-20180601", real_data / "reports/dutch-aerodromes.csv"
    assert main(["track", str(files), "--aerodromes", str(listed), "--output", str(tmp_path)]) == 0
    assert levels_at("EHKD", tmp_path) == [("13:35", "none")]
    # The echo is over 48 dBZ within 15 km from 14:15 to 14:50.
    time, level = [change for change in levels_at("EHGG", tmp_path) if change[0] <= "14:50"][-1]
    assert level == "warning"
    assert time <= "14:00"
