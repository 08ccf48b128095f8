"""The nearest storm to each aerodrome, and the minutes in which storms are within its circle."""

import math
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

import numba
import numpy as np
import shapely
from numpy.typing import NDArray

from processing.core.geometry.places import east_and_north, in_space_km
from processing.core.records.aerodrome_report import StormPassage
from processing.core.records.cells import LEADS_MINUTES, Cell, Source, Stage
from processing.core.settings import AerodromeSettings
from processing.core.units import Floats, Mask
from processing.pipeline.aerodromes.circles import Circle

STORM_STAGES = (Stage.RAPID, Stage.MATURE)
MINUTES = LEADS_MINUTES[-1] + 1
GUST_RANKS = (False, None, True)  # the highest counts, so one unknown storm rules out a no
DISTANCE, BEARING, TO_SATELLITE_STORM, TO_UNKNOWN_MOTION = range(4)  # the columns of a circle's measures


class Approach(NamedTuple):
    """Describes the storms around one aerodrome.

    None where there is no such storm. Distances are to its outline.
    """

    track_id: int | None = None
    distance_km: float | None = None
    bearing_deg: float | None = None
    arrival_minutes: int | None = None
    clear_minutes: int | None = None
    uncertain: bool = False  # a storm of unknown motion is near
    satellite_km: float = math.inf  # to the nearest of the satellite's storms
    gust_hazard: bool | None = None
    storms: Sequence[StormPassage] = ()


class _Storms(NamedTuple):
    edges_km: Floats  # (edge, end, 3), from the storm's centre
    bounds: NDArray[np.intp]  # storm i has the edges from bounds[i] to bounds[i + 1]
    extent_km: Floats  # of the outline from the centre
    paths_km: Floats  # (storm, minute from now, 3)
    travel_km: Floats  # the furthest that a path gets from its start
    moving: Mask  # the motion is known
    by_satellite: Mask
    gust_ranks: NDArray[np.int64]


def approaches(
    circles: Sequence[Circle], cells: Sequence[Cell], time: datetime, settings: AerodromeSettings
) -> list[Approach]:
    """Finds each circle's nearest storm, and the minutes until storms arrive and until they clear."""
    cells = [cell for cell in cells if _is_storm(cell) and not cell.footprint.outline.is_empty]
    if not cells:
        return [Approach()] * len(circles)
    longitude, latitude, radius_km = np.array(circles).T.copy()
    circles_in_space = in_space_km(longitude, latitude), east_and_north(longitude, latitude), radius_km
    storms = _storms(cells, time)
    nearest, measures, within, gust_rank, passages = _sweep(*circles_in_space, storms, settings.search_km)
    reaching: list[list[StormPassage]] = [[] for _ in circles]
    for circle, arrives, storm, clears in sorted(passages):
        track_id = cells[storm].track_id
        reaching[circle].append(
            {
                "track_id": track_id,
                "arrival_minutes": arrives,
                "clear_minutes": _or_none(clears),
                "earliest_arrival_minutes": arrives,
                "latest_arrival_minutes": arrives,
            }
        )
    distance_km, bearing_deg, satellite_km, unknown_motion_km = measures.T

    arrival = np.where(within.any(axis=1), within.argmax(axis=1), -1)
    free = ~within & (np.arange(MINUTES) > arrival[:, None])
    clear = np.where(
        (arrival >= 0) & free.any(axis=1) & (unknown_motion_km > radius_km), free.argmax(axis=1), -1
    )
    uncertain = unknown_motion_km <= radius_km + settings.unknown_motion_km
    columns = (
        nearest,
        distance_km.round(1),
        bearing_deg.round() % 360,
        arrival,
        clear,
        uncertain,
        satellite_km,
        np.array([*GUST_RANKS, None])[gust_rank],  # the rank is -1 where no storm arrives
    )
    return [
        Approach(cells[index].track_id, km, deg, _or_none(arrives), _or_none(clears), *rest)
        if index >= 0
        else Approach()
        for index, km, deg, arrives, clears, *rest in zip(
            *(c.tolist() for c in columns), reaching, strict=True
        )
    ]


def _is_storm(cell: Cell) -> bool:
    # An echo is extrapolated only once it has been strong. It has not cleared just because it weakens.
    weakened = cell.source == Source.RADAR and cell.stage == Stage.INITIATION and bool(cell.extrapolations)
    return weakened or cell.stage in STORM_STAGES


def _or_none(minutes: int) -> int | None:
    return minutes if minutes >= 0 else None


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
    position = (age_minutes[:, None] + np.arange(MINUTES)) / LEADS_MINUTES[0]
    leg, storm = position.astype(int).clip(0, leads - 1), np.arange(len(cells))[:, None]
    paths = centres[storm, leg] + (position - leg)[..., None] * np.diff(centres, axis=1)[storm, leg]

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
        travel_km=np.linalg.norm(paths - paths[:, :1], axis=-1).max(axis=1),
        moving=np.array([bool(cell.extrapolations) for cell in cells]),
        by_satellite=np.array([cell.source == Source.SATELLITE for cell in cells]),
        gust_ranks=np.array([GUST_RANKS.index(cell.gust_hazard) for cell in cells]),
    )


@numba.njit(cache=True, nogil=True)
def _sweep(
    centres_km: Floats, axes: Floats, radius_km: Floats, storms: _Storms, search_km: float
) -> tuple[NDArray[np.int64], Floats, Mask, NDArray[np.int64], list[tuple[int, int, int, int]]]:
    """Returns each circle's nearest storm, its measures, its minutes under a storm, and its gust rank.

    Last comes each passage: its circle, minute of arrival, storm, and minute of clearing or -1.
    """
    passages = []
    nearest, gust_rank = np.full(len(centres_km), -1), np.full(len(centres_km), -1)
    measures = np.full((len(centres_km), 4), np.inf)
    measures[:, BEARING] = 0
    within = np.zeros((len(centres_km), MINUTES), np.bool_)
    paths, flat = storms.paths_km, np.empty((len(storms.edges_km), 4))
    for circle in range(len(centres_km)):
        x, y, z = centres_km[circle]
        east, north, measured = axes[circle, 0], axes[circle, 1], measures[circle]
        for storm in range(len(paths)):
            apart = (paths[storm, 0, 0] - x) ** 2 + (paths[storm, 0, 1] - y) ** 2
            gap_km = math.sqrt(apart + (paths[storm, 0, 2] - z) ** 2) - storms.extent_km[storm]
            if gap_km > search_km:
                continue
            cloud, moving = storms.by_satellite[storm], storms.moving[storm]
            reachable = gap_km - storms.travel_km[storm] <= radius_km[circle]
            if moving and not reachable and gap_km > measured[TO_SATELLITE_STORM if cloud else DISTANCE]:
                continue
            first, last = storms.bounds[storm], storms.bounds[storm + 1]
            for edge in range(first, last):
                for end in range(2):
                    a, b, c = storms.edges_km[edge, end]
                    flat[edge, 2 * end] = a * east[0] + b * east[1] + c * east[2]
                    flat[edge, 2 * end + 1] = a * north[0] + b * north[1] + c * north[2]
            arrives, last_within = -1, -1
            for minute in range(MINUTES if moving and reachable else 1):
                a, b, c = (
                    paths[storm, minute, 0] - x,
                    paths[storm, minute, 1] - y,
                    paths[storm, minute, 2] - z,
                )
                at = a * east[0] + b * east[1] + c * east[2], a * north[0] + b * north[1] + c * north[2]
                beyond = at[0] ** 2 + at[1] ** 2 > (radius_km[circle] + storms.extent_km[storm]) ** 2
                if minute and beyond:
                    continue
                km, towards_east, towards_north = _to_outline(flat[first:last], at[0], at[1])
                if km <= radius_km[circle]:
                    within[circle, minute] = True
                    if arrives < 0:
                        arrives = last_within = minute
                    elif last_within == minute - 1:
                        last_within = minute
                    gust_rank[circle] = max(gust_rank[circle], storms.gust_ranks[storm])
                if minute or km > search_km:
                    continue
                if km < measured[DISTANCE]:
                    nearest[circle], measured[DISTANCE] = storm, km
                    measured[BEARING] = math.degrees(math.atan2(towards_east, towards_north))
                if cloud:
                    measured[TO_SATELLITE_STORM] = min(measured[TO_SATELLITE_STORM], km)
                if not moving:
                    measured[TO_UNKNOWN_MOTION] = min(measured[TO_UNKNOWN_MOTION], km)
            if arrives >= 0:
                clears = last_within + 1 if moving and last_within + 1 < MINUTES else -1
                passages.append((circle, arrives, storm, clears))
    return nearest, measures, within, gust_rank, passages


@numba.njit(cache=True, nogil=True)
def _to_outline(edges: Floats, east: float, north: float) -> tuple[float, float, float]:
    """Measures from the origin to an outline centred here.

    Returns the distance and the nearest point, or 0 and the centre.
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
    return (0.0, east, north) if inside else (math.sqrt(least), near_x, near_y)
