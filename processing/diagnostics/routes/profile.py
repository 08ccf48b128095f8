"""Convection and cloud top along a route, against a flight level."""

import math
from collections.abc import Mapping
from enum import StrEnum
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from processing.core.geometry.grid import Grid
from processing.core.geometry.viewpoint import Satellite
from processing.core.units import Field, Mask
from processing.diagnostics.routes.path import RoutePath
from processing.outputs.files.rows import rounded
from processing.pipeline.hazards.ground import ground_pixels
from processing.pipeline.products.records import GriddedField

FIELDS = ("cdo_interest", "cdo_convection", "cloud_top_flight_level", "cloud_top_height")
CORRIDOR_KM = 10.0  # to each side
CLEARANCE_FLIGHT_LEVELS = 50  # convection nearer beneath the level than this counts as reaching it
HIGHEST_TOP_M, TYPICAL_TOP_M = 20_000.0, 12_000.0


class RouteFinding(StrEnum):
    CONVECTION = "convection"
    CONVECTION_BELOW = "convection_below"
    CLOUD = "cloud"
    NOTHING = "nothing_found"
    UNKNOWN = "unknown"


class RoutePoint(NamedTuple):
    """A point of the route, with the highest values in its corridor. None means unknown."""

    distance_km: float
    latitude: float
    longitude: float
    cdo_interest: float | None
    top_flight_level: int | None  # 0 where no top reaches the lowest level that is reported
    finding: RouteFinding


def profile(
    path: RoutePath,
    flight_level: int,
    fields: Mapping[str, GriddedField],
    grid: Grid,
    satellite: Satellite | None,
    lowest_flight_level: float,
) -> list[RoutePoint]:
    """What lies at each point of the path, judged against this flight level."""
    corridor, within = _corridor(path, grid)
    unknown = np.full(grid.shape, np.nan, np.float32)
    *seen, height_m = (fields[name].by_lead[0] if name in fields else unknown for name in FIELDS)
    height_m = np.where(np.isnan(height_m) & (seen[0] > 0), np.float32(TYPICAL_TOP_M), height_m)
    high = np.argwhere(_near_corridor(corridor, grid, satellite) & (height_m > 0))
    ground = ground_pixels(high, height_m[tuple(high.T)], grid, satellite)
    in_corridor = [
        np.where(within, _parallax_corrected(values, high, ground)[corridor], np.nan) for values in seen
    ]
    interest, convective, top = (np.fmax.reduce(values, axis=1) for values in in_corridor)
    no_interest, _, no_top = (np.isnan(values).any(axis=1) for values in in_corridor)

    # What is seen counts even if part of the corridor is not. Calm needs all of it.
    reaches_level = no_top | (top > flight_level - CLEARANCE_FLIGHT_LEVELS)
    rules = [
        ((convective == 1) & reaches_level, RouteFinding.CONVECTION),
        (no_interest | no_top, RouteFinding.UNKNOWN),
        (convective == 1, RouteFinding.CONVECTION_BELOW),
        ((top > 0) & (top >= flight_level), RouteFinding.CLOUD),
        (np.full(len(top), flight_level < lowest_flight_level), RouteFinding.UNKNOWN),
    ]
    conditions, outcomes = zip(*rules, strict=True)
    findings = np.select(conditions, outcomes, RouteFinding.NOTHING)
    interest[no_interest & (convective != 1)] = np.nan
    top[no_top & (convective != 1)] = np.nan
    places = np.column_stack([path.distance_km.round(1), path.latitude.round(4), path.longitude.round(4)])
    levels = [None if np.isnan(level) else math.ceil(level) for level in top]
    return [
        RoutePoint._make([*place, rounded(value, 2), level, RouteFinding(finding)])
        for place, value, level, finding in zip(places.tolist(), interest, levels, findings, strict=True)
    ]


def _corridor(path: RoutePath, grid: Grid) -> tuple[tuple[NDArray[np.intp], ...], Mask]:
    """For each point, an index to the pixels round it, and which of those are on the grid."""
    centres = np.column_stack(grid.to_pixel(path.longitude, path.latitude))
    reach = np.ceil(CORRIDOR_KM / np.array(grid.spacing_km)).astype(int)
    steps = np.argwhere(np.ones(2 * reach + 1)) - reach
    steps = steps[np.hypot(*(steps * grid.spacing_km).T) <= max(CORRIDOR_KM, *grid.spacing_km)]
    pixels = np.rint(np.nan_to_num(centres, nan=-1e6).clip(-1e6, 1e6)).astype(np.intp)[:, None] + steps
    within = ((pixels >= 0) & (pixels < grid.shape)).all(axis=-1)
    pixels[~within] = 0
    return (pixels[..., 0], pixels[..., 1]), within


def _near_corridor(corridor: tuple[NDArray[np.intp], ...], grid: Grid, satellite: Satellite | None) -> Mask:
    """The pixels that parallax may move into the corridor, so that only those need correcting."""
    near = np.zeros(grid.shape, np.uint8)
    near[corridor] = 1
    some = np.argwhere(near)[::16]
    moved = ground_pixels(some, np.full(len(some), HIGHEST_TOP_M, np.float32), grid, satellite)
    reach = np.abs(moved - some).max(axis=0, initial=0) + 2
    return cv2.dilate(near, np.ones(2 * reach + 1, np.uint8)) > 0


def _parallax_corrected(values: Field, high: NDArray[np.intp], ground: NDArray[np.int32]) -> Field:
    """Moves tops to the ground under them. Hidden ground keeps their values: it is not known to be clear."""
    inside = ((ground >= 0) & (ground < values.shape)).all(axis=1)
    moved, landing = values.copy(), tuple(ground[inside].T)
    carried = values[tuple(high[inside].T)]
    np.fmax.at(moved, landing, carried)
    # A gap stays one, whatever thin cloud comes to lie over it.
    return np.where(np.isnan(values) & ~(moved > 0), values, moved)
