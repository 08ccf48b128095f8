"""The column maximum and echo top of a polar volume, on a 1 km grid around the radar."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from processing.core.errors import InputError
from processing.core.geometry.grid import Grid
from processing.core.units import Field, Floats
from processing.inputs.readers.georeference import ReadWindow
from processing.inputs.readers.radar.layer import RadarLayer, RadarQuantity
from processing.inputs.readers.regrid import PeakLookup

EFFECTIVE_RADIUS_M = 4 / 3 * 6_371_000  # Standard refraction: Doviak and Zrnić 1993, equation 2.28.
STEP_M = 1000.0
ECHO_TOP_DBZ = 18.0  # As in MRMS's EchoTop_18.
LOW_SWEEP_DEG = 2.0  # Higher beams pass over distant storms, which would look like clear sky.
STEEPEST_DEG = 60.0
MAX_RANGE_M = 600_000.0
MAX_GATES = 100_000_000


class RadarLocation(NamedTuple):
    longitude: float
    latitude: float
    height_m: float


class SweepGeometry(NamedTuple):
    """Rays run clockwise round a full circle. Angles and ranges are those of the leading edges."""

    rays: int
    gates: int
    elevation_deg: float
    azimuth_deg: float
    start_m: float
    gate_m: float

    def beam(self, gates: ArrayLike) -> tuple[Floats, Floats]:
        """The distance along the ground and the height above the radar, in m, at fractional gates."""
        slant_m = self.start_m + np.asarray(gates, float) * self.gate_m
        elevation = math.radians(self.elevation_deg)
        out, up = slant_m * math.cos(elevation), EFFECTIVE_RADIUS_M + slant_m * math.sin(elevation)
        return EFFECTIVE_RADIUS_M * np.arctan2(out, up), np.hypot(out, up) - EFFECTIVE_RADIUS_M


class Sweep(NamedTuple):
    geometry: SweepGeometry
    read_dbz: ReadWindow


@dataclass(frozen=True, eq=False)
class _PolarVolume:
    site: RadarLocation
    sweeps: Sequence[Sweep]
    radius: int  # In pixels.


def volume_layers(
    path: Path, time: datetime, site: RadarLocation, sweeps: Sequence[Sweep]
) -> list[RadarLayer]:
    shapes = [sweep.geometry for sweep in sweeps]
    if (lowest := min(shape.elevation_deg for shape in shapes)) > LOW_SWEEP_DEG:
        raise InputError(f"its lowest sweep is at {lowest:g}°; one at {LOW_SWEEP_DEG:g}° or below is needed")
    if not 0 < sum(shape.rays * shape.gates for shape in shapes) <= MAX_GATES:
        raise InputError(f"a volume needs from 1 to {MAX_GATES:,} gates")
    range_m = max(shape.start_m + shape.gates * shape.gate_m for shape in shapes)
    if not STEP_M <= range_m <= MAX_RANGE_M:
        raise InputError(f"its range of {range_m / 1000:g} km is not from 1 to {MAX_RANGE_M / 1000:g} km")
    if not (abs(site.latitude) <= 90 and abs(site.longitude) <= 360):
        raise InputError("the radar's position is not in degrees")
    radius = math.ceil(range_m / STEP_M)
    crs = f"+proj=aeqd +lon_0={site.longitude:.5f} +lat_0={site.latitude:.5f} +ellps=WGS84 +units=m"
    grid = Grid(crs, -radius * STEP_M, radius * STEP_M, STEP_M, STEP_M, 2 * radius, 2 * radius)
    slanting = [sweep for sweep in sweeps if sweep.geometry.elevation_deg < STEEPEST_DEG]
    volume = _PolarVolume(site, slanting, radius)
    # A lone elevation says nothing of how high an echo reaches.
    has_tops = len({sweep.geometry.elevation_deg for sweep in volume.sweeps}) > 1
    quantities = [RadarQuantity.REFLECTIVITY, RadarQuantity.ECHO_TOP][: 1 + has_tops]
    return [
        RadarLayer(path, time, quantity, grid, partial(_read, volume, quantity)) for quantity in quantities
    ]


def _read(volume: _PolarVolume, quantity: RadarQuantity, rows: slice, columns: slice) -> Field:
    maximum_dbz, top_m = _columns(volume)
    return (top_m if quantity is RadarQuantity.ECHO_TOP else maximum_dbz)[rows, columns]


@lru_cache(maxsize=1)  # The echo top is asked for right after the reflectivity.
def _columns(volume: _PolarVolume) -> tuple[Field, Field]:
    maximum_dbz, top_m = np.full((2, 2 * volume.radius, 2 * volume.radius), np.nan, np.float32)
    for geometry, read_dbz in volume.sweeps:
        lookup = _lookup(geometry, volume.radius)
        dbz = read_dbz(*lookup.window)
        height_m = volume.site.height_m + geometry.beam(np.arange(geometry.gates) + 0.5)[1]
        echo_m = np.where(dbz >= ECHO_TOP_DBZ, height_m.clip(0), np.where(np.isnan(dbz), np.nan, 0))
        np.fmax(maximum_dbz, lookup.peaks(dbz), out=maximum_dbz)
        np.fmax(top_m, lookup.peaks(echo_m.astype(np.float32)), out=top_m)
    return maximum_dbz, top_m


@lru_cache(maxsize=32)
def _lookup(geometry: SweepGeometry, radius: int) -> PeakLookup:
    centres_m = (np.arange(2 * radius) + 0.5 - radius) * STEP_M
    east_m, north_m = centres_m[None, :], -centres_m[:, None]
    turns = (np.degrees(np.arctan2(east_m, north_m)) - geometry.azimuth_deg) / 360
    rays = np.floor(turns * geometry.rays).astype(np.int32) % geometry.rays
    edges_m = geometry.beam(np.arange(geometry.gates + 1.0))[0]
    gates = np.searchsorted(edges_m, np.hypot(east_m, north_m)).astype(np.int32) - 1
    gates[gates == geometry.gates] = -1

    ray_centres = np.arange(geometry.rays)[:, None] + 0.5
    azimuth = np.radians(geometry.azimuth_deg + ray_centres * 360 / geometry.rays)
    distance = geometry.beam(np.arange(geometry.gates) + 0.5)[0] / STEP_M
    row, column = np.floor([radius - distance * np.cos(azimuth), radius + distance * np.sin(azimuth)])
    targets = (row * 2 * radius + column).astype(np.int32)
    return PeakLookup((slice(0, geometry.rays), slice(0, geometry.gates)), rays, gates, targets)
