"""What the classifiers see of an image. The same code serves training and use."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import cv2
import numpy as np

from processing.core.atmosphere.profiles import Atmosphere
from processing.core.geometry.coarse import block_shape
from processing.core.geometry.filters import resize
from processing.core.geometry.sun import cos_solar_zenith
from processing.core.motion.flow import Flow
from processing.core.records.scene import ImagerChannel
from processing.core.records.state import SatelliteMemory
from processing.core.settings import Settings
from processing.core.units import Field
from processing.pipeline.products.tendency.change import steering, tendency

# The signatures depend on these, so they are no settings.
PIXEL_KM = 4.0  # of the methods that take each pixel alone
TILE_KM, TILE_PIXELS = 16.0, 8  # a box is two tiles by two: 16 by 16 pixels of 2 km
COLD_K = np.float32(250)
OPAQUE_K = np.float32(-12)  # water vapour less IR: below this it tells of the air, not of the cloud
WARMEST_SEA_K, SURFACE_TILES = np.float32(285), 21
MIN_SEEN_SHARE = 0.5  # of a box
MIN_CUT_SHARE = 0.05

Features = dict[str, Field]


@dataclass(frozen=True)
class CloudScene:
    """Computes the cloud features of the newest image in `memory`.

    A feature is NaN where its input is missing.
    """

    memory: SatelliteMemory
    atmosphere: Atmosphere
    settings: Settings

    def of_pixels(self, names: Iterable[str]) -> Features:
        shape = block_shape(self.atmosphere.grid, PIXEL_KM)
        ir_k = resize(self.ir_k, shape)
        makers = {
            "ir_k": lambda: ir_k,
            "cold_k": lambda: np.minimum(ir_k, COLD_K),
            "above_tropopause_k": lambda: np.minimum(ir_k, COLD_K) - self._tropopause_k(shape),
            "below_surface_k": lambda: self._below_surface_k(ir_k),
            "vapour_less_ir_k": lambda: self._vapour_less_ir_k(ir_k),
            "opacity_k": lambda: np.maximum(self._vapour_less_ir_k(ir_k), OPAQUE_K),
            "reflectance": lambda: self._reflectance(shape),
            "ir_tendency_k": lambda: self._tendency_k(ImagerChannel.IR_WINDOW, shape),
            "vapour_tendency_k": lambda: self._tendency_k(ImagerChannel.WATER_VAPOUR, shape),
        }
        return {name: makers[name]() for name in names}

    def of_boxes(self) -> Features:
        """For the box around each corner of the tiles, so with one more row and column than they have."""
        shape = tuple(self.tiles[axis] * self._tile_pixels[axis] for axis in (0, 1))
        ir_k = resize(self.ir_k, shape)
        cold_k, reflectance = np.minimum(ir_k, COLD_K), self._reflectance(shape)
        mean_k, mean_cold_k, mean_reflectance = map(self._mean, (ir_k, cold_k, reflectance))
        sigma_rows, sigma_columns = (3 * count / TILE_KM for count in self._tile_pixels)  # 3 km
        smooth_k = cv2.GaussianBlur(cold_k, (0, 0), sigmaX=sigma_columns, sigmaY=sigma_rows)
        coldest_k = self._lowest(cold_k)
        below_surface_k = self._below_surface_k(mean_k)
        return {
            "cold_k": mean_cold_k,
            "coldest_k": coldest_k,
            "cold_spread_k": self._spread(cold_k - COLD_K, mean_cold_k - COLD_K),
            "roughness_k": self._mean(np.abs(cold_k - smooth_k)),
            "above_tropopause_k": coldest_k - self._tropopause_k(mean_k.shape),
            "below_surface_k": below_surface_k,
            "spread_k": self._spread(ir_k - COLD_K, mean_k - COLD_K) + 0 * below_surface_k,
            "opacity_k": -self._lowest(-np.maximum(self._vapour_less_ir_k(ir_k), OPAQUE_K)),
            "reflectance": mean_reflectance,
            "reflectance_spread": self._spread(reflectance, mean_reflectance),
        }

    @property
    def time(self) -> datetime:
        return self.memory.images[-1].time

    @property
    def ir_k(self) -> Field:
        return self.memory.images[-1].channels[ImagerChannel.IR_WINDOW]

    @cached_property
    def tiles(self) -> tuple[int, int]:
        grid = self.atmosphere.grid
        rows, columns = (
            int(np.clip(round(size * step / TILE_KM), 1, size))
            for size, step in zip(grid.shape, grid.spacing_km, strict=True)
        )
        return rows, columns

    @cached_property
    def is_cut(self) -> bool:
        """Whether the image has lost its warm end, as one recovered from a coloured picture has."""
        warmest_k = np.fmax.reduce(self.ir_k, axis=None)
        at_the_end = np.count_nonzero(self.ir_k >= warmest_k - 0.01)
        return bool(COLD_K - 10 <= warmest_k <= COLD_K + 10 and at_the_end > MIN_CUT_SHARE * self.ir_k.size)

    @cached_property
    def _tile_pixels(self) -> tuple[int, ...]:
        sizes = zip(self.ir_k.shape, self.tiles, strict=True)
        return tuple(min(TILE_PIXELS, round(size / tiles)) for size, tiles in sizes)

    @cached_property
    def _motion(self) -> Flow | None:
        return steering(self.memory, self.atmosphere.grid.spacing_km, self.settings.motion)

    def _mean(self, values: Field) -> Field:
        known = np.isfinite(values)
        total, share = (
            np.mean(around_corners(resize(each, self.tiles)), axis=0)
            for each in (np.where(known, values, np.float32(0)), known.astype(np.float32))
        )
        return total / np.where(share >= MIN_SEEN_SHARE, share, np.float32(np.nan))

    def _spread(self, values: Field, mean: Field) -> Field:
        return np.sqrt(np.maximum(self._mean(values**2) - mean**2, 0))

    def _lowest(self, values: Field) -> Field:
        by_rows = np.fmin.reduce(values.reshape(self.tiles[0], -1, values.shape[1]), axis=1)
        return np.fmin.reduce(around_corners(np.fmin.reduce(by_rows.reshape(*self.tiles, -1), axis=2)))

    def _tropopause_k(self, shape: tuple[int, ...]) -> Field:
        return resize(self.atmosphere.tropopause_k, shape)

    def _below_surface_k(self, ir_k: Field) -> Field:
        if self.is_cut:
            return _unknown(ir_k.shape)
        # A winter profile is far colder than the sea, which the warmest pixel around then stands for.
        around = np.ones((SURFACE_TILES, SURFACE_TILES), np.uint8)
        tiles_k = np.nan_to_num(resize(self.ir_k, self.tiles))
        warmest_k = np.minimum(cv2.dilate(tiles_k, around), WARMEST_SEA_K)
        surface_k = np.maximum(resize(self.atmosphere.temperature_k[0], self.tiles), warmest_k)
        # Hot ground is no clearer than mild ground.
        return np.maximum(resize(surface_k, ir_k.shape) - ir_k, 0)

    def _vapour_less_ir_k(self, ir_k: Field) -> Field:
        vapour_k = self.memory.images[-1].channels.get(ImagerChannel.WATER_VAPOUR)
        return _unknown(ir_k.shape) if vapour_k is None else resize(vapour_k, ir_k.shape) - ir_k

    def _reflectance(self, shape: tuple[int, ...]) -> Field:
        """As if the sun stood overhead. Night begins in the middle of the twilight."""
        image, daylight = self.memory.images[-1], self.settings.daylight
        if ImagerChannel.VISIBLE not in image.channels:
            return _unknown(shape)
        sun = resize(cos_solar_zenith(self.atmosphere.grid, image.time), shape)
        night_deg = min(daylight.day_zenith_deg + daylight.twilight_width_deg / 2, 85)
        sun = np.where(sun > np.cos(np.radians(night_deg)), sun, np.float32(np.nan))
        return np.clip(resize(image.channels[ImagerChannel.VISIBLE], shape) / sun, 0, 1.2)

    def _tendency_k(self, channel: ImagerChannel, shape: tuple[int, ...]) -> Field:
        spacing = self.atmosphere.grid.spacing_km
        change_k = tendency(self.memory, self._motion, spacing, channel) if self._motion else None
        return _unknown(shape) if change_k is None else resize(change_k, shape)


def around_corners(tiles: np.ndarray) -> np.ndarray:
    """The four tiles that meet at each corner. Those at the edge stand in for the ones beyond it."""
    return in_fours(np.pad(tiles, 1, mode="edge"))


def in_fours(values: np.ndarray) -> np.ndarray:
    return np.stack([values[:-1, :-1], values[:-1, 1:], values[1:, :-1], values[1:, 1:]])


def _unknown(shape: tuple[int, ...]) -> Field:
    return np.full(shape, np.nan, np.float32)
