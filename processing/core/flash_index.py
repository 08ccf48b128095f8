"""The one search for flashes near a place."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from processing.core.geometry.places import in_space_km
from processing.core.records.flashes import Flashes
from processing.core.units import Floats


class NearestFlash(NamedTuple):
    """For each place, the nearest flash within its radius."""

    distance_km: Floats  # infinite where there is none
    row: NDArray[np.intp]  # of the Flashes; -1 where there is none


class FlashIndex:
    """Finds the flashes within a radius of many places at once.

    Places are (n, 3) Earth-centred vectors from `in_space_km`, so no grid, pole or antimeridian matters.
    Distances are straight lines, at most 1.1 m short of the geodesic up to 100 km. A radius is one number,
    or one for each place, and includes its rim. A flash's reach is found too, but counts for nothing.

    The index knows nothing of time or coverage: `select` the rows first, and ask `sees` before taking
    "none found" for "no lightning".

    `positions_km` puts the rows elsewhere, such as where their storms have moved to on a grid's plane.
    Places are then given in those coordinates.
    """

    def __init__(self, flashes: Flashes, positions_km: Floats | None = None) -> None:
        from scipy.spatial import KDTree

        if positions_km is None:
            positions_km = in_space_km(flashes.longitude, flashes.latitude)
        self._counts, self._rows = flashes.count, np.flatnonzero(flashes.struck)
        self._tree = KDTree(positions_km[self._rows], balanced_tree=False)

    def within(self, places_km: Floats, radius_km: ArrayLike) -> list[NDArray[np.intp]]:
        """Returns each place's rows of the Flashes, in ascending order."""
        found = self._tree.query_ball_point(places_km, np.asarray(radius_km, float), return_sorted=True)
        return [self._rows[each] for each in found]

    def count(self, places_km: Floats, radius_km: ArrayLike) -> Floats:
        """Returns each place's number of flashes. A window's row counts for all its flashes."""
        return np.array([self._counts[rows].sum() for rows in self.within(places_km, radius_km)], float)

    def nearest(self, places_km: Floats, radius_km: ArrayLike) -> NearestFlash:
        """Returns each place's nearest flash. A smaller radius makes a faster search."""
        # SciPy takes one bound for all places, and excludes it.
        bound_km = np.max(radius_km, initial=0) + 1
        distance_km, found = self._tree.query(places_km, distance_upper_bound=bound_km)
        near = distance_km <= np.asarray(radius_km)
        rows = np.append(self._rows, -1)[np.where(near, found, -1)]
        return NearestFlash(np.where(near, distance_km, np.inf), rows)
