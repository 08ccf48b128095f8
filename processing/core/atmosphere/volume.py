"""A weather model's air on pressure levels, over a region and its surroundings."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from processing.core.geometry.grid import WGS84, Lattice, wrap_longitude
from processing.core.units import Field, Floats

SITE_REACH_KM = 150.0  # how far a single profile is trusted
MARGIN_KM = 1000.0  # kept around a region, since fronts and jets are larger than most

# Humidity is relative to water, from 0 to 1. Winds are true east and north. Heights are above sea level.
Name = Literal["temperature_k", "height_m", "humidity", "east_m_s", "north_m_s", "omega_pa_s"]


@dataclass(frozen=True)
class LonLatMesh:
    """Points at equal steps of degrees, from the south-west. It may run on past 180 degrees east."""

    west: float
    south: float
    step_east: float
    step_north: float
    rows: int
    columns: int

    @property
    def longitude(self) -> Floats:
        return self.west + self.step_east * np.arange(self.columns, dtype=float)

    @property
    def latitude(self) -> Floats:
        return self.south + self.step_north * np.arange(self.rows, dtype=float)

    @property
    def lattice(self) -> Lattice:
        return Lattice(*np.meshgrid(self.longitude, self.latitude))

    @property
    def is_site(self) -> bool:
        return self.rows == self.columns == 1

    def sample(self, values: Field | Floats, longitude: ArrayLike, latitude: ArrayLike) -> Floats:
        """Values (..., row, column) at these points, as (..., point). NaN outside."""
        east, north = np.atleast_1d(np.asarray(longitude, float), np.asarray(latitude, float))
        if self.is_site:
            site = np.full_like(east, self.west), np.full_like(east, self.south)
            _, _, distance_m = WGS84.inv(*site, east, north)
            near = np.asarray(distance_m) <= 1000 * SITE_REACH_KM
            return np.where(near, values[..., 0, :].astype(float), np.nan)
        half = (self.columns - 1) * self.step_east / 2
        from_west = half + wrap_longitude(east - self.west - half)
        column, across = _bracket(from_west / self.step_east, self.columns)
        row, up = _bracket((north - self.south) / self.step_north, self.rows)
        total = np.zeros((*values.shape[:-2], len(east)))
        for i, j in np.ndindex(2, 2):
            weight = (up if i else 1 - up) * (across if j else 1 - across)
            # A missing neighbour that has no weight must not spoil the rest.
            total += np.where(weight == 0, 0, values[..., row + i, column + j] * weight)
        return total


@dataclass(frozen=True, eq=False)
class ModelColumn:
    """The model over one point, from the ground up. What it lacks is NaN."""

    time: datetime
    longitude: float
    latitude: float
    pressure_hpa: Floats
    temperature_k: Floats
    height_m: Floats
    humidity: Floats
    east_m_s: Floats
    north_m_s: Floats
    omega_pa_s: Floats
    simulated: bool


@dataclass(frozen=True, eq=False)
class ModelVolume:
    """Fields are (level, row, column), from the bottom up. Only temperature and height are always there."""

    time: datetime
    run: datetime
    mesh: LonLatMesh
    pressure_hpa: Floats
    fields: Mapping[Name, Field]
    ground_hpa: Field | None = None  # levels beneath it hold the model's extrapolation
    simulated: bool = False

    def column(self, longitude: float, latitude: float) -> ModelColumn | None:
        """The levels above the ground that have a temperature. None outside the model."""
        found = {
            name: self.mesh.sample(each, longitude, latitude)[:, 0] for name, each in self.fields.items()
        }
        known = np.isfinite(found["temperature_k"])
        if self.ground_hpa is not None:
            known[self.pressure_hpa > self.mesh.sample(self.ground_hpa, longitude, latitude)] = False
        if not known.any():
            return None
        profiles = {name: found.get(name, np.full(len(known), np.nan))[known] for name in get_args(Name)}
        return ModelColumn(
            self.time, longitude, latitude, self.pressure_hpa[known], simulated=self.simulated, **profiles
        )


def between(before: ModelVolume, after: ModelVolume, time: datetime) -> ModelVolume:
    """Interpolates two volumes linearly in time.

    Of two that are not alike it returns the nearer, with its own time.
    """
    share = (time - before.time) / (after.time - before.time)
    nearer = before if share <= 0.5 else after
    layouts = [
        (each.mesh, each.pressure_hpa.tolist(), set(each.fields), each.simulated) for each in (before, after)
    ]
    if layouts[0] != layouts[1]:
        return nearer
    fields = {name: each + (after.fields[name] - each) * share for name, each in before.fields.items()}
    return replace(nearer, time=time, fields=fields)


def _bracket(index: Floats, size: int) -> tuple[np.ndarray, Floats]:
    index = index.round(9)
    low = np.clip(np.floor(np.nan_to_num(index)), 0, size - 2).astype(int)
    return low, np.where((index >= 0) & (index <= size - 1), index - low, np.nan)
