"""Extrapolated outlines grow where the outlook expects the storm to go on, and shrink where it does not."""

import numpy as np
import shapely

from processing.core.geometry.outlines import SHAPES_PER_TASK, Shapes
from processing.core.geometry.strips import by_strips
from processing.core.records.cells import LEADS_MINUTES
from processing.core.settings import CoreSettings
from processing.core.units import Floats
from processing.pipeline.extrapolation.outlines import Extrapolations
from processing.pipeline.outlook.probabilities import Outlook

FULL_MINUTES = 30  # the change builds up over this time
# The logarithm of an area's change at each lead, for each unit of probability above the steady one.
# Fitted over central Mexico, 6 to 12 August 2026.
AREA_GAINS, STEADY_AREA = (0.0, 1.0, 1.1, 0.55, 0.1), 0.6
MIN_AREA_SHARE = 0.2  # a storm that is expected to decay stays on the map


def grow_and_decay(moved: Extrapolations, outlook: Outlook, settings: CoreSettings) -> Extrapolations:
    """Widens or narrows each extrapolated outline by the probability of lightning at its centre and lead."""
    centres, leads = moved.centres, moved.leads_minutes
    probability = np.full(len(leads), np.nan)
    probability[leads > 0] = outlook.at_pixels(centres[leads > 0], leads[leads > 0])
    change_km = np.minimum(
        settings.growth_km * (probability - settings.steady_probability), settings.max_growth_km
    )
    change_km = np.nan_to_num(change_km) * np.minimum(leads / FULL_MINUTES, 1)

    changing = np.flatnonzero(change_km)
    spacing = np.array(outlook.surroundings.grid.spacing_km)
    before = shapely.transform(moved.shapes[changing], lambda at: at * spacing)
    after = by_strips(_widened, before, change_km[changing], rows=SHAPES_PER_TASK)
    shapes, shares = moved.shapes.copy(), np.ones(len(leads))
    shapes[changing] = shapely.transform(after, lambda at: at / spacing)
    shares[changing] = shapely.area(after) / shapely.area(before)

    faded = shares < MIN_AREA_SHARE
    shapes[faded] = _scaled(moved.shapes[faded], centres[faded], MIN_AREA_SHARE**0.5)
    areas = moved.areas_pixels * np.maximum(shares, MIN_AREA_SHARE)
    return moved._replace(
        shapes=shapes, areas_pixels=areas, expected_pixels=_expected(moved, probability, areas)
    )


def _expected(moved: Extrapolations, probability: Floats, outline_pixels: Floats) -> Floats:
    """Returns the area that a storm is expected to have if it lasts, with no margin of doubt."""
    gain = np.interp(moved.leads_minutes, (0, *LEADS_MINUTES), AREA_GAINS)
    share = np.exp(gain * np.nan_to_num(probability - STEADY_AREA))
    return np.asarray(np.minimum(moved.expected_pixels * share, outline_pixels))


def _widened(shapes: Shapes, distances: Floats) -> Shapes:
    # The result is valid all the same, and to keep its topology would take five times as long.
    return shapely.simplify(shapely.buffer(shapes, distances, quad_segs=3), 0.4, preserve_topology=False)


def _scaled(shapes: Shapes, centres: Floats, factor: float) -> Shapes:
    points, owners = shapely.get_coordinates(shapes, return_index=True)
    return shapely.set_coordinates(shapes.copy(), centres[owners] + factor * (points - centres[owners]))
