"""Cases for the warning model: what was known at a place, and whether a flash came within 30 minutes."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from processing.core.network import Network, fit_network
from processing.core.records.aerodrome import Aerodrome
from processing.core.records.flashes import Flashes, LightningNetwork
from processing.core.units import EARTH_RADIUS_KM, Field
from processing.warnings.flashes import LocalFlashes, flashes_around
from processing.warnings.model import combined_predictors, outlook_predictors
from processing.warnings.predictors import flash_predictors
from processing.warnings.records import Evidence
from processing.warnings.replay import Networks

AHEAD, HISTORY = timedelta(minutes=30), timedelta(hours=1)
SHORTEST_ALL_CLEAR_S = 600.0  # nearer to a flash than this, the level is `lightning` whatever the model says
STOP_RADII_KM = (5.556, 9.26, 15.0, 15.0, 15.0, 25.0)
MAX_DRIFT_KM_H = 70.0
WINDOW_S = 900.0
FAR_KM, FAR_SHARE = 35.0, 0.15  # of the many places this far beyond any flash, a share is enough


class Case(NamedTuple):
    values: Field
    event: bool


def fit_cases(predictors: Sequence[str], cases: Sequence[Case], penalty: float) -> Network:
    values, events = np.array([case.values for case in cases]).T, np.array([case.event for case in cases])
    return fit_network(predictors, values, events, penalty=penalty, units=12)


def flash_cases(
    networks: Networks, times: Iterable[datetime], places: int, random: np.random.Generator
) -> Iterator[Case]:
    """Yields cases at random places and stop radii, with the values of FLASH_PREDICTORS.

    Half of the times are set adrift, and single strokes are counted in windows at a quarter of them, so that
    the model meets more kinds of weather and data than these days had.
    """
    for time in times:
        flashes = _around_in_time(networks, time)
        if flashes is None or not len(flashes.count) or flashes.area is None:
            continue
        if random.random() < 0.5:
            flashes = _adrift(flashes, time.timestamp(), random)
        if random.random() < 0.25 and (flashes.start_s == flashes.end_s).all():
            end_s = time.timestamp() + np.ceil((flashes.end_s - time.timestamp()) / WINDOW_S) * WINDOW_S
            flashes = replace(flashes, start_s=end_s - WINDOW_S, end_s=end_s)
        assert flashes.area
        west, south, east, north = flashes.area
        drawn = random.uniform((south + 0.6, west + 0.8), (north - 0.6, east - 0.8), (places, 2)).tolist()
        radii_km = random.choice(STOP_RADII_KM, places).tolist()
        aerodromes = [
            Aerodrome("", *each, stop_radius_km=km) for each, km in zip(drawn, radii_km, strict=True)
        ]
        for aerodrome, (local,) in zip(
            aerodromes, flashes_around(aerodromes, [LightningNetwork(flashes)]), strict=True
        ):
            past = local.rows[:, local.rows[3] <= time.timestamp()]
            near = (np.hypot(past[0], past[1]) < aerodrome.stop_km + FAR_KM).any()
            wanted = near or random.random() < (FAR_SHARE if past.size else FAR_SHARE**2)
            if wanted and not _stopped(local, time):
                yield Case(
                    flash_predictors(local.rows, time.timestamp(), aerodrome.stop_km), _struck(local, time)
                )


def outlook_cases(
    networks: Networks,
    aerodromes: Sequence[Aerodrome],
    frames: Iterable[tuple[datetime, Mapping[str, Evidence]]],
    by_flashes: Network | None,
    random: np.random.Generator,
) -> Iterator[Case]:
    """Yields cases some minutes after each frame, with the values of COMBINED_PREDICTORS.

    Without a network for the flashes they have the values of OUTLOOK_PREDICTORS.
    """
    for frame_time, evidence in frames:
        time = frame_time + timedelta(minutes=random.uniform(0, 25 if by_flashes else 15))
        if (flashes := _around_in_time(networks, time)) is None:
            continue
        known_s = max((each.flashes.watched_until_s for each in networks(time, HISTORY)), default=0)
        for aerodrome, (local,) in zip(
            aerodromes, flashes_around(aerodromes, [LightningNetwork(flashes)]), strict=True
        ):
            frame = evidence[aerodrome.icao]
            if (outlook := outlook_predictors(frame, aerodrome.stop_km)) is None:
                continue
            if max(filter(None, frame.outlook), default=0) < 0.02 and random.random() > FAR_SHARE:
                continue
            if by_flashes is None:
                yield Case(outlook, _struck(local, time))
            elif not _stopped(local, time):
                values = flash_predictors(local.rows, known_s, aerodrome.stop_km)
                logit, age_minutes = (
                    by_flashes.logit_of_one(values),
                    (known_s - frame_time.timestamp()) / 60,
                )
                yield Case(combined_predictors(logit, values, age_minutes, outlook), _struck(local, time))


def _around_in_time(networks: Networks, time: datetime) -> Flashes | None:
    """Returns the flashes from an hour before to half an hour after, if nearly all of that was watched."""
    for flashes, window_s in networks(time + AHEAD, HISTORY + AHEAD):
        first_s, last_s = (time - AHEAD).timestamp(), (time + AHEAD).timestamp()
        if np.diff(flashes.periods.clip(first_s, last_s)).sum() >= 0.9 * (last_s - first_s - window_s):
            return flashes
    return None


def _adrift(flashes: Flashes, time_s: float, random: np.random.Generator) -> Flashes:
    heading, speed_km_h = random.uniform(0, 2 * np.pi), random.uniform(0, MAX_DRIFT_KM_H)
    degrees = np.degrees(
        speed_km_h * ((flashes.start_s + flashes.end_s) / 2 - time_s) / 3600 / EARTH_RADIUS_KM
    )
    east = degrees * np.sin(heading) / np.cos(np.radians(flashes.latitude))
    return replace(
        flashes, longitude=flashes.longitude + east, latitude=flashes.latitude + degrees * np.cos(heading)
    )


def _stopped(local: LocalFlashes, time: datetime) -> bool:
    return _strikes(local, time.timestamp() - SHORTEST_ALL_CLEAR_S, time.timestamp())


def _struck(local: LocalFlashes, time: datetime) -> bool:
    return _strikes(local, time.timestamp(), (time + AHEAD).timestamp())


def _strikes(local: LocalFlashes, after_s: float, until_s: float) -> bool:
    return bool(((local.strikes_s > after_s) & (local.strikes_s <= until_s)).any())
