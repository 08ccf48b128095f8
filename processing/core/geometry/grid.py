"""The regular, north-up grid that a region's fields share."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import cv2
import numpy as np
import pyproj
from numpy.typing import ArrayLike

from processing.core.units import Field, Floats, Mask

WGS84 = pyproj.Geod(ellps="WGS84")
LATTICE_STEP_KM = 40.0


class Box(NamedTuple):
    """Degrees from -180 to 180. West exceeds east in a box that crosses the antimeridian."""

    west: float
    south: float
    east: float
    north: float


class Lattice(NamedTuple):
    """Centres of equal blocks of a grid, about 40 km apart: enough for fields that vary slowly."""

    longitude: Floats
    latitude: Floats


@dataclass(frozen=True)
class Grid:
    """Places a regular raster on the Earth.

    Row 0 is the northernmost, column 0 the westernmost, and whole indices are pixel centres. Edges and steps
    are in the units of the CRS. A geographic grid may run on past 180 degrees east.
    """

    crs: str
    west: float
    north: float
    step_x: float
    step_y: float
    rows: int
    columns: int

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def spacing_km(self) -> tuple[float, float]:
        """The typical distance between rows, and between columns."""
        return _spacing_km(self)

    @property
    def lattice(self) -> Lattice:
        """The grid's coarse lattice.

        Points beyond the Earth's limb take the position of the nearest point within it.
        """
        return _lattice(self)

    @property
    def bounds(self) -> Box:
        return _bounds(self)

    @property
    def circles_the_earth(self) -> bool:
        return _is_geographic(self.crs) and self.columns * self.step_x > 360 - self.step_x / 2

    def centres(self) -> tuple[Floats, Floats]:
        """Returns x of each column's centre and y of each row's, in the units of the CRS."""
        x = self.west + (np.arange(self.columns) + 0.5) * self.step_x
        return x, self.north - (np.arange(self.rows) + 0.5) * self.step_y

    def to_lonlat(self, rows: ArrayLike, columns: ArrayLike) -> tuple[Floats, Floats]:
        """Longitude from -180 to 180, and latitude. NaN beyond the limb."""
        x, y = np.broadcast_arrays(
            self.west + (np.asarray(columns, float) + 0.5) * self.step_x,
            self.north - (np.asarray(rows, float) + 0.5) * self.step_y,
        )
        if not _is_geographic(self.crs):
            x, y = _finite(*_transformer(self.crs).transform(x, y))
        return wrap_longitude(x), np.asarray(y)

    def to_pixel(self, longitude: ArrayLike, latitude: ArrayLike) -> tuple[Floats, Floats]:
        """Fractional row and column, which may lie outside the grid. NaN where the CRS cannot see."""
        x, y = np.broadcast_arrays(np.asarray(longitude, float), np.asarray(latitude, float))
        if _is_geographic(self.crs):
            middle = self.west + self.columns * self.step_x / 2
            x = middle + wrap_longitude(x - middle)
        else:
            x, y = _finite(*_transformer(self.crs).transform(x, y, direction="INVERSE"))
        return (self.north - y) / self.step_y - 0.5, (x - self.west) / self.step_x - 0.5

    def contains(self, pixels: Floats) -> Mask:
        """Whether each point (n, 2), as row and column, lies within the grid's edges."""
        return self.covers(*pixels.T)

    def covers(self, rows: Field | Floats, columns: Field | Floats) -> Mask:
        """Whether each point lies within the grid's edges, for rows and columns that broadcast together."""
        in_rows = (rows >= -0.5) & (rows <= self.rows - 0.5)
        return in_rows & (columns >= -0.5) & (columns <= self.columns - 0.5)

    def pixel_axes_km(self, rows: ArrayLike, columns: ArrayLike) -> Floats:
        """Matrices (..., 2, 2) that turn a step of (rows, columns) into km (east, north)."""
        rows, columns = np.asarray(rows, float), np.asarray(columns, float)
        start = self.to_lonlat(rows, columns)
        step, axes = 0.01, []
        for end in (self.to_lonlat(rows + step, columns), self.to_lonlat(rows, columns + step)):
            azimuth, _, distance_m = WGS84.inv(*start, *end)
            direction = np.stack([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))], axis=-1)
            axes.append(direction * np.asarray(distance_m)[..., None] / (1000 * step))
        return np.stack(axes, axis=-1)

    def pixel_area_km2(self, rows: ArrayLike, columns: ArrayLike) -> Floats:
        axes = self.pixel_axes_km(rows, columns)
        return np.abs(axes[..., 0, 0] * axes[..., 1, 1] - axes[..., 0, 1] * axes[..., 1, 0])

    def spread(self, on_lattice: ArrayLike) -> Field:
        """A field on the lattice, interpolated to every pixel."""
        values = np.asarray(on_lattice, np.float32)
        return np.asarray(cv2.resize(values, (self.columns, self.rows)), np.float32)


def wrap_longitude(longitude: ArrayLike) -> Floats:
    return (np.asarray(longitude, float) + 180) % 360 - 180


def _finite(x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
    seen = np.isfinite(x) & np.isfinite(y)
    return np.where(seen, x, np.nan), np.where(seen, y, np.nan)


@lru_cache(maxsize=32)
def _transformer(crs: str) -> pyproj.Transformer:
    # Imagers' ellipsoids name no datum, and their latitudes are meant as WGS 84 ones.
    projected = pyproj.CRS(crs)
    return pyproj.Transformer.from_crs(projected, projected.geodetic_crs, always_xy=True)


@lru_cache(maxsize=32)
def _is_geographic(crs: str) -> bool:
    return pyproj.CRS(crs).is_geographic


def _block_centres(grid: Grid, rows: int, columns: int) -> tuple[Floats, Floats]:
    down = (np.arange(rows) + 0.5) * grid.rows / rows - 0.5
    across = (np.arange(columns) + 0.5) * grid.columns / columns - 0.5
    return down[:, None], across[None, :]


@lru_cache(maxsize=32)
def _spacing_km(grid: Grid) -> tuple[float, float]:
    axes = grid.pixel_axes_km(*np.broadcast_arrays(*_block_centres(grid, 15, 15)))
    between_rows, between_columns = np.nanmedian(np.linalg.norm(axes, axis=-2), axis=(0, 1))
    return float(between_rows), float(between_columns)


@lru_cache(maxsize=32)
def _lattice(grid: Grid) -> Lattice:
    rows, columns = (
        min(size, max(2, math.ceil(size * spacing / LATTICE_STEP_KM)))
        for size, spacing in zip(grid.shape, grid.spacing_km, strict=True)
    )
    longitude, latitude = grid.to_lonlat(*_block_centres(grid, rows, columns))
    if np.isnan(latitude).any():
        from scipy.ndimage import distance_transform_edt

        nearest = distance_transform_edt(np.isnan(latitude), return_distances=False, return_indices=True)
        longitude, latitude = longitude[tuple(nearest)], latitude[tuple(nearest)]
    return Lattice(longitude, latitude)


@lru_cache(maxsize=32)
def _bounds(grid: Grid) -> Box:
    # Sampled all over, because the corners of a full disk are in space.
    rows, columns = (np.linspace(-0.5, size - 0.5, 201) for size in grid.shape)
    longitude, latitude = grid.to_lonlat(rows[:, None], columns[None, :])
    around = np.unique(longitude[np.isfinite(longitude)])
    gaps = np.diff(around, append=around[0] + 360)
    widest = int(gaps.argmax())
    west, east = around[(widest + 1) % len(around)], around[widest]
    if gaps[widest] < 2:
        west, east = -180.0, 180.0
    south, north = np.clip([np.nanmin(latitude), np.nanmax(latitude)], -90, 90)
    return Box(float(west), float(south), 180.0 if east == -180 else float(east), float(north))
