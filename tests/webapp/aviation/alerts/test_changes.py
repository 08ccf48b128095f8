from datetime import UTC, datetime, timedelta
from itertools import product

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from hypothesis import given, settings
from hypothesis import strategies as st

from processing.core.records.aerodrome_report import CbClass, StormState
from processing.warnings.alert_state import PRECEDENCE, StateSettings, alert_state, state_in
from processing.warnings.records import Evidence
from webapp.aviation.aerodromes.models import Aerodrome
from webapp.aviation.alerts.models import Change, Channel, Notice
from webapp.aviation.board.states import states
from webapp.aviation.warnings.evaluation import evaluate
from webapp.aviation.warnings.state_changes import mend_states
from webapp.weather.regions.models import Frame, Region

START = datetime(2026, 8, 6, tzinfo=UTC)


def history():
    return list(Change.objects.history().reverse().values_list("state", flat=True))


def told():
    return list(Notice.objects.filter(kind="state").order_by("id").values_list("state", flat=True))


def test_clear_needs_data_and_no_sign_of_a_storm():
    cases = product(CbClass, StormState, [True, False, None], [None, 40])
    frames = {case: Evidence(START, *case[:2], 15, None, case[3], case[2]) for case in cases}
    clear = {case[:3] for case, frame in frames.items() if state_in(frame, 0.5).state == "clear"}
    assert clear == set(product(["NONE", "TCU"], ["clear"], [False, None]))


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.lists(st.sampled_from(["clear", "approaching", "overhead"]), min_size=1, max_size=30))
def test_a_state_rises_at_once_and_then_lasts_the_hold(seen):
    frames = [Evidence(START + timedelta(minutes=5 * n), "NONE", state, 15) for n, state in enumerate(seen)]
    held = [alert_state([frames[: n + 1]], None, each.time, StateSettings()) for n, each in enumerate(frames)]
    ranks = [PRECEDENCE[each.state] for each in held]
    assert all(min(ranks[n : n + 6]) >= PRECEDENCE[state] for n, state in enumerate(seen))


@pytest.mark.parametrize("step", [5, 15])
def test_the_hold_is_in_minutes_whatever_the_frame_rate(store, channel, clock, step):
    for minute in range(0, 120, step):
        store(minute, "overhead" if minute in (15, 45) else "clear")
    assert history() == ["clear", "overhead", "clear"] and told() == ["overhead", "clear"]
    assert Change.objects.first().time == clock(75)


def test_a_blind_frame_ends_clear_but_not_a_warning(store):
    for minute, state in enumerate(["clear", "unknown", "clear", "approaching", "unknown"]):
        store(5 * minute, state)
    assert history() == ["clear", "data_lost", "clear", "approaching"]


def test_overlapping_regions_agree_with_the_aerodromes_route(store, eelde, clock):
    store(0, "clear", cb_class="TCU")
    store(1, "unknown", "coast")
    store(5, "clear", cb_class="TCU")
    assert history() == ["clear"] and states([eelde], clock(5), None)["EHGG"].storm_state == "clear"
    store(3, "overhead", "europe", late=4)
    store(10, "clear", cb_class="TCU")
    assert history() == ["clear", "overhead"]
    assert states([eelde], clock(10), None)["EHGG"].storm_state == "overhead"


def test_a_slower_region_does_not_undo_a_newer_warning(store, channel):
    store(10, "overhead")
    store(5, "clear", "europe", late=6)
    assert history() == told() == ["overhead"]


def test_data_are_lost_once_when_frames_stop_and_found_when_they_resume(store, channel, clock):
    store(0, "clear")
    clock(30)
    evaluate()
    assert told() == []
    clock(31)
    evaluate()
    clock(32)
    evaluate()
    store(25, "clear", late=10)
    clock(36)
    evaluate()
    assert history() == ["clear", "data_lost", "clear"] and told() == ["data_lost", "clear"]


def test_a_disabled_aerodrome_loses_no_data(store, channel, clock):
    store(0, "clear")
    Aerodrome.objects.update(enabled=False)
    clock(60)
    evaluate()
    assert told() == []


def test_an_aerodrome_that_is_enabled_again_waits_for_its_frame(store, channel, clock):
    store(0, "clear")
    Aerodrome.objects.update(enabled=False)
    evaluate()
    for minute in (50, 60):
        frame = Frame(region=Region.objects.get(), time=clock(minute), stored_at=clock(minute))
        frame.coverage, frame.cell_count, frame.simulated = 1, 0, False
        frame.save()
    Aerodrome.objects.update(enabled=True)
    clock(62)
    evaluate()
    store(70, "clear")
    assert told() == []


def test_an_aerodrome_that_no_frame_has_seen_loses_no_data(store, channel):
    for minute in (0, 10):
        store(minute, "unknown")
    assert not Notice.objects.exists()


@pytest.mark.parametrize("way", [{"live": False}, {"late": 31}, {"simulated": True}])
def test_a_replay_is_recorded_and_sends_nothing(store, channel, clock, way):
    store(0, "clear", **way)
    store(5, "overhead", **way)
    clock(500)
    evaluate()
    assert history() == ["clear", "overhead"] and told() == []


def test_a_storm_that_began_in_the_back_fill_is_announced_once_current(store, channel):
    store(0, "overhead", late=40)
    store(15, "overhead", late=25)
    assert history() == told() == ["overhead"]


def test_reprocessing_neither_doubles_changes_nor_drops_notices(store, channel, clock):
    day = {0: "clear", 15: "approaching", 30: "overhead", 45: "clear", 60: "clear"}
    for minute, state in day.items():
        store(minute, state)
    clock(91)
    evaluate()
    before = list(Change.objects.values_list("time", "state")), told()
    for minute, state in list(day.items())[1:]:
        store(minute, state, live=False, late=95 - minute)
    assert (list(Change.objects.values_list("time", "state")), told()) == before


def test_a_storm_that_reprocessing_removes_leaves_no_change_behind(store):
    store(0, "clear", "europe", live=False)
    store(5, "overhead", live=False)
    store(5, "clear", live=False, late=60)
    assert history() == ["clear"]


def test_a_storm_that_reprocessing_adds_ends_after_the_range(store, clock):
    for minute in range(0, 90, 15):
        store(minute, "clear")
    mend_states([store(15, "overhead", live=False, late=90)])
    assert history() == ["clear", "overhead", "clear"] and Change.objects.first().time == clock(45)


def test_a_channel_hears_only_what_it_chose(store, eelde):
    Aerodrome.objects.create(icao="FIJI", latitude=-17, longitude=-178)
    Channel.objects.create(name="one").aerodromes.add(eelde)
    Channel.objects.create(name="area").regions.add(Region.objects.create(bounds=[170, -20, 190, 0]))
    Channel.objects.create(name="calm", everywhere=True, states=["clear"], levels=[])
    Channel.objects.create(name="off", everywhere=True, enabled=False)
    store(0, "overhead")
    assert set(Notice.objects.values_list("channel__name", "icao")) == {("one", "EHGG"), ("area", "FIJI")}


def test_queries_do_not_grow_with_the_aerodromes(store, channel):
    def queries(minute, state):
        with CaptureQueriesContext(connection) as made:
            store(minute, state)
        return len(made)

    store(0, "clear")
    for_one = queries(5, "approaching")
    Aerodrome.objects.bulk_create(Aerodrome(icao=f"X{n:03}", latitude=52, longitude=5) for n in range(30))
    # SQLite takes only so many values in one statement.
    assert queries(10, "overhead") <= for_one + 4 and len(told()) == 32


def test_the_route_lists_filters_and_pages(client, store, clock):
    store(0, "clear")
    store(5, "overhead")
    page = client.get("/api/v1/alerts/", {"icao": "ehgg", "region": "nl", "page_size": 1}).json()
    assert page["count"] == 2
    assert [(each["previous"], each["state"]) for each in page["results"]] == [("clear", "overhead")]
    for query, count in [({"state": "clear"}, 1), ({"icao": "EHAM"}, 0), ({"start": clock(1)}, 1)]:
        assert client.get("/api/v1/alerts/", query).json()["count"] == count
    for query in ({"state": "fine"}, {"region": "mars"}, {"icao": "\0"}):
        assert client.get("/api/v1/alerts/", query).status_code == 400
