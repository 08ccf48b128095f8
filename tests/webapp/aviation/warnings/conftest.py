from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from django.test import Client
from django.utils import timezone

from processing.inputs.readers.lightning.batches import pack
from webapp.aviation.aerodromes.models import Aerodrome
from webapp.aviation.alerts import notices
from webapp.aviation.warnings.evaluation import evaluate
from webapp.intake.feeds.models import Feed
from webapp.weather.lightning.models import Batch, Source
from webapp.weather.regions.models import Region

START = datetime(2026, 8, 8, 12, tzinfo=UTC)
KM_A_DEGREE = 111.2


class Service:
    """A lightning mapper that reports each minute, an aerodrome under it, and a clock. Times are minutes."""

    def __init__(self, monkeypatch):
        self.now = START
        monkeypatch.setattr(timezone, "now", lambda: self.now)
        monkeypatch.setattr(notices, "send_soon", lambda: None)
        region = Region.objects.create(slug="florida", bounds=[-88, 24, -78, 32], grid={})
        feed = Feed.objects.create(region=region, kind="glm", options={"satellite": 19})
        self.source = Source.objects.create(feed=feed, kind="G19", nadir_longitude=-75.2)
        self.tampa = Aerodrome.objects.create(
            icao="KTPA", latitude=28, longitude=-82.5, stop_radius_km=9.26, all_clear_minutes=10
        )

    def at(self, minute):
        return START + timedelta(minutes=minute)

    def stamp(self, minute):
        return f"{self.at(minute):%Y-%m-%dT%H:%M:%SZ}"

    def deliver(self, minute, km=None):
        """Stores the batch that ends at this minute, with a flash this far north in its middle."""
        end_s = self.at(minute).timestamp()
        rows = [] if km is None else [end_s - 30, end_s - 30, -82.5, 28 + km / KM_A_DEGREE, 1]
        periods = pack(np.array([end_s - 60, end_s]))
        times = {"start_s": end_s - 60, "end_s": end_s, "written_s": end_s}
        Batch.objects.create(
            source=self.source, rows=pack(np.array(rows)), periods=periods, lost=b"", **times
        )

    def tick(self, minute):
        self.now = self.at(minute)
        evaluate()

    def run(self, first, last, flashes=(), data=True):
        """Delivers these minutes on time, and evaluates often enough to count as running."""
        for minute in range(first, last + 1):
            self.tick(minute - 0.5)
            if data:
                self.deliver(minute, dict(flashes).get(minute))
            self.tick(minute)

    def start_calm(self):
        for minute in range(-15, 1):
            self.deliver(minute)
        self.tick(0)

    def level(self):
        (reply,) = Client().get("/api/v1/levels/", {"icao": "ktpa"}).json()["results"]
        return reply

    def level_at(self, minute):
        return Client().get("/api/v1/aerodromes/KTPA/", {"time": self.stamp(minute)}).json()

    def closures(self, **query):
        return Client().get("/api/v1/aerodromes/KTPA/closures/", query).json()["results"]


@pytest.fixture
def service(db, monkeypatch):
    return Service(monkeypatch)
