"""Extrapolated outlines grow where the outlook expects the storm to go on, and shrink where it does not."""

import numpy as np
import shapely

from processing.core.geometry.outlines import SHAPES_PER_TASK, Shapes
from processing.core.geometry.strips import by_strips
from processing.core.settings import CoreSettings
from processing.core.units import Floats
from processing.pipeline.extrapolation.outlines import Projections
from processing.pipeline.outlook.probabilities import Outlook

FULL_MINUTES = 30  # the change builds up over this time
MIN_AREA_SHARE = 0.2  # a storm that is expected to decay stays on the map


def developed(projections: Projections, outlook: Outlook, settings: CoreSettings) -> Projections:
    centres, leads = projections.centres, projections.leads_minutes
    chance = np.full(len(leads), np.nan)
    chance[leads > 0] = outlook.at_pixels(centres[leads > 0], leads[leads > 0])
    change_km = np.minimum(
        settings.growth_km * (chance - settings.steady_probability), settings.max_growth_km
    )
    change_km = np.nan_to_num(change_km) * np.minimum(leads / FULL_MINUTES, 1)

    changing = np.flatnonzero(change_km)
    spacing = np.array(outlook.surroundings.grid.spacing_km)
    before = shapely.transform(projections.shapes[changing], lambda at: at * spacing)
    after = by_strips(_widened, before, change_km[changing], rows=SHAPES_PER_TASK)
    shapes, shares = projections.shapes.copy(), np.ones(len(leads))
    shapes[changing] = shapely.transform(after, lambda at: at / spacing)
    shares[changing] = shapely.area(after) / shapely.area(before)

    faded = shares < MIN_AREA_SHARE
    shapes[faded] = _scaled(projections.shapes[faded], centres[faded], MIN_AREA_SHARE**0.5)
    areas = projections.areas_pixels * np.maximum(shares, MIN_AREA_SHARE)
    return projections._replace(shapes=shapes, areas_pixels=areas)


def _widened(shapes: Shapes, distances: Floats) -> Shapes:
    # The result is valid all the same, and to keep its topology would take five times as long.
    return shapely.simplify(shapely.buffer(shapes, distances, quad_segs=3), 0.4, preserve_topology=False)


def _scaled(shapes: Shapes, centres: Floats, factor: float) -> Shapes:
    points, owners = shapely.get_coordinates(shapes, return_index=True)
    return shapely.set_coordinates(shapes.copy(), centres[owners] + factor * (points - centres[owners]))
