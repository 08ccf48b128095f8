import re
from datetime import UTC, datetime, timedelta

import eccodes
import numpy as np
import pytest

from processing.core.atmosphere.sounding_tropopause import tropopause_hpa
from processing.core.errors import InputError
from processing.inputs.readers.formats import read_headers
from processing.inputs.readers.soundings.files import read_ascents, read_soundings
from tests.processing.diagnostics.soundings.samples import NOON, sounding, wyoming_page


def read(path):
    problems = []
    return read_headers([path], problems.append), [str(each) for each in problems]


@pytest.mark.parametrize(
    "saved", [str, lambda page: re.sub("<.*?>", "", page), lambda page: re.sub(r"(?m)^ +", "", page)]
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_saved_page_gives_each_ascent_with_its_own_time_and_place(tmp_path, saved, encoding):
    made = [sounding(), sounding(NOON + timedelta(hours=12), -33.5, -70.25, ground_k=300)]
    (tmp_path / "page").write_text(saved("".join(map(wyoming_page, made))), encoding)
    found, problems = read(tmp_path / "page")
    assert not problems
    for ours, true in zip(found, made, strict=True):
        assert (ours.time, ours.latitude, ours.longitude) == (true.time, true.latitude, true.longitude)
        assert ours.profile.temperature_k == pytest.approx(true.profile.temperature_k, abs=0.06)
        assert ours.profile.wind_east_m_s == pytest.approx(true.profile.wind_east_m_s, abs=0.3)
        assert np.isnan(ours.profile.dew_point_k[ours.profile.height_m > 9000]).all()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda page: page.replace("Station latitude", ""), "without its time or position"),
        (lambda page: page.replace("latitude: 52", "latitude: 152"), "no position"),
        (lambda page: page.replace("TEMP", "TMP "), "no column headed TEMP"),
        (lambda page: re.sub(r"(?m)(?<=\d) +", " ", page), "line 53 is not numbers under their headings"),
        (lambda _: "pressure_hPa,height_m\n1000,100\n", "no column is headed temperature_C"),
        (
            lambda _: "#USM00070026 2010 06 02 00 2303  147 ncdc6301 ncdc6301  712889 -1567833\n",
            "holds no ascent",
        ),
    ],
)
def test_a_file_that_lacks_something_says_what(tmp_path, change, cause):
    (path := tmp_path / "ascent.txt").write_text(change(wyoming_page(sounding())))
    found, [problem] = read(path)
    assert not found and cause in problem and problem.count(str(path)) == 1


def test_a_modern_temp_with_two_subsets_is_timed_by_its_last_level(tmp_path):
    message = eccodes.codes_bufr_new_from_samples("BUFR4")
    eccodes.codes_set(message, "dataCategory", 2)
    eccodes.codes_set(message, "numberOfSubsets", 2)
    eccodes.codes_set(message, "compressedData", 0)
    eccodes.codes_set_array(message, "inputExtendedDelayedDescriptorReplicationFactor", [4, 4])
    eccodes.codes_set_array(message, "inputDelayedDescriptorReplicationFactor", [1, 1])
    eccodes.codes_set(message, "unexpandedDescriptors", 309052)
    both = {"year": [2024], "month": [6], "day": [1], "hour": [11], "minute": [15], "blockNumber": [6]}
    both |= {"pressure": [1e5, 5e4, 2.2e4, 2e4, 3e4], "timePeriod": [0, 1100, 2200, 2400, 1800]}
    both |= {"extendedVerticalSoundingSignificance": [131072, 65536, 32768, 65536, 16384]}
    both |= {"airTemperature": [290.0, 255.0, 215.0, 217.0], "longitude": [5.18]}
    keys = {key: 2 * values for key, values in both.items()}
    for key, values in (keys | {"latitude": [52.1, 53.0], "stationNumber": [260, 235]}).items():
        eccodes.codes_set_array(message, key, values)
    eccodes.codes_set(message, "pack", 1)
    (tmp_path / "temp").write_bytes(b"IUSD01 EHDB 011200\r\r\n" + eccodes.codes_get_message(message))
    eccodes.codes_release(message)
    found, _ = read(tmp_path / "temp")
    assert [(each.station, each.latitude) for each in found] == [("06260", 52.1), ("06235", 53.0)]
    assert found[1].time == datetime(2024, 6, 1, 11, 55, tzinfo=UTC)
    assert found[1].reported_tropopause_hpa == 220
    assert found[1].profile.pressure_hpa.tolist() == [1000, 500, 200]


@pytest.mark.parametrize(
    ("name", "ground_hpa", "top_hpa"),
    [("dec9", 919, 7.5), ("jan20", 978, 100), ("may22", 923, 70), ("may4", 959, 268.6), ("nov11", 978, 23.5)],
)
def test_bare_wyoming_tables_read_but_have_no_place(real_data, name, ground_hpa, top_hpa):
    [profile] = read_ascents(path := real_data / f"atmosphere/{name}_sounding.txt")
    assert profile.pressure_hpa[[0, -1]].tolist() == [ground_hpa, top_hpa]
    assert (tropopause_hpa(profile) is None) == (name == "may4")
    with pytest.raises(InputError, match="time or position"):
        read_soundings(path)


def test_wyoming_csv_and_text_of_one_ascent_agree(real_data):
    [text] = read_ascents(real_data / "atmosphere/dec9_sounding.txt")
    [table], _ = read(real_data / "atmosphere/wyoming_high_alt_sounding.csv")
    assert (table.latitude, table.longitude, f"{table.time:%F %R}") == (43.56, -116.21, "2010-12-09 11:06")
    assert table.profile.temperature_k[:8] == pytest.approx(text.temperature_k[:8])
    for name in ("wind_east_m_s", "wind_north_m_s"):  # the text has whole knots
        assert getattr(table.profile, name)[:8] == pytest.approx(getattr(text, name)[:8], abs=0.3)


def test_igra_gives_its_two_ascents_and_not_the_empty_header(real_data):
    found, problems = read(real_data / "atmosphere/USM00070026-data.txt")
    assert not problems and [f"{each.time:%F %R}" for each in found] == [
        "2010-06-01 00:00",
        "2010-06-01 12:00",
    ]
    air = found[0].profile
    assert (found[0].latitude, found[0].longitude) == (71.2889, -156.7833)
    assert (air.pressure_hpa[1], air.height_m[1]) == pytest.approx((1000, 90))
    assert (air.temperature_k[1], air.dew_point_k[1]) == pytest.approx((272.45, 271.55))
    assert np.hypot(air.wind_east_m_s[0], air.wind_north_m_s[0]) == pytest.approx(5.1)


def test_the_tropopause_is_within_20_hpa_of_the_reported_one_in_nine_temps_of_ten(real_data):
    temps = [
        each for each in read_soundings(real_data / "atmosphere/temp.bufr") if each.reported_tropopause_hpa
    ]
    ours = np.array([tropopause_hpa(each.profile) for each in temps], float)
    agreeing = np.sum(np.abs(ours - [each.reported_tropopause_hpa for each in temps]) <= 20)
    print(f"{agreeing} of {len(temps)} agree; {np.isnan(ours).sum()} have none by our rule")
    assert len(temps) == 377 and agreeing >= 0.9 * len(temps)
