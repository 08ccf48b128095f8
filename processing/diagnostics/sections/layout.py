"""The points and levels of a section, whatever its source."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta

import numpy as np

from processing.core.units import Floats
from processing.diagnostics.routes.parsing import Waypoint
from processing.diagnostics.routes.path import RoutePath, path_along
from processing.diagnostics.sections.interpolation import to_levels
from processing.diagnostics.sections.records import LEVELS, Vertical

POINTS = 240


def along_line(waypoints: Sequence[Waypoint]) -> RoutePath:
    length_km = path_along(waypoints, 1000).distance_km[-1]
    return path_along(waypoints, max(length_km / POINTS, 1))


def hours_spanning(times: Sequence[datetime]) -> tuple[Floats, Floats]:
    """The hours of these times from the first, and those of the points, which include them."""
    known_h = np.array([(time - times[0]) / timedelta(hours=1) for time in times])
    per_hour = 6 if known_h[-1] <= POINTS / 6 else 2 if known_h[-1] <= POINTS / 2 else 1
    return known_h, np.union1d(known_h, np.arange(known_h[-1] * per_hour) / per_hour)


def on_levels(native: Mapping[str, Floats], vertical: Vertical) -> dict[str, Floats]:
    """Interpolates the quantities to the section's levels: linearly, and pressure by its logarithm."""
    levels, coordinate = LEVELS[vertical], native[vertical]
    found = {name: to_levels(levels, coordinate, each) for name, each in native.items() if name != "pressure"}
    return found | {"pressure": np.exp(to_levels(levels, coordinate, np.log(native["pressure"])))}
