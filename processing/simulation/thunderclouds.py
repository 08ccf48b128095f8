"""How a simulated storm looks: a rough tower with an overshooting top, and the anvil that it feeds."""

import math
import zlib
from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from processing.core.units import Floats
from processing.simulation.background import Textures, Wind
from processing.simulation.canvas import SkyCanvas, Window, ramp
from processing.simulation.storms import Storm, travel_km

_ANVIL_WARMER_K = 12.0  # than the coldest top
_OVERSHOOT_K = 5.0
_VEIL = 0.035  # the share of an anvil's depth that spreads beyond its edge
_FRAYING_KM = 10.0
_OUTFLOW_MINUTES = np.linspace(0, math.sqrt(240), 21) ** 2  # ages; closer together where outflow is narrow


@dataclass(frozen=True)
class _Place:
    """A storm at one moment, on the canvas."""

    longitude: float
    latitude: float
    row: float
    column: float
    nearest: tuple[int, int]  # pixel of the grid
    top_k: float
    coldest_k: float
    offset_km: float  # into the textures, so that no two storms look alike

    def height_km(self, canvas: SkyCanvas, top_k: float) -> float:
        return float(canvas.air.cloud_top(top_k, self.row, self.column).height_m) / 1000

    def window(self, canvas: SkyCanvas, height_km: float, discs_km: Floats) -> Window | None:
        """The pixels in which discs at this height appear. Each is east, north and radius."""
        view = canvas.view
        to_pixels = np.linalg.pinv(view.grid.pixel_axes_km(self.row, self.column))
        lean = np.array([view.lean_east[self.nearest], view.lean_north[self.nearest]])
        middles = (discs_km[:, :2] - height_km * lean) @ to_pixels.T + (self.row, self.column)
        halves = discs_km[:, 2:] * np.linalg.norm(to_pixels, axis=1)
        first = np.maximum(np.floor(middles - halves).min(axis=0), 0).astype(int)
        last = np.minimum(np.ceil(middles + halves).max(axis=0) + 1, view.grid.shape).astype(int)
        return (slice(first[0], last[0]), slice(first[1], last[1])) if (first < last).all() else None


def add_storms(canvas: SkyCanvas, textures: Textures, storms: tuple[Storm, ...], shear: Wind) -> None:
    placed = [(storm, place) for storm in storms if (place := _place(canvas, textures, storm))]
    for storm, place in placed:
        _add_anvil(canvas, textures, storm, place, shear)
    for storm, place in placed:
        if storm.intensity(textures.time) > 0:
            _add_tower(canvas, textures, storm, place)


def _place(canvas: SkyCanvas, textures: Textures, storm: Storm) -> _Place | None:
    grid = canvas.view.grid
    longitude, latitude = storm.position(textures.time)
    row, column = map(float, grid.to_pixel(longitude, latitude))
    if textures.time <= storm.start or not np.isfinite(grid.pixel_axes_km(row, column)).all():
        return None
    nearest = int(np.clip(row, 0, grid.rows - 1)), int(np.clip(column, 0, grid.columns - 1))
    coldest_k = storm.coldest_k or float(canvas.tropopause_k[nearest]) - 3
    cumulus_k = float(canvas.sea_level_k[nearest]) - 15
    top_k = cumulus_k + (coldest_k - cumulus_k) * storm.grown(textures.time)
    offset_km = zlib.crc32(storm.name.encode()) % 3000
    return _Place(longitude, latitude, row, column, nearest, top_k, coldest_k, offset_km)


def _add_tower(canvas: SkyCanvas, textures: Textures, storm: Storm, place: _Place) -> None:
    grown, remaining = storm.grown(textures.time), storm.remaining(textures.time)
    top_k = place.top_k + 28 * (1 - remaining)
    height_km = place.height_km(canvas, top_k)
    if not (window := place.window(canvas, height_km, np.array([[0, 0, 3 * storm.radius_km]]))):
        return
    east, north = canvas.view.around(place.longitude, place.latitude, height_km, window)
    x, y = east + place.offset_km, north + 1.7 * place.offset_km
    turrets, lobes = textures.puffy(x, y), textures.puffy(y / 2.5, x / 2.5)
    distance_km = np.hypot(east, north)
    outward = distance_km / (storm.radius_km * (0.35 + 0.65 * grown)) * (1 + 0.22 * np.tanh(lobes))

    # Lesser cumulus crowds round the foot of the tower.
    crowd = 1.6 - distance_km / (1.1 * storm.radius_km) + 0.6 * turrets + 0.6 * textures.ragged(x, y)
    crowd = np.maximum(crowd, 0) * min(1.0, 2 * grown) * remaining
    crowd = crowd * ramp(3 - distance_km / storm.radius_km, 1)
    canvas.cover(2 * crowd**1.5, canvas.sea_level_k[window] - 13 - 14 * np.tanh(crowd / 1.5), 0.8, window)

    pulse = 0.85 + 0.15 * math.sin(textures.time.timestamp() / 400 + place.offset_km)
    overshoot = pulse * remaining * grown**4 * np.exp(-((distance_km / 5) ** 2))
    dome_k = 5 * outward**2 + 1.5 * outward**4 - 1.2 * turrets - 0.6 * lobes
    surface_k = top_k + grown * _OVERSHOOT_K * (1 - overshoot) + np.minimum(dome_k, 80)
    depth = 30 * min(1.0, 6 * grown) ** 2 * remaining**2 * ramp(1.5 - outward, 0.9) ** 2
    canvas.cover(depth, surface_k, 0.95, window, bumps_km=0.45 * turrets)


def _add_anvil(canvas: SkyCanvas, textures: Textures, storm: Storm, place: _Place, shear: Wind) -> None:
    """Adds up what left the core at each earlier time, widened, thinned and carried off by the shear."""
    ages = [timedelta(minutes=minutes) for minutes in _OUTFLOW_MINUTES]
    outflow = [
        max(0.0, 4 * storm.grown(textures.time - age) - 3) * storm.remaining(textures.time - age)
        for age in ages
    ]
    radii_km = storm.radius_km * np.sqrt(1.3 + _OUTFLOW_MINUTES / 8)
    depths = np.gradient(_OUTFLOW_MINUTES) * outflow * np.exp(-_OUTFLOW_MINUTES / 65)
    depths *= 0.8 * storm.radius_km / radii_km * (1 - (_OUTFLOW_MINUTES / _OUTFLOW_MINUTES[-1]) ** 2)
    # The updraught comes in pulses, which leave lobes in the anvil.
    left_minutes = (textures.time - storm.start) / timedelta(minutes=1) - _OUTFLOW_MINUTES + place.offset_km
    radii_km *= 1 + 0.12 * np.sin(left_minutes / 17) * np.minimum(_OUTFLOW_MINUTES / 30, 1)
    drifts_km = [travel_km(shear.speed_m_s, shear.heading_deg, age) for age in ages]
    reach_km = radii_km * np.sqrt(1.5 * np.log1p(_VEIL * depths / 0.002)) + 2 * _FRAYING_KM
    discs_km = np.column_stack([drifts_km, reach_km])[depths > 0]
    height_km = place.height_km(canvas, place.coldest_k)
    if not depths.any() or not (window := place.window(canvas, height_km, discs_km)):
        return

    anvil_k = max(place.coldest_k + _ANVIL_WARMER_K, place.top_k + 6)
    east, north = canvas.view.around(place.longitude, place.latitude, height_km, window)
    along, across = textures.drifted(east, north, shear)
    across += place.offset_km
    billows, fibres = textures.ragged(along, across), textures.ragged(along / 3, across + 300)
    fraying_km = np.minimum(np.hypot(east, north) / 7, _FRAYING_KM)
    east = east + fraying_km * (textures.broad(4 * along, 4 * across) + 0.4 * billows)
    north = north + fraying_km * (textures.broad(4 * across, 4 * along) + 0.4 * fibres)

    depth, aged = np.full_like(east, 1e-9), np.zeros_like(east)
    puffs = zip(ages, drifts_km, radii_km.tolist(), depths.tolist(), strict=True)
    for age, (east_km, north_km), radius_km, strength in puffs:
        if strength > 0:
            outward = ((east - east_km) ** 2 + (north - north_km) ** 2) / radius_km**2
            # The spreading outflow holds its upwind edge sharp; old ice has no such front.
            puff = strength * np.exp(-np.minimum(outward * (0.6 + 0.9 * outward), 30))
            puff += _VEIL * strength * np.exp(-np.minimum(outward / 1.5, 30))
            depth += puff
            aged += puff * (age / timedelta(hours=1))
    hours = aged / depth
    depth *= np.exp((0.45 * fibres + 0.25 * billows) / (1 + depth / 3))
    top_k = anvil_k + 7 * hours + 9 / (1 + depth / 4) - 1.0 * billows
    canvas.cover(depth, top_k, 0.85, window)
