"""What the GRIB and netCDF model readers share: a field on disk, and its way onto a grid's lattice."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Literal, get_args

import numpy as np
from numpy.typing import NDArray

from processing.core.atmosphere.volume import SITE_REACH_KM, LonLatMesh
from processing.core.geometry.grid import Grid, Lattice
from processing.core.geometry.places import unit_vectors
from processing.core.units import EARTH_RADIUS_KM, Floats

MAX_POINTS = 30_000_000  # a global grid of 0.05 degrees

Quantity = Literal[
    "temperature",
    "height",
    "relative humidity",
    "specific humidity",
    "u wind",
    "v wind",
    "omega",
    "surface pressure",
]
QUANTITIES: tuple[Quantity, ...] = get_args(Quantity)
FOR_TRACKING: tuple[Quantity, ...] = ("temperature", "height")


@dataclass(frozen=True)
class ModelField:
    """One quantity at one time, on one or more levels.

    `read` gives (level, lattice point) in K, m, fractions, m/s, Pa/s or hPa. The surface is level 0.
    """

    path: Path
    quantity: Quantity
    run: datetime  # the valid time, where the file names no run
    valid: datetime
    pressure_hpa: tuple[float, ...]
    read: Callable[[Grid | LonLatMesh], Floats]
    layout: Callable[[], Lattice]  # of the model's own points; in rows along its x axis, if it has any
    along_grid: bool = False  # whether its winds follow its own axes, and not east and north
    simulated: bool = False


@dataclass(frozen=True)
class Sampler:
    """For each lattice point, the model points around it and their weights: NaN outside the model."""

    index: NDArray[np.intp]
    weight: Floats

    def __call__(self, values: Floats) -> Floats:
        return (values[self.index] * self.weight).sum(axis=-1)


def sampler(longitude: Floats, latitude: Floats, grid: Grid | LonLatMesh) -> Sampler:
    """Builds a sampler from the position of every model point, in whatever order the file stores them."""
    longitude, latitude = np.ravel(longitude) % 360, np.ravel(latitude)
    wanted = Lattice(grid.lattice.longitude.ravel() % 360, grid.lattice.latitude.ravel())
    if latitude.size == 1:
        distance_km = np.linalg.norm(_in_space(*wanted) - _in_space(longitude, latitude), axis=-1)
        weight = np.where(distance_km <= SITE_REACH_KM, 1.0, np.nan)[:, None]
        return Sampler(np.zeros(weight.shape, np.intp), weight)
    meridians, parallels = np.unique(longitude), np.unique(latitude)
    # Some global grids repeat their first meridian at the end.
    if min(len(meridians), len(parallels)) > 1 and len(meridians) * len(parallels) <= latitude.size:
        table = np.zeros((len(parallels), len(meridians)), np.intp)
        table[parallels.searchsorted(latitude), meridians.searchsorted(longitude)] = np.arange(latitude.size)
        return _bilinear(table, meridians, parallels, wanted)
    return _by_distance(_in_space(longitude, latitude), _in_space(*wanted))


def _bilinear(table: NDArray[np.intp], meridians: Floats, parallels: Floats, wanted: Lattice) -> Sampler:
    around = np.append(meridians, meridians[0] + 360)
    west, across = _bracket(around, (wanted.longitude - around[0]) % 360 + around[0])
    east = (west + 1) % len(meridians)
    # In a regional grid one step goes round the rest of the world.
    across[np.diff(around)[west] > 1.5 * np.sort(np.diff(around))[-2]] = np.nan
    south, up = _bracket(parallels, wanted.latitude)
    corners = [table[south, west], table[south, east], table[south + 1, west], table[south + 1, east]]
    weights = [(1 - up) * (1 - across), (1 - up) * across, up * (1 - across), up * across]
    return Sampler(np.stack(corners, axis=-1), np.stack(weights, axis=-1))


def _bracket(axis: Floats, values: Floats) -> tuple[NDArray[np.intp], Floats]:
    low = np.clip(axis.searchsorted(values, side="right") - 1, 0, len(axis) - 2)
    share = (values - axis[low]) / (axis[low + 1] - axis[low])
    return low, np.where((share >= 0) & (share <= 1), share, np.nan)


def _by_distance(points: Floats, wanted: Floats) -> Sampler:
    from scipy.spatial import KDTree

    tree = KDTree(points, balanced_tree=False)
    distance_km, index = tree.query(wanted, k=min(4, len(points)))
    step_km = tree.query(points[index[:, 0]], k=min(4, len(points)))[0][:, -1]
    weight = 1 / np.maximum(distance_km, 1e-3) ** 2
    weight[distance_km[:, 0] > step_km] = np.nan
    return Sampler(index, weight / weight.sum(axis=-1, keepdims=True))


def _in_space(longitude: Floats, latitude: Floats) -> Floats:
    return EARTH_RADIUS_KM * unit_vectors(longitude, latitude)
