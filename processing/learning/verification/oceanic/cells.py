"""The paper's cells in one image, and the hazards observed in each (section 5)."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
from scipy import ndimage
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from processing.core.geometry.parallax import true_position
from processing.core.geometry.places import unit_vectors
from processing.core.geometry.sun import cos_solar_zenith
from processing.core.records.flashes import Flashes
from processing.core.records.scene import ImagerChannel, SatelliteImage
from processing.core.records.situation import Situation
from processing.core.units import EARTH_RADIUS_KM, ZERO_CELSIUS_K, Field, Floats
from processing.learning.verification.oceanic.overpasses import Footprints

# The paper's:
WARMEST_TOP_K = ZERO_CELSIUS_K - 30
SMALLEST_KM2, LARGE_KM2 = 216.0, 2500.0
HAZARD_DBZ = 30.0
HAZARD_RAIN_KM2 = 180.0
# Ours, for what its authors judged by eye:
TOLERANCE_KM = 10.0  # from an observation to the cell that it counts for
CORE_DBZ = 20.0  # at 5 km; under the hazard's, so that a core may be harmless
CORE_GAP_KM = 8.0  # joins footprints that touch at a corner
CORE_FOOTPRINTS = 3

FOOTPRINT_KM2, FOOTPRINT_REACH_KM = 25.0, 4.0


@dataclass(frozen=True)
class Case:
    """A cell and what was observed in it. None where the instrument did not watch the cell."""

    time: datetime
    longitude: float  # of the coldest top
    latitude: float
    area_km2: float
    min_temperature_k: float
    by_day: bool
    over_ocean: bool | None
    interest: float | None  # the cell's highest
    flashes: float | None
    aloft_dbz: float | None
    convective_rain_km2: float | None

    @property
    def hazard(self) -> bool | None:
        if self.flashes is None and self.aloft_dbz is None:
            return None
        return (
            (self.flashes or 0) > 0
            or (self.aloft_dbz or 0) >= HAZARD_DBZ
            or (self.convective_rain_km2 or 0) >= HAZARD_RAIN_KM2
        )


def cases_in(
    situation: Situation, interest: Field, rays: Footprints | None, flashes: Flashes | None, day_deg: float
) -> list[Case]:
    """Finds the cells, within the swath of any `rays`. Day is a solar zenith angle under `day_deg`."""
    image, grid = situation.image, situation.grid
    assert image is not None
    ir_k = image.channels[ImagerChannel.IR_WINDOW]
    pixels = np.argwhere(ir_k <= WARMEST_TOP_K)
    places = _beneath(pixels, image, situation)
    keep = np.isfinite(places).all(axis=1)
    pixels, places = pixels[keep], places[keep]
    points = _points_km(*places.T)
    if rays:
        ray_points = _points_km(rays.longitude, rays.latitude)
        distance_km, ray_under = KDTree(ray_points).query(points, distance_upper_bound=FOOTPRINT_REACH_KM)
        keep = np.isfinite(distance_km)
        pixels, places, points, ray_under = pixels[keep], places[keep], points[keep], ray_under[keep]
    if not len(pixels):
        return []

    cold = np.zeros(grid.shape, bool)
    cold[*pixels.T] = True
    cell = ndimage.label(cold, np.ones((3, 3)))[0][*pixels.T] - 1
    areas_km2 = np.nan_to_num(grid.pixel_area_km2(*pixels.T))
    tree = KDTree(points)
    if rays:
        pixel_of_ray = _nearest(tree, ray_points)
        in_core = (rays.aloft_dbz >= CORE_DBZ) & (pixel_of_ray >= 0)
        cell = _split(cell, points, areas_km2, ray_points[in_core], cell[pixel_of_ray[in_core]])
        aloft_dbz = np.full(cell.max() + 1, -np.inf)
        np.maximum.at(aloft_dbz, cell[pixel_of_ray[pixel_of_ray >= 0]], rays.aloft_dbz[pixel_of_ray >= 0])
        rain_km2 = _sums(cell, pixel_of_ray, rays.convective * FOOTPRINT_KM2)
    if flashes:
        counts = _sums(cell, _nearest(tree, _points_km(flashes.longitude, flashes.latitude)), flashes.count)
        watched = flashes.sees(*places.T)

    by_day = cos_solar_zenith(grid, image.time) > np.cos(np.radians(day_deg))
    cases = []
    for number, (own,) in ndimage.value_indices(cell).items():
        if (area_km2 := float(areas_km2[own].sum())) < SMALLEST_KM2:
            continue
        coldest = own[ir_k[*pixels[own].T].argmin()]
        highest = float(np.fmax.reduce(interest[*pixels[own].T]))
        cases.append(
            Case(
                time=image.time,
                longitude=float(places[coldest, 0]),
                latitude=float(places[coldest, 1]),
                area_km2=area_km2,
                min_temperature_k=float(ir_k[*pixels[coldest]]),
                by_day=bool(by_day[*pixels[coldest]]),
                over_ocean=bool(rays.over_ocean[ray_under[own]].mean() >= 0.5) if rays else None,
                interest=None if np.isnan(highest) else highest,
                flashes=float(counts[number]) if flashes and watched[own].all() else None,
                aloft_dbz=float(aloft_dbz[number]) if rays and np.isfinite(aloft_dbz[number]) else None,
                convective_rain_km2=float(rain_km2[number]) if rays else None,
            )
        )
    return cases


def _beneath(pixels: np.ndarray, image: SatelliteImage, situation: Situation) -> Floats:
    """Longitude and latitude (n, 2) of the ground under these tops."""
    longitude, latitude = situation.grid.to_lonlat(*pixels.T)
    if image.satellite:
        top = situation.atmosphere.cloud_top(image.channels[ImagerChannel.IR_WINDOW][*pixels.T], *pixels.T)
        longitude, latitude = true_position(longitude, latitude, top.height_m, image.satellite)
    return np.column_stack([longitude, latitude])


def _points_km(longitude: Floats, latitude: Floats) -> Floats:
    return EARTH_RADIUS_KM * unit_vectors(longitude, latitude)


def _nearest(tree: KDTree, points: Floats) -> np.ndarray:
    """The nearest pixel to each point, or -1 where none is within the tolerance."""
    distance_km, pixel = tree.query(points, distance_upper_bound=TOLERANCE_KM)
    return np.where(np.isfinite(distance_km), pixel, -1)


def _sums(cell: np.ndarray, pixel: np.ndarray, amounts: np.ndarray) -> np.ndarray:
    return np.bincount(cell[pixel[pixel >= 0]], amounts[pixel >= 0], cell.max() + 1)


def _split(
    cell: np.ndarray, points: Floats, areas_km2: Floats, echoes: Floats, cell_of_echo: np.ndarray
) -> np.ndarray:
    """A large cell becomes one event for each separate radar core, with the pixels nearest to that."""
    events = cell.copy()
    for large in np.intersect1d(np.flatnonzero(np.bincount(cell, areas_km2) >= LARGE_KM2), cell_of_echo):
        own = KDTree(echoes[cell_of_echo == large])
        _, core = connected_components(own.sparse_distance_matrix(own, CORE_GAP_KM), directed=False)
        discrete = np.bincount(core)[core] >= CORE_FOOTPRINTS
        if discrete.any():
            _, nearest = KDTree(own.data[discrete]).query(points[cell == large])
            events[cell == large] = events.max() + 1 + core[discrete][nearest]
    return events
