"""A satellite sees a cloud top against ground that lies further from it than the cloud does."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from processing.core.geometry.coarse import CoarseField, Points
from processing.core.geometry.grid import WGS84, Grid, wrap_longitude
from processing.core.geometry.viewpoint import Satellite
from processing.core.units import Floats

FLASHING_TOP_M = 10_000.0  # the height at which tops and flashes over Mexico line up best
_AXES_M = np.array([WGS84.a, WGS84.a, WGS84.b])


def true_position(
    longitude: ArrayLike, latitude: ArrayLike, height_m: ArrayLike, satellite: Satellite
) -> tuple[Floats, Floats]:
    """The longitude and latitude beneath a top of this height that appears at this position."""
    east, north, height = np.broadcast_arrays(
        np.radians(np.asarray(longitude, float) - satellite.longitude),
        np.radians(np.asarray(latitude, float)),
        np.asarray(height_m, float),
    )
    normal = np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], axis=-1)
    ground = normal * _AXES_M**2 / np.linalg.norm(normal * _AXES_M, axis=-1, keepdims=True)
    sight = np.array([WGS84.a + satellite.height_m, 0, 0]) - ground

    # The top is where the line of sight leaves the ellipsoid swollen by its height.
    swollen = _AXES_M + height[..., None]
    start, along = ground / swollen, sight / swollen
    a, b, c = (along**2).sum(-1), (start * along).sum(-1), (start**2).sum(-1) - 1
    share = (np.sqrt(np.maximum(b**2 - a * c, 0)) - b) / a
    # Ground behind the limb was not seen from this satellite, whatever the file says.
    top = ground + np.where(b > 0, share, 0)[..., None] * sight

    x, y, z = np.moveaxis(top / swollen**2, -1, 0)
    return (
        wrap_longitude(np.degrees(np.arctan2(y, x)) + satellite.longitude),
        np.degrees(np.arctan2(z, np.hypot(x, y))),
    )


def flashing_top_offsets(pixels: Floats, grid: Grid, satellite: Satellite | None) -> Floats:
    """Rows and columns from the ground at these pixels to where the top of a storm above it appears."""
    return np.column_stack(list(map(Points(pixels).read, _offsets(grid, satellite)))).astype(float)


@lru_cache(maxsize=32)
def _offsets(grid: Grid, satellite: Satellite | None) -> list[CoarseField]:
    seen = grid.lattice
    ground = true_position(*seen, FLASHING_TOP_M, satellite) if satellite else seen
    offsets = np.nan_to_num(np.subtract(grid.to_pixel(*seen), grid.to_pixel(*ground)))
    return [CoarseField(part, grid) for part in offsets.astype(np.float32)]
