"""Chooses the profile for a point: the model's column, or the nearest ascent."""

from datetime import datetime
from typing import NamedTuple

from rest_framework.exceptions import NotFound

from processing.core.atmosphere.from_soundings import REACH_KM, distance_km
from processing.core.atmosphere.soundings import FEWEST_LEVELS, Profile
from processing.core.atmosphere.volume import ModelColumn
from webapp.weather.regions.models import Region
from webapp.weather.upper_air.queries import current_soundings, volume_at


class Origin(NamedTuple):
    kind: str
    station: str
    time: datetime
    run: datetime | None
    latitude: float
    longitude: float
    distance_km: float
    simulated: bool


def air_at(
    region: Region, time: datetime, longitude: float, latitude: float, source: str | None
) -> tuple[Profile | ModelColumn, Origin]:
    """Finds the profile above a point, or raises a 404 that says what each source lacks."""
    reasons = []
    for name, find in (("model", _from_model), ("sounding", _from_ascent)):
        try:
            if source in (name, None):
                return find(region, time, longitude, latitude)
        except NotFound as error:
            reasons.append(str(error.detail))
    raise NotFound(" ".join(reasons))


def _from_model(
    region: Region, time: datetime, longitude: float, latitude: float
) -> tuple[ModelColumn, Origin]:
    volume = volume_at(region, time)
    column = volume.column(longitude, latitude)
    if column is None or len(column.pressure_hpa) < FEWEST_LEVELS:
        lack = f"has fewer than {FEWEST_LEVELS} levels at" if column else "does not reach"
        raise NotFound(f"The model of region {region.slug} {lack} this point.")
    return column, Origin("model", "", volume.time, volume.run, latitude, longitude, 0.0, volume.simulated)


def _from_ascent(region: Region, time: datetime, longitude: float, latitude: float) -> tuple[Profile, Origin]:
    ascents = current_soundings(region, time)
    nearest = min(ascents, key=lambda each: float(distance_km(each, longitude, latitude)))
    km = round(float(distance_km(nearest, longitude, latitude)), 1)
    if km > REACH_KM:
        raise NotFound(f"The nearest sounding is {km:.0f} km away, and the limit is {REACH_KM:g} km.")
    place = nearest.latitude, nearest.longitude
    origin = Origin("sounding", nearest.station, nearest.time, None, *place, km, nearest.simulated)
    return nearest.profile, origin
