import gzip
from types import SimpleNamespace

import orjson
import pytest
from django.core.cache import cache

from webapp.aviation.aerodromes.models import Aerodrome

LIST = "/api/v1/aerodromes/"
ALLOWING = {"Cache-Control": "max-age=2"}


@pytest.fixture
def clock(db, monkeypatch):
    clock = SimpleNamespace(time=lambda: 0)
    for module in ("base", "locmem"):
        monkeypatch.setattr(f"django.core.cache.backends.{module}.time", clock)
    cache.clear()
    return clock


def test_only_a_request_that_allows_it_gets_a_reply_up_to_two_seconds_old(client, clock):
    def count(cache_control):
        return client.get(LIST, headers={"Cache-Control": cache_control}).json()["count"]

    assert count("max-age=2") == 0
    Aerodrome.objects.create(icao="EHAM", latitude=52.3, longitude=4.8)
    clock.time = lambda: 1.9
    assert [count(header) for header in ("max-age=2", "max-age=600", "max-age=1", "")] == [0, 0, 1, 1]
    clock.time = lambda: 2.1
    assert count("max-age=600") == 1


def test_a_shared_reply_fits_the_query_the_encoding_and_the_token(client, clock):
    Aerodrome.objects.create(icao="EHAM", latitude=52.3, longitude=4.8)
    plain = client.get(LIST, headers=ALLOWING).json()
    for _ in range(2):
        reply = client.get(LIST, headers=ALLOWING | {"Accept-Encoding": "gzip"})
        assert orjson.loads(gzip.decompress(reply.content)) == plain
    assert client.get(LIST, {"page": 2}, headers=ALLOWING).status_code == 404
    assert client.get(LIST, headers=ALLOWING | {"Authorization": "Token wrong"}).status_code == 401
