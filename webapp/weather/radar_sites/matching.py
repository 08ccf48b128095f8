"""Finds the radar site that a file belongs to."""

import math
from collections.abc import Iterable
from fnmatch import fnmatchcase

from processing.core.errors import InputError
from processing.core.geometry.grid import WGS84
from processing.core.records.radar_profiles import RadarPosition, RadarProfiles
from webapp.weather.radar_sites.models import RadarSite

SAME_PLACE_KM = 0.5
MAX_SITES = 200  # of a region; a radar on a ship would otherwise make one for each file, for ever


def _distance_km(site: RadarSite, longitude: float, latitude: float) -> float:
    if site.longitude is None or site.latitude is None:
        return math.inf
    _, _, distance_m = WGS84.inv(site.longitude, site.latitude, longitude, latitude)
    return distance_m / 1000


def named_site(sites: Iterable[RadarSite], file_name: str) -> RadarSite | None:
    """Finds the site whose pattern matches the file's name. The longest wins, as the most specific."""
    matches = [site for site in sites if fnmatchcase(file_name.lower(), site.file_names.lower())]
    return max(matches, key=lambda site: len(site.file_names), default=None)


def site_for(slug: str, file_name: str, profiles: RadarProfiles) -> RadarSite:
    """Finds the file's site or makes an unsaved one, and fills in from the file what the site lacks."""
    sites = list(RadarSite.objects.filter(region__slug=slug).defer("model"))
    place = _plausible(profiles.site)
    placed = not math.isnan(place.latitude)
    origin = f"{place.latitude:.3f} {place.longitude:.3f}" if placed else f"{place.altitude_m:.0f} m"
    unnamed = (each for each in sites if not each.file_names)
    alike = [each for each in unnamed if not each.origin or each.simulated == profiles.simulated]
    site = (
        named_site(sites, file_name)
        or next((each for each in alike if each.origin == origin), None)
        or next(iter(sites_within(alike, place.longitude, place.latitude, SAME_PLACE_KM)), None)
    )
    if site is None:
        if len(sites) >= MAX_SITES:
            raise InputError(f"would make a new site, but region {slug} has {MAX_SITES}, which is the limit")
        kind = "Simulated radar" if profiles.simulated else "Radar"
        site = RadarSite(name=f"{kind} {_position_text(place)}")
    elif site.origin and site.simulated != profiles.simulated:
        raise InputError(f"simulated and real profiles cannot share the site {site.name}")
    if not site.origin:
        site.origin, site.simulated = origin, profiles.simulated
    if placed and site.latitude is None:
        site.longitude, site.latitude = round(place.longitude, 5), round(place.latitude, 5)
    if site.altitude_m is None and not math.isnan(place.altitude_m):
        site.altitude_m = round(place.altitude_m, 1)
    return site


def sites_within(
    sites: Iterable[RadarSite], longitude: float, latitude: float, reach_km: float
) -> dict[RadarSite, float]:
    """Finds the sites within reach of a point, nearest first, with their distances in km."""
    near = {site: km for site in sites if (km := _distance_km(site, longitude, latitude)) <= reach_km}
    return dict(sorted(near.items(), key=lambda pair: pair[1]))


def _plausible(place: RadarPosition) -> RadarPosition:
    """Replaces with NaN the zeros or fill values of a radar whose position was never set."""
    longitude, latitude, altitude_m = place
    if not (abs(latitude) <= 90 and abs(longitude) <= 360 and (latitude or longitude)):
        longitude = latitude = math.nan
    altitude_m = altitude_m if -500 <= altitude_m <= 9000 else math.nan
    return RadarPosition((longitude + 180) % 360 - 180, latitude, altitude_m)


def _position_text(place: RadarPosition) -> str:
    longitude, latitude, altitude_m = place
    if math.isnan(latitude):
        return "of unknown position" if math.isnan(altitude_m) else f"at an altitude of {altitude_m:.0f} m"
    north_south, east_west = "S" if latitude < 0 else "N", "W" if longitude < 0 else "E"
    return f"at {abs(latitude):.2f}° {north_south}, {abs(longitude):.2f}° {east_west}"
