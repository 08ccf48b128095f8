import logging
import traceback
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from types import SimpleNamespace

import numpy as np
import pytest

from processing.core.records.aerodrome_report import CbClass
from processing.inputs.feeds import knmi, metar, web
from processing.inputs.feeds.items import FeedError
from processing.inputs.feeds.metar import fetch_metars
from processing.inputs.feeds.specs import KnmiSpec
from tests.processing.inputs.readers.samples import only_scene
from tests.stand_ins.apis import KNMI_KEY
from tests.stand_ins.providers import HASTY

TIME = datetime(2018, 6, 1, 14, 30, tzinfo=UTC)
MINUTE, HOUR = timedelta(minutes=1), timedelta(hours=1)


@pytest.fixture
def waits(monkeypatch):
    waits = []
    for module in (web, metar):
        monkeypatch.setattr(
            module, "time", SimpleNamespace(sleep=waits.append, monotonic=module.time.monotonic)
        )
    return waits


@pytest.fixture
def item(providers, client):
    providers.knmi.downloads.files["RAD_NL25_PCP_NA_201806011430.h5"] = bytes(5000)
    return client(KnmiSpec()).items(TIME, TIME)[0]


def test_real_knmi_radar_is_listed_in_pages_and_reads(providers, client, real_data, tmp_path):
    for file in real_data.glob("radar/knmi-20180601/*.h5"):
        providers.knmi.add(file)
    providers.knmi.page_size = 3
    items = client(KnmiSpec()).items(TIME - 30 * MINUTE, TIME)
    assert [item.time for item in items] == [TIME + n * MINUTE for n in range(-30, 1, 5)]
    assert len(providers.knmi.requests) == 3
    scene = only_scene(client(KnmiSpec()).fetch(items[-1], tmp_path))
    assert scene.time == TIME
    assert np.nanmax(scene.radar.reflectivity_dbz) > 48


def test_the_key_goes_only_to_the_api(providers, client, item, tmp_path, caplog):
    caplog.set_level(logging.DEBUG)
    radar = client(KnmiSpec(), key=f" {KNMI_KEY}\n")
    radar.fetch(item, tmp_path)
    assert KNMI_KEY not in f"{providers.knmi.downloads.requests} {caplog.text} {vars(radar)}"
    providers.knmi.fail(302, headers={"Location": providers.metars.url})
    with pytest.raises(FeedError, match="HTTP 302"):
        radar.fetch(item, tmp_path)
    assert providers.metars.requests == []


@pytest.mark.parametrize(
    ("key", "cause"), [("", "needs an API key"), ("wrong-zzz", "check the key"), ("a\nzzz", "line break")]
)
def test_a_bad_key_is_not_quoted(providers, client, key, cause):
    with pytest.raises(FeedError, match=cause) as error:
        client(KnmiSpec(), key=key).items(TIME, TIME)
    assert "zzz" not in "".join(traceback.format_exception(error.value))


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"cut": True}, "the reply was cut short"),
        ({"stall": True}, "timed out"),
        ({"status": 500, "body": KNMI_KEY.encode()}, "the service failed (HTTP 500)"),
        ({"status": 200, "body": b"short"}, "is shorter than was listed"),
        ({"status": 200, "body": bytes(9001)}, "the reply is past the limit of 9,000 bytes"),
    ],
)
def test_a_failed_download_is_one_line_and_no_file(
    providers, client, item, tmp_path, monkeypatch, fault, cause
):
    monkeypatch.setattr(knmi, "MAX_FILE_BYTES", 9000)
    providers.knmi.downloads.fail(**fault)
    timeouts = replace(HASTY, timeout_s=0.3, retries=0) if "stall" in fault else HASTY
    with pytest.raises(FeedError) as error:
        client(KnmiSpec(), timeouts=timeouts).fetch(item, tmp_path)
    assert str(error.value) == f"KNMI {item.key}: {cause}"
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("body", [b"<html>", b"[]", b'{"files": [{}]}', b""])
def test_a_strange_listing_is_no_empty_one(providers, client, body):
    providers.knmi.fail(200, body=body)
    with pytest.raises(FeedError, match="the reply is not"):
        client(KnmiSpec()).items(TIME, TIME)


def test_waits_grow_and_obey_retry_after(providers, client, item, waits):
    radar = client(KnmiSpec(), timeouts=replace(HASTY, retries=3, first_wait_s=1, longest_wait_s=15))
    providers.knmi.fail(503, times=2)
    providers.knmi.fail(429, times=1, headers={"Retry-After": "12"})
    assert radar.items(TIME, TIME) == [item]
    assert 1 <= waits[0] < 2 <= waits[1] < waits[2] == 12


@pytest.mark.parametrize("as_date", [False, True])
def test_a_long_retry_after_is_left_to_the_caller(providers, client, waits, as_date):
    later = format_datetime(datetime.now(UTC) + 30 * MINUTE, usegmt=True) if as_date else "1800"
    providers.knmi.fail(429, headers={"Retry-After": later})
    with pytest.raises(FeedError, match="throttling") as error:
        client(KnmiSpec()).items(TIME, TIME)
    assert error.value.retry_after_s == pytest.approx(1800, abs=60)
    assert (waits, len(providers.knmi.requests)) == ([], 1)


def test_metars_keep_corrections_and_drop_what_is_unusable(providers):
    def fetch():
        return fetch_metars(providers.metars.url, ["kmia", "KTPA", "@FL", "A&b=c"], TIME - HOUR, TIME, HASTY)

    assert fetch() == []
    providers.metars.add("KMIA", TIME, "METAR KMIA 011430Z 09008KT 10SM FEW025 29/24 A3001")
    providers.metars.add("KMIA", TIME, text := "METAR KMIA 011430Z COR 09008KT 10SM FEW025CB 29/24 A3001")
    providers.metars.add("KTPA", TIME, "garbled")
    providers.metars.add("KTPA", TIME - MINUTE, "METAR KTPA 011429Z NIL")
    assert [(one.text, one.time, one.report.observed) for one in fetch()] == [(text, TIME, CbClass.CB)]
    request = providers.metars.requests[-1]
    assert (request.query["ids"], request.headers["user-agent"][:7]) == ("KMIA,KTPA", "cbwatch")
    providers.metars.fail(200, body=b'{"error": "no"}')
    with pytest.raises(FeedError, match="not a list of reports"):
        fetch()


@pytest.mark.parametrize(("stations", "hours"), [(120, 1), (1, 100)])
def test_no_report_is_lost_to_the_cap_on_a_reply(providers, waits, stations, hours):
    codes = [f"K{n:03}" for n in range(stations)]
    for code in codes:
        for n in range(6 * hours):
            providers.metars.add(code, TIME - 10 * n * MINUTE)
    found = fetch_metars(providers.metars.url, codes, TIME - hours * HOUR, TIME, HASTY)
    assert len(found) == len(providers.metars.entries) > 400
    assert len(waits) == len(providers.metars.requests) - 1
    assert min(waits) >= 60 / 100


def test_a_cut_download_is_tried_again(providers, client, item, tmp_path):
    providers.knmi.downloads.fail(cut=True, times=2)
    assert client(KnmiSpec()).fetch(item, tmp_path).read_bytes() == bytes(5000)


@pytest.mark.parametrize(("status", "throttling"), [(429, True), (503, True), (500, False), (404, False)])
def test_throttling_is_known_by_the_status(providers, client, status, throttling):
    providers.knmi.fail(status, headers={"Retry-After": "soon"})
    with pytest.raises(FeedError) as error:
        client(KnmiSpec()).items(TIME, TIME)
    assert (error.value.status, error.value.is_throttling) == (status, throttling)
