from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from processing.core.records.cells import Stage
from processing.core.records.flashes import Flashes
from tests.processing.pipeline.aerodromes.situations import NOON, SITE, echo, report, storm


def outlook(*cells, site=SITE):
    found = report(echo(), site=site, cells=cells)
    return found.storm_state, found.arrival_minutes, found.clear_minutes


@given(st.floats(0, 359), st.floats(21, 70), st.floats(-80, 80), st.sampled_from([5.0, -170.0]))
def test_distance_bearing_and_arrival_agree_with_the_geodesic(bearing, distance, latitude, longitude):
    site = replace(SITE, latitude=latitude, longitude=longitude)
    found = report(echo(), site=site, cells=(storm(bearing, distance, 60, site=site),))
    assert found.nearest_distance_km == pytest.approx(distance - 5, abs=0.1)
    assert abs((found.nearest_bearing_deg - bearing + 180) % 360 - 180) < 1.1
    assert found.arrival_minutes == pytest.approx(distance - 19.5, abs=0.6)


def test_a_storm_arrives_and_clears_between_the_leads():
    assert outlook(storm(270, 27.5, 60)) == ("approaching", 8, 48)


def test_a_fast_storm_that_crosses_between_two_leads_is_seen():
    assert outlook(storm(270, 22, 200, radius_km=1)) == ("approaching", 2, 12)


def test_the_age_of_the_image_is_allowed_for():
    assert outlook(storm(270, 87.5, 60, time=NOON - timedelta(minutes=10))) == ("approaching", 58, None)


def test_it_clears_only_after_the_storm_that_follows():
    assert outlook(storm(270, 0.5, 60)) == ("overhead", 0, 21)
    assert outlook(storm(270, 0.5, 60), storm(0, 30.5, 60, track_id=2)) == ("overhead", 0, 51)


def test_each_storm_that_reaches_the_circle_has_its_own_minutes():
    cells = storm(0, 30.5, 60, track_id=2), storm(270, 0.5, 60), storm(0, 40, -30, track_id=3)
    passages = report(echo(), cells=(*cells, storm(0, 10, track_id=4))).storms
    found = [(each["track_id"], each["arrival_minutes"], each["clear_minutes"]) for each in passages]
    assert found == [(1, 0, 21), (4, 0, None), (2, 11, 51)]


@pytest.mark.parametrize(("error_m_s", "earliest", "latest"), [(0.01, 28, 35), (4, 25, 42), (12, 18, None)])
def test_the_range_of_an_arrival_widens_with_the_doubt_of_the_speed(error_m_s, earliest, latest):
    # 30.5 km at 16.7 m/s, give or take the error together with 2 m/s for the outline's own changes.
    found = report(echo(), cells=(replace(storm(270, 50.5, 60), speed_error_m_s=error_m_s),))
    assert (found.earliest_arrival_minutes, found.arrival_minutes) == (earliest, 31)
    assert found.latest_arrival_minutes == latest


@pytest.mark.parametrize(("towards_deg", "arrival"), [(180, 26), (0, None), (90, None)])
def test_a_line_that_builds_towards_an_aerodrome_arrives_without_moving(towards_deg, arrival):
    line = replace(storm(0, 35.3, 0), building_m_s=10, building_deg=towards_deg)
    assert report(echo(), cells=(line,)).arrival_minutes == arrival


@pytest.mark.parametrize(("announced", "arrival"), [(None, 31), (27, 29), (37, 34), (2, 25), (59, 42)])
def test_an_arrival_moves_half_way_from_the_announced_one_within_its_range(announced, arrival):
    due = {SITE.icao: NOON + timedelta(minutes=announced)} if announced else {}
    found = report(echo(), cells=(replace(storm(270, 50.5, 60), speed_error_m_s=4),), announced=due)
    assert found.arrival_minutes == found.storms[0]["arrival_minutes"] == arrival


def test_an_announced_storm_is_called_off_only_when_it_can_no_longer_come():
    def passing(north_km, announced):
        aside = replace(SITE, latitude=SITE.latitude + north_km / 111.3)
        cell = replace(storm(270, 40, 60, site=aside), speed_error_m_s=3)
        due = {SITE.icao: NOON + timedelta(minutes=35)} if announced else {}
        found = report(echo(), cells=(cell,), announced=due)
        return found.storm_state, found.latest_arrival_minutes

    assert passing(23, True) == ("approaching", None)
    assert passing(23, False) == passing(33, True) == ("clear", None)


def test_a_storm_across_the_antimeridian_is_near():
    site = replace(SITE, longitude=179.9)
    assert outlook(storm(90, 40.5, 10, site=site), storm(90, 25.25, 10, site=site), site=site)[1] == 32


def test_unknown_motion_is_not_all_clear():
    assert outlook(storm(0, 40)) == ("unknown", None, None)
    assert outlook(storm(0, 10)) == ("overhead", 0, None)
    assert outlook(storm(0, 200)) == outlook(storm(0, 40, -30)) == ("clear", None, None)


def test_a_velocity_that_is_a_guess_gives_no_all_clear_within_its_doubt():
    def state(distance_km, error_m_s):
        return outlook(replace(storm(0, distance_km, 0), speed_error_m_s=error_m_s))[0]

    assert (state(50, 13), state(90, 13), state(30, 5)) == ("unknown", "clear", "clear")


def test_a_shower_is_no_storm_but_a_weakened_storm_still_is():
    assert outlook(replace(storm(0, 10), stage=Stage.INITIATION))[0] == "clear"
    assert outlook(replace(storm(0, 10, 0), stage=Stage.INITIATION))[0] == "overhead"


def test_the_nearest_is_by_outline_and_beneath_it_the_distance_is_0():
    found = report(echo(), cells=(storm(0, 10, 0), storm(90, 30, 0, radius_km=40, track_id=2)))
    assert (found.nearest_track_id, found.nearest_distance_km, found.nearest_bearing_deg) == (2, 0, 90)


def test_a_storm_that_is_lost_in_a_gap_still_approaches():
    lost, dbz = replace(storm(270, 40.5, 60), stage=Stage.MONITORED), echo()
    assert report(dbz, cells=(lost,)).storm_state == "clear"
    dbz[:, :40] = np.nan
    found = report(dbz, cells=(lost,))
    assert (found.storm_state, found.arrival_minutes) == ("approaching", 21)


@pytest.mark.parametrize("radius_km", [1, 2, 3, 15])
def test_a_storm_over_a_circle_of_any_size_is_a_cb(radius_km):
    assert report(echo(55), site=replace(SITE, radius_km=radius_km)).cb_class == "CB"


@pytest.mark.parametrize(("west", "nearby"), [(4.0, False), (4.8, None)])
def test_no_lightning_is_known_only_if_all_around_is_watched(west, nearby):
    periods = np.array([[NOON.timestamp() - 3600, NOON.timestamp()]])
    none = Flashes(*np.empty((5, 0)), periods, area=(west, 50, 7, 54))
    assert report(echo(), lightning=none).lightning_nearby is nearby
