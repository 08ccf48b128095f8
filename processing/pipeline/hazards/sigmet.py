"""A hazard area in the words of a SIGMET (ICAO Annex 3, appendix 6), for a forecaster to finish."""

import math

import numpy as np
import shapely

from processing.core.geometry.grid import wrap_longitude
from processing.core.units import KNOT_M_S, Floats
from processing.pipeline.hazards.records import HazardArea

MAX_CORNERS = 6  # the first is repeated, which makes seven points
COMPASS = ("N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE", "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW")


def draft_sigmet(area: HazardArea, simulated: bool) -> str:
    """Words a hazard area as a draft SIGMET. What only a forecaster can decide stands in brackets."""
    corners = [_position(*corner) for corner in enclosing_corners(area.outline).tolist()]
    level = area.top_flight_level
    top = "[TOP]" if level is None else f"TOP FL{math.ceil(level / 10) * 10:03}"
    return (
        f"DRAFT, NOT FOR ISSUE{', SIMULATED DATA' if simulated else ''}\n"
        f"[ATS UNIT] SIGMET [NUMBER] VALID {area.time:%d%H%M}/[END] [MWO]-\n"
        f"[FIR] [OBSC/EMBD/FRQ/SQL] TS OBS AT {area.time:%H%M}Z WI {' - '.join([*corners, corners[0]])} "
        f"{top} {_movement(area)} [INTSF/WKN/NC]="
    )


def enclosing_corners(outline: shapely.Geometry) -> Floats:
    """Returns at most six corners around the outline, clockwise.

    They are in whole minutes of longitude and latitude, and longitude runs on past 180 degrees.
    """
    points = shapely.get_coordinates(outline)
    points[:, 0] = points[0, 0] + wrap_longitude(points[:, 0] - points[0, 0])
    # Rounding moves a corner by under a minute.
    hull = shapely.MultiPoint(points * 60).convex_hull.buffer(1, join_style="mitre").convex_hull
    corners = shapely.get_coordinates(shapely.orient_polygons(hull, exterior_cw=True))[:-1]
    while len(corners) > MAX_CORNERS:
        corners = _without_cheapest_edge(corners)
    return corners.round()


def _without_cheapest_edge(corners: Floats) -> Floats:
    """Removes the edge that adds least area.

    Its two neighbours are drawn on until they meet, so the polygon only grows.
    """
    edge = np.roll(corners, -1, axis=0) - corners
    before, after = np.roll(edge, 1, axis=0), np.roll(edge, -1, axis=0)
    turn = _cross(before, after)
    meet = turn < 0
    reach = before * (_cross(edge, after) / np.where(meet, turn, 1))[:, None]
    cheapest = np.where(meet, np.abs(_cross(reach, edge)), np.inf).argmin()
    moved = corners.copy()
    moved[cheapest] += reach[cheapest]
    return np.delete(moved, (cheapest + 1) % len(corners), axis=0)


def _cross(a: Floats, b: Floats) -> Floats:
    return a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]


def _position(east_minutes: float, north_minutes: float) -> str:
    east, north = (int(east_minutes) + 10800) % 21600 - 10800, int(north_minutes)
    latitude = f"{'S' if north < 0 else 'N'}{abs(north) // 60:02}{abs(north) % 60:02}"
    return f"{latitude} {'W' if east < 0 else 'E'}{abs(east) // 60:03}{abs(east) % 60:02}"


def _movement(area: HazardArea) -> str:
    if area.speed_m_s is None or area.heading_deg is None:
        return "[MOVEMENT]"
    knots = 5 * round(area.speed_m_s / KNOT_M_S / 5)
    return f"MOV {COMPASS[round(area.heading_deg / 22.5) % 16]} {knots:02}KT" if knots else "STNR"
