"""The demo's simulated radar site, east of Tampa. It sees stratiform rain while a storm is near."""

from datetime import UTC, datetime, timedelta
from functools import cache
from pathlib import Path

import numpy as np

from processing.core.geometry.grid import WGS84
from processing.core.records.radar_profiles import RadarPosition, RadarProfiles
from processing.simulation.demo import DEMO_TIMES, demo_sky
from processing.simulation.melting import Weather, simulate_profiles, write_profiles

SITE = RadarPosition(-82.2, 28.02, 30.0)
_RAIN_REACH_M = 55_000
_WEATHER = Weather(freezing_level_m=4700, echo_top_m=8500)
_BEFORE, _STEP_S = timedelta(hours=1), 60


def write_demo_profiles(after: datetime | None, time: datetime, folder: Path) -> Path:
    day, path = _day(), folder / f"profiles-{time:%H%M}.nc"
    wanted = (day.time_s > (after.timestamp() if after else 0)) & (day.time_s <= time.timestamp())
    write_profiles(path, day.take(wanted))
    return path


@cache
def _day() -> RadarProfiles:
    time_s = np.arange((DEMO_TIMES[0] - _BEFORE).timestamp(), DEMO_TIMES[-1].timestamp() + 1, _STEP_S)
    raining = np.array([_rains(datetime.fromtimestamp(each, UTC)) for each in time_s])
    return simulate_profiles(time_s, SITE, _WEATHER, raining=raining).profiles


def _rains(time: datetime) -> bool:
    active = (storm for storm in demo_sky().storms if storm.intensity(time) > 0.3)
    return any(WGS84.inv(*SITE[:2], *storm.position(time))[2] < _RAIN_REACH_M for storm in active)
