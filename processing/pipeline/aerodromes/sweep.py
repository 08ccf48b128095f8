"""Moves each storm's outline through the next hour, and measures it against each aerodrome's circle."""

import math
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

import numba
import numpy as np
import shapely
from numpy.typing import NDArray

from processing.core.geometry.places import east_and_north, in_space_km
from processing.core.records.cells import LEADS_MINUTES, Cell, Source
from processing.core.units import Floats, Mask
from processing.pipeline.aerodromes.circles import Circle

MINUTES = LEADS_MINUTES[-1] + 1
DISTANCE, BEARING, TO_SATELLITE_STORM, TO_UNKNOWN_MOTION = range(4)  # the columns of a circle's measures
SHAPE_M_S = 2.0  # how fast an outline's edge strays, apart from the error of its velocity
GROWTH_STEP_KM = 4.0


class Sweep(NamedTuple):
    nearest: NDArray[np.int64]  # each circle's nearest storm, or -1
    measures: Floats  # (circle, 4)
    pairs: NDArray[np.int64]  # the circle and the storm, wherever one may reach the other
    gaps_km: Floats  # (pair, minute): from the outline to the circle's rim, and negative within it
    doubt_km: Floats  # (pair, minute)


class _Storms(NamedTuple):
    edges_km: Floats  # (edge, end, 3), from the storm's centre
    bounds: NDArray[np.intp]  # storm i has the edges from bounds[i] to bounds[i + 1]
    extent_km: Floats  # of the outline from the centre
    paths_km: Floats  # (storm, minute from now, 3)
    growth_km: Floats  # likewise: how far the end of a line has built beyond that
    doubt_km: Floats  # (storm, minute)
    travel_km: Floats  # the furthest that all of those take it
    moving: Mask  # the motion is known
    by_satellite: Mask


def sweep(circles: Sequence[Circle], cells: Sequence[Cell], time: datetime, search_km: float) -> Sweep:
    """Measures the storms against the circles. One of unknown motion is measured at minute 0 alone."""
    longitude, latitude, radius_km = np.array(circles).T.copy()
    circles_in_space = in_space_km(longitude, latitude), east_and_north(longitude, latitude), radius_km
    storms = _storms(cells, time)
    nearest, measures, found, gaps_km = _sweep(*circles_in_space, storms, search_km)
    pairs = np.array(found, np.int64).reshape(-1, 2)
    return Sweep(nearest, measures, pairs, np.reshape(gaps_km, (-1, MINUTES)), storms.doubt_km[pairs[:, 1]])


def _storms(cells: Sequence[Cell], time: datetime) -> _Storms:
    """Packs the storms into arrays.

    Each present outline moves along its extrapolated centres, and on past them if its image is old.
    """
    leads = len(LEADS_MINUTES)
    steps = [(cell.footprint, *cell.extrapolations) for cell in cells]
    places = [
        [(at.longitude, at.latitude) for at in (*each, *each[-1:] * leads)[: leads + 1]] for each in steps
    ]
    centres = in_space_km(*np.moveaxis(np.array(places), -1, 0))
    age_minutes = np.array([(time - cell.time).total_seconds() / 60 for cell in cells])
    minutes = age_minutes[:, None] + np.arange(MINUTES)
    position = minutes / LEADS_MINUTES[0]
    leg, storm = position.astype(int).clip(0, leads - 1), np.arange(len(cells))[:, None]
    paths = centres[storm, leg] + (position - leg)[..., None] * np.diff(centres, axis=1)[storm, leg]
    errors_m_s = [
        math.hypot(cell.speed_error_m_s, SHAPE_M_S) if cell.speed_error_m_s else 0 for cell in cells
    ]
    doubt_km = np.array(errors_m_s)[:, None] * minutes * 60 / 1000
    speed_m_s, heading = np.array(
        [(cell.building_m_s or 0, math.radians(cell.building_deg or 0)) for cell in cells]
    ).T
    east, north = np.moveaxis(east_and_north(*np.array(places)[:, 0].T), 1, 0)
    towards = np.sin(heading)[:, None] * east + np.cos(heading)[:, None] * north
    built_km = speed_m_s[:, None] * minutes * 60 / 1000

    parts, part_owner = shapely.get_parts([cell.footprint.outline for cell in cells], return_index=True)
    rings, ring_owner = shapely.get_rings(parts, return_index=True)
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    owner = part_owner[ring_owner[ring]]
    offsets = in_space_km(*corners.T) - centres[owner, 0]
    starts = np.flatnonzero(ring[:-1] == ring[1:])
    bounds = np.searchsorted(owner[starts], np.arange(len(cells) + 1))
    return _Storms(
        edges_km=np.stack([offsets[starts], offsets[starts + 1]], axis=1),
        bounds=bounds,
        extent_km=np.maximum.reduceat(np.linalg.norm(offsets[starts], axis=1), bounds[:-1]),
        paths_km=np.ascontiguousarray(paths),
        growth_km=built_km[..., None] * towards[:, None],
        doubt_km=doubt_km,
        travel_km=(np.linalg.norm(paths - paths[:, :1], axis=-1) + built_km + doubt_km).max(axis=1),
        moving=np.array([bool(cell.extrapolations) for cell in cells]),
        by_satellite=np.array([cell.source == Source.SATELLITE for cell in cells]),
    )


@numba.njit(cache=True, nogil=True)
def _sweep(
    centres_km: Floats, axes: Floats, radius_km: Floats, storms: _Storms, search_km: float
) -> tuple[NDArray[np.int64], Floats, list[tuple[int, int]], list[Floats]]:
    pairs, gaps = [], []
    nearest, measures = np.full(len(centres_km), -1), np.full((len(centres_km), 4), np.inf)
    measures[:, BEARING] = 0
    paths, flat = storms.paths_km, np.empty((len(storms.edges_km), 4))
    for circle in range(len(centres_km)):
        x, y, z = centres_km[circle]
        east, north, measured, radius = axes[circle, 0], axes[circle, 1], measures[circle], radius_km[circle]
        for storm in range(len(paths)):
            apart = (paths[storm, 0, 0] - x) ** 2 + (paths[storm, 0, 1] - y) ** 2
            gap_km = math.sqrt(apart + (paths[storm, 0, 2] - z) ** 2) - storms.extent_km[storm]
            if gap_km > search_km:
                continue
            cloud, moving = storms.by_satellite[storm], storms.moving[storm]
            reachable = gap_km - storms.travel_km[storm] <= radius
            if moving and not reachable and gap_km > measured[TO_SATELLITE_STORM if cloud else DISTANCE]:
                continue
            first, last = storms.bounds[storm], storms.bounds[storm + 1]
            for edge in range(first, last):
                for end in range(2):
                    flat[edge, 2 * end], flat[edge, 2 * end + 1] = _flat(
                        storms.edges_km[edge, end], east, north
                    )
            origin = _flat(centres_km[circle], east, north)
            gaps_km, possible = np.full(MINUTES, np.inf), False
            for minute in range(MINUTES if moving and reachable else 1):
                at, grown = (
                    _flat(paths[storm, minute], east, north),
                    _flat(storms.growth_km[storm, minute], east, north),
                )
                steps = math.ceil(math.hypot(*grown) / GROWTH_STEP_KM)
                for step in range(steps + 1):
                    share = step / max(steps, 1)
                    a, b = at[0] - origin[0] + share * grown[0], at[1] - origin[1] + share * grown[1]
                    reach_km = radius + storms.extent_km[storm] + storms.doubt_km[storm, minute]
                    if (minute or step) and a * a + b * b > reach_km**2:
                        continue
                    km, towards_east, towards_north = _to_outline(flat[first:last], a, b)
                    gaps_km[minute] = min(gaps_km[minute], km - radius)
                    if minute or step or km > search_km:
                        continue
                    km = max(km, 0.0)
                    if km < measured[DISTANCE]:
                        nearest[circle], measured[DISTANCE] = storm, km
                        measured[BEARING] = math.degrees(math.atan2(towards_east, towards_north))
                    if cloud:
                        measured[TO_SATELLITE_STORM] = min(measured[TO_SATELLITE_STORM], km)
                    if not moving:
                        measured[TO_UNKNOWN_MOTION] = min(measured[TO_UNKNOWN_MOTION], km)
                possible |= gaps_km[minute] <= storms.doubt_km[storm, minute]
            if possible:
                pairs.append((circle, storm))
                gaps.append(gaps_km)
    return nearest, measures, pairs, gaps


@numba.njit(cache=True, nogil=True)
def _flat(place: Floats, east: Floats, north: Floats) -> tuple[float, float]:
    a, b, c = place[0], place[1], place[2]
    return a * east[0] + b * east[1] + c * east[2], a * north[0] + b * north[1] + c * north[2]


@numba.njit(cache=True, nogil=True)
def _to_outline(edges: Floats, east: float, north: float) -> tuple[float, float, float]:
    """Measures from the origin to an outline centred here.

    Returns the distance and the nearest point, or from within it minus that distance and the centre.
    """
    least, near_x, near_y, inside = np.inf, 0.0, 0.0, False
    for edge in range(len(edges)):
        x, y, end_y = edges[edge, 0] + east, edges[edge, 1] + north, edges[edge, 3] + north
        along_x, along_y = edges[edge, 2] + east - x, end_y - y
        if (y > 0) != (end_y > 0) and x - y * along_x / along_y > 0:
            inside = not inside
        share = min(max(-(x * along_x + y * along_y) / (along_x**2 + along_y**2 + 1e-12), 0.0), 1.0)
        x, y = x + share * along_x, y + share * along_y
        if x * x + y * y < least:
            least, near_x, near_y = x * x + y * y, x, y
    return (-math.sqrt(least), east, north) if inside else (math.sqrt(least), near_x, near_y)
