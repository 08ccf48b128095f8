"""Sections from ascents, joined along isentropes as HRID does (Glasnović, Čačić and Strelec 1994)."""

from collections.abc import Iterable, Sequence
from datetime import datetime

import numpy as np

from processing.core.atmosphere.from_soundings import distance_km
from processing.core.atmosphere.soundings import Profile, Sounding
from processing.core.atmosphere.volume import Name
from processing.core.errors import InputError
from processing.core.units import Floats
from processing.diagnostics.routes.parsing import Waypoint
from processing.diagnostics.sections import calculations
from processing.diagnostics.sections.calculations import Values
from processing.diagnostics.sections.interpolation import between_columns, to_levels
from processing.diagnostics.sections.layout import along_line, hours_spanning, on_levels
from processing.diagnostics.sections.quantities import lacking
from processing.diagnostics.sections.records import Section, Vertical

CORRIDOR_KM = 200.0  # to each side of the line, and around a place
CLOSEST_KM = 40.0  # of two stations nearer than this along the line, the one nearer to it counts
WIDEST_GAP_KM, WIDEST_GAP_H = 1000.0, 24.0
_ISENTROPES_K = np.concatenate([np.arange(220.0, 380, 0.25), np.arange(380.0, 520, 2)])


def cross_section(
    soundings: Iterable[Sounding], time: datetime, waypoints: Sequence[Waypoint], vertical: Vertical
) -> Section:
    """Joins the soundings near a line, each moved to its nearest point of the line."""
    path = along_line(waypoints)
    placed = []
    for sounding in soundings:
        away_km = distance_km(sounding, path.longitude, path.latitude)
        at_km = path.distance_km[away_km.argmin()]
        placed.append((away_km.min(), abs(sounding.time - time), at_km, sounding))
    chosen: dict[float, Sounding] = {}
    for aside_km, _, at_km, sounding in sorted(placed, key=lambda each: each[:2]):
        if aside_km <= CORRIDOR_KM and all(abs(at_km - taken) >= CLOSEST_KM for taken in chosen):
            chosen[float(at_km)] = sounding
    known_km = np.array(sorted(chosen))
    if not (np.diff(known_km) <= WIDEST_GAP_KM).any():
        raise InputError(
            f"A section needs two soundings within {CORRIDOR_KM:.0f} km of the line, {CLOSEST_KM:.0f} to "
            f"{WIDEST_GAP_KM:.0f} km apart along it; {len(chosen)} lie that near."
        )
    used = [chosen[km] for km in known_km]
    found = _interpolate([each.profile for each in used], known_km, path.distance_km, WIDEST_GAP_KM, vertical)
    marks = tuple((km, each.station) for km, each in sorted(chosen.items()))
    place = max(each.time for each in used), path.distance_km, path.longitude, path.latitude
    return Section("line", "soundings", *place, vertical, *found, _simulated(used), marks)


def time_section(soundings: Sequence[Sounding], place: Waypoint, vertical: Vertical) -> Section:
    """Joins the ascents of the nearest station through time."""
    away_km = [float(distance_km(each, place.longitude, place.latitude)) for each in soundings]
    if min(away_km, default=np.inf) > CORRIDOR_KM:
        raise InputError(f"No sounding of this period is within {CORRIDOR_KM:.0f} km of {place.name}.")
    station = soundings[int(np.argmin(away_km))]
    by_time = {
        each.time: each for each in soundings if distance_km(each, station.longitude, station.latitude) < 10
    }
    used = [by_time[time] for time in sorted(by_time)]
    known_h, hours = hours_spanning(sorted(by_time))
    if not (np.diff(known_h) <= WIDEST_GAP_H).any():
        raise InputError(
            f"A time section needs two ascents within {WIDEST_GAP_H:.0f} hours of each other, "
            f"and the nearest station, {station.station}, has {len(used)} in this period."
        )
    found = _interpolate([each.profile for each in used], known_h, hours, WIDEST_GAP_H, vertical)
    points = hours, np.full(len(hours), station.longitude), np.full(len(hours), station.latitude)
    marks = tuple((hour, station.station) for hour in known_h)
    return Section("time", "soundings", used[0].time, *points, vertical, *found, _simulated(used), marks)


def _simulated(soundings: Iterable[Sounding]) -> bool:
    return any(each.simulated for each in soundings)


def _interpolate(
    profiles: Sequence[Profile], known_at: Floats, wanted_at: Floats, widest_gap: float, vertical: Vertical
) -> tuple[Values, Floats, dict[str, str]]:
    """The quantities, the ground, and what is lacking."""
    stations = np.stack([_on_isentropes(each) for each in profiles], axis=-1)
    log_hpa, height_m, humidity, east, north = (
        between_columns(known_at, each, wanted_at, widest_gap) for each in stations
    )
    ground_m, hpa = height_m[0].copy(), np.exp(log_hpa)
    # Of the isentropes that lie on the ground, only the last is in the air.
    hpa[:-1][height_m[1:] <= ground_m + 0.01] = height_m[:-1][height_m[1:] <= ground_m + 0.01] = np.nan
    kelvin = _ISENTROPES_K[:, None] / calculations.potential_temperature(hpa, np.ones_like(hpa))
    fields: dict[Name, Floats] = {"temperature_k": kelvin, "height_m": height_m}
    if np.isfinite(humidity).any():
        fields["humidity"] = humidity
    if np.isfinite(east).any():
        fields["east_m_s"], fields["north_m_s"] = east, north
    native = calculations.pointwise(hpa, fields)
    return on_levels(native, vertical), np.fmin.reduce(native[vertical], axis=0), lacking(fields)


def _on_isentropes(profile: Profile) -> Floats:
    """The fields as (field, isentrope). An isentrope colder than the ground runs along it (Lorenz)."""
    theta_k = calculations.potential_temperature(profile.pressure_hpa, profile.temperature_k)
    humidity = calculations.humidity(profile.temperature_k, profile.dew_point_k)
    wind = profile.wind_east_m_s, profile.wind_north_m_s
    fields = np.array([np.log(profile.pressure_hpa), profile.height_m, humidity, *wind])
    found = to_levels(_ISENTROPES_K, np.broadcast_to(theta_k, fields.shape).T, fields.T).T
    return np.where(theta_k.min() >= _ISENTROPES_K, fields[:, :1], found)
