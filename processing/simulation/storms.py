"""A simulated storm's path and life cycle: the truth that tracks are compared with."""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta

from processing.core.geometry.grid import WGS84, wrap_longitude


@dataclass(frozen=True)
class Storm:
    """One updraught, at this position when it starts. It keeps its speed and heading (towards)."""

    name: str
    longitude: float
    latitude: float
    start: datetime
    lifetime: timedelta
    speed_m_s: float
    heading_deg: float
    radius_km: float = 11.0  # of the mature core; the anvil grows several times as wide
    coldest_k: float | None = None  # None: just above the climatological tropopause
    growth: timedelta = timedelta(minutes=60)  # from cumulus to full height
    decay: timedelta = timedelta(minutes=45)  # the last part of the lifetime; the anvil lingers

    def position(self, time: datetime) -> tuple[float, float]:
        """Longitude and latitude of the ground beneath the core, on a line of constant heading."""
        east_km, north_km = travel_km(self.speed_m_s, self.heading_deg, time - self.start)
        middle = self.latitude + north_km / km_per_degree(self.latitude)[1] / 2
        along_parallel, along_meridian = km_per_degree(middle)
        longitude = wrap_longitude(self.longitude + east_km / along_parallel)
        return float(longitude), self.latitude + north_km / along_meridian

    def intensity(self, time: datetime) -> float:
        """The updraught's strength: 0 outside the lifetime, 1 when mature."""
        return self.grown(time) * self.remaining(time)

    def grown(self, time: datetime) -> float:
        """The share of its full height that the top has reached."""
        return _ease((time - self.start) / self.growth)

    def remaining(self, time: datetime) -> float:
        """The share of its strength that is left: 1 until the decay begins, 0 when it is over."""
        return _ease((self.start + self.lifetime - time) / self.decay)


def travel_km(speed_m_s: float, heading_deg: float, duration: timedelta) -> tuple[float, float]:
    """The distance covered, east and north."""
    distance_km = speed_m_s * duration.total_seconds() / 1000
    heading = math.radians(heading_deg)
    return distance_km * math.sin(heading), distance_km * math.cos(heading)


def km_per_degree(latitude: float) -> tuple[float, float]:
    """The length of a degree of longitude, and of a degree of latitude."""
    flattened = 1 - WGS84.es * math.sin(math.radians(latitude)) ** 2
    across = math.radians(WGS84.a / 1000) / math.sqrt(flattened)
    return across * math.cos(math.radians(latitude)), across * (1 - WGS84.es) / flattened


def _ease(share: float) -> float:
    """Rises smoothly from 0 to 1. It is half linear, so its steepest slope is only 1.25."""
    share = min(max(share, 0.0), 1.0)
    return (share + share**2 * (3 - 2 * share)) / 2
