"""A storm cell on the Earth, in one frame."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

from shapely import MultiPolygon, Polygon

LEADS_MINUTES = (15, 30, 45, 60)
GUST_INDEX = 10.9  # Bartha 1994, section 3.2


# WGS 84, corrected for parallax, valid, wound and cut at the antimeridian as RFC 7946 asks.
Outline = Polygon | MultiPolygon


class Source(StrEnum):
    SATELLITE = "satellite"
    RADAR = "radar"


class Stage(StrEnum):
    INITIATION = "initiation"
    RAPID = "rapid"
    MATURE = "mature"
    MONITORED = "monitored"  # not detected now, and carried on by extrapolation


DEVELOPMENT = (Stage.INITIATION, Stage.RAPID, Stage.MATURE)


@dataclass(frozen=True)
class Footprint:
    """Where a cell is, or is expected to be at a lead time."""

    lead_minutes: int
    latitude: float
    longitude: float
    area_km2: float
    outline: Outline


@dataclass(frozen=True)
class Cell:
    """One storm cell in one frame. None means unknown."""

    time: datetime
    track_id: int  # counts from 1 in each region
    source: Source
    stage: Stage
    footprint: Footprint
    extrapolations: tuple[Footprint, ...] = ()
    min_temperature_k: float | None = None
    max_reflectivity_dbz: float | None = None
    top_flight_level: int | None = None
    cooling_k_per_15min: float | None = None  # positive while the top cools
    overshooting_top: bool | None = None
    speed_m_s: float | None = None
    heading_deg: float | None = None  # towards
    echo_top_m: float | None = None
    flash_rate_per_min: float | None = None
    lightning_jump: bool | None = None
    split_from: int | None = None  # on the first cell of a track that broke off another
    merged_from: tuple[int, ...] = ()  # tracks whose last cell was in the frame before, and that end here

    @property
    def gust_index(self) -> float | None:
        """Bartha's Y: the echo top in km times log10 Z."""
        if self.echo_top_m is None or self.max_reflectivity_dbz is None:
            return None
        return self.echo_top_m / 1000 * self.max_reflectivity_dbz / 10

    @property
    def gust_hazard(self) -> bool | None:
        """Whether gusts of 12 m/s or more can be expected."""
        return None if self.gust_index is None else bool(self.gust_index >= GUST_INDEX)
