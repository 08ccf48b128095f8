"""Growth at the ends of a line of storms, which is no motion of the storms in it."""

import math
from collections.abc import Sequence
from datetime import timedelta

import numpy as np

from processing.core.geometry.grid import Grid
from processing.core.records.tracks import Vector
from processing.core.units import KM_PER_M_S, QUARTER_HOUR
from processing.pipeline.tracking.links import Link
from processing.pipeline.tracking.pattern import ImagePair

MIN_ELONGATION, MIN_LENGTH_KM = 2.0, 25.0  # of a line
MEMORY = timedelta(minutes=20)
ESTABLISHED = timedelta(minutes=10)  # to join a storm that is older is a merge, and no growth
EDGE_KM = 3.0
MIN_GROWTH_M_S = 5.0


def line_growth(link: Link, velocity: Vector, pair: ImagePair, grid: Grid) -> tuple[Vector, ...]:
    """Returns how fast each end of a line advances beyond its motion, in pixels per 15 minutes.

    It is a mean over the last 20 minutes, less the line's widening. A cell that is no line has none.
    """
    track, time, spacing = link.track, link.detection.time, np.array(grid.spacing_km)
    if track is None or len(link.detection.pixels) * spacing.max() < MIN_LENGTH_KM:
        return ()
    now = link.detection.pixels * spacing
    centred = now - now.mean(axis=0)
    spreads, (across, along) = (each.T for each in np.linalg.eigh(centred.T @ centred))
    if spreads[1] < MIN_ELONGATION**2 * spreads[0] or np.ptp(now @ along) < MIN_LENGTH_KM:
        return ()

    older = [each for each in link.absorbed if time - (each.first_seen or time) > ESTABLISHED]
    then = spacing * np.concatenate(
        [
            each.last.pixels + np.multiply(velocity, (time - each.last.time) / QUARTER_HOUR)
            for each in (track, *older)
        ]
    )
    quarters = (time - track.last.time) / QUARTER_HOUR
    widening = max(np.ptp(now @ across) - np.ptp(then @ across), 0) / 2
    share, ends = 1 - math.exp(-(quarters * QUARTER_HOUR / MEMORY)), []
    for outward in (along, -along):
        rate = max((np.multiply(end, spacing) @ outward for end in track.ends), default=0)
        tip = then[(then @ outward).argmax()]
        # A cell that turns into a line has not grown along one, and one that reaches beyond the data only
        # comes into view.
        beyond = (tip + EDGE_KM * outward) / spacing - np.multiply(velocity, quarters)
        if track.ends and pair.saw(beyond[None], grid):
            rate += share * (((now @ outward).max() - tip @ outward - widening) / quarters - rate)
        ends.append(tuple((max(rate, 0) * outward / spacing).tolist()))
    return tuple(ends)


def lasting_growth(ends: Sequence[Vector], grid: Grid) -> Vector:
    """Returns the faster end's growth, or none if it is no more than an outline's ordinary changes."""
    speeds_m_s = [math.hypot(*np.multiply(end, grid.spacing_km)) / KM_PER_M_S for end in ends]
    return ends[int(np.argmax(speeds_m_s))] if max(speeds_m_s, default=0) >= MIN_GROWTH_M_S else (0.0, 0.0)
