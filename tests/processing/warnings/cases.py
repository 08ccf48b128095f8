"""Made-up flashes and frames around one aerodrome, with times in minutes from noon."""

from datetime import UTC, datetime, timedelta

import numpy as np

from processing.core.geometry.grid import WGS84
from processing.core.records.aerodrome import Aerodrome
from processing.core.records.aerodrome_report import CbClass, StormState
from processing.core.records.flashes import Flashes, LightningNetwork
from processing.warnings.flashes import flashes_around
from processing.warnings.records import Evidence
from processing.warnings.rule import rule

NOON = datetime(2024, 7, 1, 12, tzinfo=UTC)
AIRPORT = Aerodrome("XXXX", 50.0, 10.0)


def at(minutes):
    return NOON + timedelta(minutes=minutes)


def network(flashes, watched, interval_minutes=0, area=None, aerodrome=AIRPORT):
    """Flashes are (minute, km east, km north), and watched periods (first minute, last minute)."""
    minutes, east, north = np.array(flashes, float).reshape(-1, 3).T
    origin = np.full(len(east), aerodrome.longitude), np.full(len(east), aerodrome.latitude)
    longitude, latitude, _ = WGS84.fwd(
        *origin, np.degrees(np.arctan2(east, north)), 1000 * np.hypot(east, north)
    )
    end_s, periods = (
        NOON.timestamp() + 60 * minutes,
        NOON.timestamp() + 60 * np.array(watched, float).reshape(-1, 2),
    )
    rows = Flashes(
        end_s - 60 * interval_minutes, end_s, longitude, latitude, np.ones(len(east)), periods, area
    )
    return LightningNetwork(rows, 60.0 * interval_minutes)


def so_far(flashes, watched, minute):
    """A stream's network as it is known at that minute."""
    periods = [(first, min(last, minute)) for first, last in watched if first < minute]
    return network([each for each in flashes if each[0] <= minute], periods)


def frame(minute, arrival=None, **fields):
    storm = {None: StormState.CLEAR, 0: StormState.OVERHEAD}.get(arrival, StormState.APPROACHING)
    return Evidence(at(minute), CbClass.NONE, storm, 15.0, arrival, radar=True)._replace(**fields)


def status(minute, networks=(), frames=(), aerodrome=AIRPORT, previous=None):
    return rule(aerodrome, frames, flashes_around([aerodrome], networks)[0], previous, at(minute))


def storm(east_km, speed_km_h, first=-40, last=0, seed=0):
    """Three flashes a minute from a cell that moves east, and stands at `east_km` at noon."""
    random = np.random.default_rng(seed)
    minutes = np.sort(random.uniform(first, last, 3 * (last - first)))
    east, north = random.normal(0, 3, (2, len(minutes)))
    return list(zip(minutes, east + east_km + speed_km_h * minutes / 60, north, strict=True))
