import os
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from processing.inputs.feeds import items
from processing.inputs.feeds.items import FeedError
from processing.inputs.feeds.specs import GlmSpec
from tests.stand_ins.providers import HASTY, goes_name

NOON = datetime(2025, 6, 1, 12, tzinfo=UTC)
HOUR = timedelta(hours=1)
CONTENT = bytes(range(256)) * 1000


@pytest.fixture
def item(providers, client):
    providers.publish_goes(CONTENT, goes_name("GLM-L2-LCFA", NOON))
    return client(GlmSpec()).items(NOON, NOON + HOUR)[0]


def test_a_listing_is_followed_through_its_pages(providers, client):
    providers.s3.page_size = 7
    for n in range(180):
        providers.publish_goes(b"x", goes_name("GLM-L2-LCFA", NOON + timedelta(seconds=20 * n)))
    assert len(client(GlmSpec()).items(NOON, NOON + HOUR)) == 180


def test_a_listing_past_the_limit_is_refused(providers, client, monkeypatch):
    monkeypatch.setattr(items, "MAX_LISTED", 100)
    for n in range(180):
        providers.publish_goes(b"x", goes_name("GLM-L2-LCFA", NOON + timedelta(seconds=20 * n)))
    with pytest.raises(FeedError, match="lists more than 100 files"):
        client(GlmSpec()).items(NOON, NOON + HOUR)


@pytest.mark.parametrize("fault", [{"status": 503}, {"status": 429}, {"status": 500}, {"cut": True}])
def test_a_passing_fault_is_outlasted(providers, client, item, tmp_path, fault):
    providers.s3.fail(**fault, times=2)
    assert client(GlmSpec()).fetch(item, tmp_path).read_bytes() == CONTENT


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"status": 503}, "the service is throttling requests (HTTP 503)"),
        ({"status": 403}, "the service refused (HTTP 403)"),
        ({"status": 404}, "is not there (HTTP 404)"),
        ({"cut": True}, "the reply was cut short"),
        ({"stall": True}, "timed out"),
    ],
)
def test_a_lasting_fault_is_one_line_and_leaves_no_file(providers, client, item, tmp_path, fault, cause):
    providers.s3.fail(**fault)
    glm = client(GlmSpec(), timeouts=replace(HASTY, timeout_s=0.05) if "stall" in fault else HASTY)
    with pytest.raises(FeedError) as error:
        glm.fetch(item, tmp_path)
    assert str(error.value) == f"noaa-goes19/{item.key}: {cause}"
    assert list(tmp_path.iterdir()) == []
    with pytest.raises(FeedError, match="noaa-goes19/GLM-L2-LCFA/2025/152/11: "):
        glm.items(NOON, NOON)


def test_a_portals_page_is_no_empty_listing(providers, client):
    providers.s3.fail(200, body=b"Please log in <")
    with pytest.raises(FeedError, match="cannot be used"):
        client(GlmSpec()).items(NOON, NOON)


def test_a_service_that_is_down(providers, client, item, tmp_path):
    providers.s3.close()
    with pytest.raises(FeedError, match=r"cannot connect$"):
        client(GlmSpec()).fetch(item, tmp_path)


def test_a_file_past_the_limit_is_refused(client, item, tmp_path, monkeypatch):
    monkeypatch.setattr(items, "MAX_FILE_BYTES", 1000)
    with pytest.raises(FeedError, match="has 256,000 bytes; the limit is 1,000"):
        client(GlmSpec()).fetch(item, tmp_path)
    assert list(tmp_path.iterdir()) == []


def test_a_killed_download_is_cleared_away_and_a_running_one_is_not(client, item, tmp_path):
    old, running = tmp_path / ".old.part", tmp_path / ".running.part"
    old.touch()
    running.touch()
    os.utime(old, (0, 0))
    path = client(GlmSpec()).fetch(item, tmp_path)
    assert set(tmp_path.iterdir()) == {path, running}


def test_the_users_own_s3_settings_are_not_used(providers, client, item, tmp_path, monkeypatch):
    for name in ("AWS_ENDPOINT", "AWS_ENDPOINT_URL", "AWS_ENDPOINT_URL_S3"):
        monkeypatch.setenv(name, providers.knmi.url)
    monkeypatch.setenv("AWS_ACCESS_KEY_ID", "made-up")
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "made-up")
    assert client(GlmSpec()).fetch(item, tmp_path).read_bytes() == CONTENT
