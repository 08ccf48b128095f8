"""Points along the shortest lines between waypoints."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from processing.core.errors import InputError
from processing.core.geometry.grid import WGS84
from processing.core.units import Floats
from processing.diagnostics.routes.parsing import Waypoint

MAX_LENGTH_KM = 20_000


@dataclass(frozen=True)
class RoutePath:
    distance_km: Floats  # from the start
    longitude: Floats
    latitude: Floats
    course_deg: Floats
    waypoints_km: Floats


def path_along(waypoints: Sequence[Waypoint], step_km: float) -> RoutePath:
    """Samples the route at every waypoint, and between them at most `step_km` apart."""
    legs, reached_km = [], [0.0]
    for start, end in pairwise([*waypoints, waypoints[-1]]):
        course, _, length_m = WGS84.inv(start.longitude, start.latitude, end.longitude, end.latitude)
        reached_km.append(reached_km[-1] + length_m / 1000)
        if reached_km[-1] > MAX_LENGTH_KM:
            raise InputError(f"A route may be {MAX_LENGTH_KM:,} km long at most.")
        along_m = np.linspace(0, length_m, max(1, math.ceil(length_m / 1000 / step_km)), endpoint=False)
        each = np.ones_like(along_m)
        east, north, back = WGS84.fwd(start.longitude * each, start.latitude * each, course * each, along_m)
        leg = [reached_km[-2] + along_m / 1000, east, north, np.add(back, 180) % 360]
        legs.append(np.reshape(leg, (4, -1)))
    distance_km, longitude, latitude, course_deg = np.concatenate(legs, axis=1)
    if len(course_deg) > 1:
        course_deg[-1] = course_deg[-2]
    return RoutePath(distance_km, longitude, latitude, course_deg, np.array(reached_km[:-1]))
