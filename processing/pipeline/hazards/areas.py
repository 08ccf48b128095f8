"""Simple outlines round the convection that the oceanic diagnosis finds."""

import math
from collections.abc import Mapping

import cv2
import numpy as np
import shapely
from numpy.typing import NDArray

from processing.core.geometry.grid import Grid
from processing.core.geometry.outlines import MAX_EDGE_PIXELS, on_earth, trace
from processing.core.motion.flow import Flow
from processing.core.records.scene import ImagerChannel
from processing.core.records.situation import Situation
from processing.core.records.state import State
from processing.core.units import QUARTER_HOUR
from processing.pipeline.hazards.ground import ground_pixels
from processing.pipeline.hazards.records import HazardArea
from processing.pipeline.products.records import GriddedField

JOIN_KM = 20.0  # a narrower gap is no way through
SIMPLIFY_KM = 3.0
# Rounding to the pixel beneath a top, the corners that tracing cuts, and the chords of a buffer's arcs.
SLACK_PIXELS = 1.5


def hazard_areas(
    fields: Mapping[str, GriddedField], situation: Situation, state: State
) -> tuple[HazardArea, ...]:
    """Outlines the oceanic product's convection, the largest area first.

    However small, every convective pixel is in one.
    """
    grid, image = situation.grid, situation.image
    convective = fields["cdo_convection"].by_lead[0] == 1
    if image is None or not convective.any():
        return ()
    seen = np.argwhere(convective)
    tops = situation.atmosphere.cloud_top(image.channels[ImagerChannel.IR_WINDOW][convective], *seen.T)
    level = np.asarray(tops.flight_level)
    if "cloud_top_flight_level" in fields:  # higher, where it is thin
        level = np.fmax(level, fields["cloud_top_flight_level"].by_lead[0][convective])
    ground = ground_pixels(seen, tops.height_m, grid, image.satellite)
    interest = fields["cdo_interest"].by_lead[0][convective]

    groups = _neighbours(ground, grid)
    centres = np.array([seen[group].mean(axis=0) for group in groups])
    outlines = on_earth(_enclosing([ground[group] for group in groups], grid), centres, grid)
    motion = state.satellite.motion.get(ImagerChannel.IR_WINDOW)
    areas = []
    for group, outline, axes_km in zip(groups, outlines, grid.pixel_axes_km(*centres.T), strict=True):
        top = np.fmax.reduce(level[group])
        area_km2 = float(len(group) * abs(np.linalg.det(np.nan_to_num(axes_km))))
        peak, top_level = float(interest[group].max()), None if np.isnan(top) else math.ceil(top)
        movement = _movement(motion, seen[group], axes_km)
        areas.append(HazardArea(situation.time, outline, area_km2, peak, top_level, *movement))
    return tuple(sorted(areas, key=lambda area: -area.convective_area_km2))


def _neighbours(pixels: NDArray[np.int32], grid: Grid) -> list[NDArray[np.intp]]:
    """Groups the pixels that lie close together, and returns each group's indices."""
    place = tuple((pixels - pixels.min(axis=0)).T)
    mask = np.zeros(np.ptp(pixels, axis=0) + 1, np.uint8)
    mask[place] = 1
    reach = np.ones([max(1, round(JOIN_KM / km)) for km in grid.spacing_km], np.uint8)
    labels = cv2.connectedComponents(cv2.dilate(mask, reach))[1][place]
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)


def _enclosing(patterns: list[NDArray[np.int32]], grid: Grid) -> NDArray[np.object_]:
    pixel_km = min(grid.spacing_km)
    tolerance, bridge = SIMPLIFY_KM / pixel_km, JOIN_KM / 2 / pixel_km
    # Grown by as much as simplifying may then take away.
    grown = shapely.buffer(trace(patterns), bridge + tolerance + SLACK_PIXELS, quad_segs=4)
    shapes = shapely.simplify(shapely.buffer(grown, -bridge, quad_segs=4), tolerance)
    filled = [
        shapely.union_all(shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(s)))) for s in shapes
    ]
    return shapely.segmentize(np.array(filled, object), 4 * MAX_EDGE_PIXELS)


def _movement(
    motion: Flow | None, pixels: NDArray[np.intp], axes_km: NDArray[np.float64]
) -> tuple[float, float] | tuple[None, None]:
    if motion is None:
        return None, None
    east, north = axes_km @ motion.at(pixels.astype(float)).mean(axis=0) * 1000 / QUARTER_HOUR.total_seconds()
    if math.isnan(east + north):
        return None, None
    return math.hypot(east, north), math.degrees(math.atan2(east, north)) % 360
