"""The tracks' outlines now and at each lead, in pixels."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from processing.core.geometry.outlines import Shape, Shapes, mended, shifted, trace
from processing.core.motion.flow import Flow
from processing.core.records.cells import LEADS_MINUTES, Stage
from processing.core.records.tracks import TrackState
from processing.core.settings import Settings
from processing.core.units import QUARTER_HOUR, Floats

LEAN_MINUTES = 30  # a cell's centre reaches its most active part in this time


class Extrapolations(NamedTuple):
    """One row for each track and lead, in that order. Corrected for parallax."""

    tracks: NDArray[np.intp]  # as places in their list
    leads_minutes: NDArray[np.intp]
    centres: Floats
    shapes: Shapes
    areas_pixels: Floats  # of the shapes
    expected_pixels: Floats  # of the storms themselves


def extrapolate_outlines(
    tracks: Sequence[TrackState], time: datetime, motion: Flow | None, settings: Settings
) -> Extrapolations:
    """Traces each outline at lead 0, and moves it to the other leads.

    Only a moving cell that has got past initiation has those (section 5).
    """
    moving = [bool(motion and track.course and track.peak_stage != Stage.INITIATION) for track in tracks]
    rows = [(i, lead) for i, moves in enumerate(moving) for lead in ((0, *LEADS_MINUTES) if moves else (0,))]
    owners, leads = np.array(rows).T
    seen = [track.last for track in tracks]
    outlines = trace([each.pixels for each in seen])[owners]
    centres = np.array([each.centre for each in seen])[owners]
    parallax = np.array([each.parallax for each in seen])[owners]
    drifts = np.array([tracks[i].drift(time + timedelta(minutes=lead)) for i, lead in rows])
    drifts += np.array([each.lean for each in seen])[owners] * np.minimum(leads / LEAN_MINUTES, 1)[:, None]

    shapes = shifted(outlines, drifts + parallax)
    if motion and settings.method == "cbtram":
        fresh = np.array([each.time == time for each in seen])[owners] & (leads > 0)
        quarters = leads[fresh] / (QUARTER_HOUR / timedelta(minutes=1))
        drifts[fresh] = quarters[:, None] * motion.at(centres[fresh])
        moved = _with_the_flow(outlines[fresh], quarters, drifts[fresh], motion)
        shapes[fresh] = shifted(moved, parallax[fresh])
    else:
        for row, (i, lead) in enumerate(rows):
            if lead and any(tracks[i].building):
                growth = np.multiply(tracks[i].building, timedelta(minutes=lead) / QUARTER_HOUR)
                shapes[row] = _built_on(shapes[row], growth)
    sizes = np.array([len(each.pixels) for each in seen])[owners]
    areas = sizes * shapely.area(shapes) / shapely.area(outlines)
    return Extrapolations(owners, leads, centres + drifts + parallax, shapes, areas, areas)


def _built_on(shape: Shape, growth: Floats) -> Shape:
    """Returns all that the shape covers on its way along this vector."""
    rough = shapely.simplify(shape, 1.0)  # the union's time grows with its edges
    points, rings = shapely.get_coordinates(
        shapely.get_exterior_ring(shapely.get_parts(rough)), return_index=True
    )
    edges = np.stack([points[:-1], points[1:]], axis=1)[rings[:-1] == rings[1:]]
    corners = shapely.multipoints(np.concatenate([edges, edges + growth], axis=1))
    bands = np.asarray(shapely.convex_hull(corners))
    return mended(shapely.simplify(shapely.union_all([shape, *bands[shapely.area(bands) > 0]]), 0.1))


def _with_the_flow(outlines: Shapes, quarters: Floats, drifts: Floats, motion: Flow) -> Shapes:
    """Each point of the outline keeps its own motion, so growth goes on (Zinner et al. 2008, section 4.2)."""
    points, owners = shapely.get_coordinates(outlines, return_index=True)
    moved = shapely.set_coordinates(outlines.copy(), points + quarters[owners, None] * motion.at(points))
    for i in np.flatnonzero(~shapely.is_valid(moved)):
        moved[i] = mended(moved[i])
    collapsed = shapely.area(moved) < 1
    moved[collapsed] = shifted(outlines[collapsed], drifts[collapsed])
    return moved
