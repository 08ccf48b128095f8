from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from processing.core.records.flashes import Flashes
from processing.pipeline.outlook.predictors import PREDICTORS
from processing.pipeline.outlook.probabilities import AerodromeOutlook
from webapp.aviation.aerodromes.models import Aerodrome
from webapp.aviation.outlook.active_models import models_for
from webapp.aviation.outlook.recording import save_forecast
from webapp.weather.regions.models import Frame, Region

START = datetime(2025, 7, 1, 12, tzinfo=UTC)


@pytest.fixture
def north(db):
    return Region.objects.create(slug="north", name="North", grid={}, bounds=[0, 49, 10, 56])


@pytest.fixture
def sites(db):
    return [
        Aerodrome.objects.create(icao="EHGG", latitude=53.12, longitude=6.58).as_record(),
        Aerodrome.objects.create(icao="EHAM", latitude=52.31, longitude=4.76).as_record(),
    ]


@pytest.fixture
def issue(north, sites):
    """Stores a minute's outlook, with flashes at the first aerodrome and the minutes that were watched."""

    def issue(minute, chances=(0.8, 0.1), flashes=(), watched=((-60, 6000),), start=START, simulated=False):
        time = start + timedelta(minutes=minute)
        frame, _ = Frame.objects.get_or_create(
            region=north, time=time, coverage=1, cell_count=0, simulated=simulated
        )
        times_s, ones = start.timestamp() + 60 * np.array(flashes, float), np.ones(len(flashes))
        periods = start.timestamp() + 60 * np.array(watched, float).reshape(-1, 2).clip(None, minute)
        hour = Flashes(times_s, times_s, 6.6 * ones, 53.1 * ones, ones, periods).known_at(time)
        table = np.ones((5, len(PREDICTORS)), np.float32)
        outlooks = [
            AerodromeOutlook(time, site.icao, (chance,) * 5, ("satellite+lightning",) * 5, table)
            for site, chance in zip(sites, chances, strict=True)
        ]
        save_forecast(frame, outlooks, sites, hour if watched else None, models_for("north", simulated))
        return frame

    return issue


@pytest.fixture
def skill(client):
    return lambda **query: client.get("/api/v1/regions/north/skill/", query).json()
