"""Everything in a simulated sky that is no storm: land and sea, cumulus, layer cloud and cirrus."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import lru_cache

import cv2
import numpy as np
import shapely
from pyorbital.astronomy import cos_zen

from processing.core.atmosphere.profiles import Atmosphere
from processing.core.geometry.grid import Grid
from processing.simulation.canvas import SkyCanvas, ViewGeometry, ramp
from processing.simulation.texture import NoiseField, Texture, Values

_BROAD = Texture(smallest_km=24, largest_km=450, slope=1.9, turnover_minutes=90)
_RAGGED = Texture(smallest_km=5, largest_km=130, slope=1.5, turnover_minutes=70)
_PUFFY = Texture(smallest_km=4, largest_km=16, slope=1.0, turnover_minutes=60)
_EPOCH = datetime(2020, 1, 1, tzinfo=UTC)
_SOIL = _RAGGED.at(_EPOCH, seed=0, pixel_km=2)


@dataclass(frozen=True)
class Wind:
    speed_m_s: float
    heading_deg: float  # towards


@dataclass(frozen=True)
class Textures:
    """One moment's textures, which all layers share at different offsets."""

    time: datetime
    broad: NoiseField
    ragged: NoiseField
    puffy: NoiseField

    @classmethod
    def at(cls, time: datetime, seed: int, grid: Grid) -> "Textures":
        pixel_km = min(grid.spacing_km)
        return cls(time, *(texture.at(time, seed, pixel_km) for texture in (_BROAD, _RAGGED, _PUFFY)))

    def drifted(self, east_km: Values, north_km: Values, wind: Wind) -> tuple[Values, Values]:
        """Distances along and across a wind, in a frame that moves with it."""
        east, north = math.sin(math.radians(wind.heading_deg)), math.cos(math.radians(wind.heading_deg))
        # Years of drift would swamp single precision. Every layer repeats over this distance.
        drift_km = wind.speed_m_s * (self.time - _EPOCH).total_seconds() / 1000 % 92_160
        return east_km * east + north_km * north - drift_km, north_km * east - east_km * north


def clear_sky(view: ViewGeometry, air: Atmosphere, textures: Textures, land: Values, wind: Wind) -> SkyCanvas:
    soil = _SOIL(view.east_km, view.north_km)
    ground_k = view.grid.spread(air.temperature_k[0]) - 4
    ground_k += land * (-3 + (11 + 1.2 * soil) * _heating(view.grid, textures.time))
    along, across = textures.drifted(*view.plane(8), wind)
    moisture = textures.broad(along / 2, across + 900) + 0.2 * textures.ragged(along / 2, across)
    vapour_k = 0.3 * view.grid.spread(air.temperature_k[0]) + 149 - 2.5 * moisture
    return SkyCanvas(view, air, ground_k, vapour_k, 0.04 + land * (0.07 + 0.01 * soil))


def add_cumulus(canvas: SkyCanvas, textures: Textures, land: Values, wind: Wind) -> None:
    """Adds cumulus in streets along the wind: patchy over the sea, and widespread over warm land."""
    along, across = textures.drifted(*canvas.view.plane(2), wind)
    inland = cv2.GaussianBlur(land, (0, 0), 8 / min(canvas.view.grid.spacing_km)) ** 2
    favour = 0.55 * textures.broad(along, across) + 0.5 * textures.ragged(along / 1.5, across + 200)
    favour += inland * (1.7 * _heating(canvas.view.grid, textures.time) - 0.5)
    cloud = np.maximum(textures.puffy(along, 1.4 * across) + np.minimum(favour, 1.3) - 0.9, 0)
    canvas.cover(1.1 * cloud**1.7, canvas.sea_level_k - 11 - 9 * np.tanh(cloud / 2), 0.75)


def add_layer_cloud(canvas: SkyCanvas, textures: Textures, middle: Wind, upper: Wind) -> None:
    """Adds patches of altocumulus, and wisps of cirrus above them."""
    along, across = textures.drifted(*canvas.view.plane(5), middle)
    ragged = textures.ragged(along, across + 400)
    cloud = textures.broad(along, across + 1500) + 0.7 * ragged + 0.3 * textures.puffy(along, across + 90)
    canvas.cover(0.8 * np.maximum(cloud - 1.0, 0) ** 1.5, canvas.sea_level_k - 29 - ragged, 0.6)

    along, across = textures.drifted(*canvas.view.plane(10), upper)
    moisture = textures.broad(along / 2, across + 900)
    fibres = textures.ragged(along / 2.4, across + 22 * textures.broad(along, across + 2200))
    depth = 0.1 * np.log1p(np.exp(2 * moisture + 1.6 * fibres - 1))
    canvas.cover(0.6 * np.tanh(depth / 0.6), canvas.tropopause_k + 22, 0.6)


def add_cirrus_band(canvas: SkyCanvas, textures: Textures, wind: Wind) -> None:
    """Adds a smooth band as cold as an anvil, along the wind and to the left of the grid's middle."""
    grid = canvas.view.grid
    extent_km = min(size * km for size, km in zip(grid.shape, grid.spacing_km, strict=True))
    along, across = textures.drifted(*canvas.view.plane(12), wind)
    meander_km = 16 * textures.broad(along / 1.5, across / 2 + 500)
    fibres = textures.ragged(along / 4, across + meander_km + along / 8)
    off_axis = (across + meander_km + 4 * fibres - 0.45 * extent_km) / min(55, extent_km / 6)
    depth = 3.2 * np.exp(-(off_axis**2) + 0.4 * textures.broad(along, across + 1200))
    depth *= np.exp(0.5 * fibres / (1 + depth))
    canvas.cover(depth, canvas.tropopause_k + 11 + 0.3 * fibres + 0.08 * meander_km, 0.65)


@lru_cache(maxsize=4)
def land_share(grid: Grid, land: shapely.Geometry | None) -> Values:
    if land is None:
        return np.zeros(grid.shape, np.float32)
    inside = shapely.contains_xy(land, *grid.to_lonlat(*np.indices(grid.shape)))
    return np.asarray(cv2.GaussianBlur(inside.astype(np.float32), (0, 0), 0.6))


def _heating(grid: Grid, time: datetime) -> Values:
    """The ground's heating, from 0 at night to 1 under a high sun. It lags the sun."""
    earlier = (time - timedelta(hours=1)).astimezone(UTC).replace(tzinfo=None)
    return ramp(grid.spread(cos_zen(earlier, *grid.lattice)) + 0.15, 1.15)
