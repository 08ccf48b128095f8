"""A simulated sky: storms among ordinary cloud, as a pure function of time."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime

import cv2
import numpy as np
import shapely

from processing.core.atmosphere.climatology import climatology
from processing.core.geometry.grid import Grid
from processing.core.geometry.viewpoint import Satellite
from processing.core.records.scene import ImagerChannel, SatelliteImage, Scene
from processing.simulation import background
from processing.simulation.background import Textures, Wind
from processing.simulation.canvas import SkyCanvas, view_of
from processing.simulation.storms import Storm
from processing.simulation.texture import Values
from processing.simulation.thunderclouds import add_storms

_BLUR_PIXELS = 0.5
CHANNELS = (ImagerChannel.IR_WINDOW, ImagerChannel.WATER_VAPOUR, ImagerChannel.VISIBLE)
_NOISE_K = 0.06
_WIND, _SHEAR = Wind(8.0, 70.0), Wind(4.0, 70.0)


@dataclass(frozen=True)
class Sky:
    """Simulates satellite images in the climatology's air. Without a satellite there is no parallax."""

    grid: Grid
    storms: Sequence[Storm]
    satellite: Satellite | None = None
    seed: int = 0
    cirrus: bool = False  # a cold band that is no storm
    fair_weather_cloud: bool = True
    wind: Wind = _WIND  # at middle levels: cumulus is slower, cirrus faster
    shear: Wind = _SHEAR  # the motion of anvils relative to their storms
    land: shapely.Geometry | None = None  # in longitude and latitude

    def scene(self, time: datetime, channels: Collection[ImagerChannel] = CHANNELS) -> Scene:
        canvas = self._paint(time)
        random = np.random.default_rng([self.seed, round(time.timestamp()) % 2**32])
        noise_k = _NOISE_K * random.standard_normal((2, *self.grid.shape), np.float32)
        fields = {
            ImagerChannel.IR_WINDOW: lambda: _blurred(canvas.infrared_k) + noise_k[0],
            ImagerChannel.WATER_VAPOUR: lambda: _blurred(canvas.vapour_k) + noise_k[1],
            ImagerChannel.VISIBLE: lambda: canvas.reflectance(time),
        }
        on_earth = canvas.view.on_earth
        seen = {each: np.where(on_earth, fields[each](), np.nan).astype(np.float32) for each in channels}
        return Scene(time, self.grid, SatelliteImage(time, seen, self.satellite), simulated=True)

    def _paint(self, time: datetime) -> SkyCanvas:
        textures = Textures.at(time, self.seed, self.grid)
        land = background.land_share(self.grid, self.land)
        lower = Wind(0.6 * self.wind.speed_m_s, self.wind.heading_deg - 25)
        upper = Wind(1.5 * self.wind.speed_m_s, self.wind.heading_deg)
        view = view_of(self.grid, self.satellite)
        canvas = background.clear_sky(view, climatology(self.grid, time), textures, land, upper)
        if self.fair_weather_cloud:
            background.add_cumulus(canvas, textures, land, lower)
            background.add_layer_cloud(canvas, textures, self.wind, upper)
        if self.cirrus:
            background.add_cirrus_band(canvas, textures, upper)
        add_storms(canvas, textures, tuple(self.storms), self.shear)
        return canvas


def _blurred(field: Values) -> Values:
    return np.asarray(cv2.GaussianBlur(field, (0, 0), _BLUR_PIXELS))
