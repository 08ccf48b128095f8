"""The quantities that the detectors test."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property

import numpy as np

from processing.core.atmosphere.profiles import Atmosphere
from processing.core.geometry.filters import Spacing, blur, lowest_within
from processing.core.geometry.grid import Grid
from processing.core.geometry.resolution import SUMMIT_KM
from processing.core.geometry.sun import cos_solar_zenith
from processing.core.motion.flow import Flow
from processing.core.records.scene import ImagerChannel, SatelliteImage
from processing.core.settings import Settings
from processing.core.units import QUARTER_HOUR, Field, Mask
from processing.pipeline.detection.air_mass import reference_k, sheet_of

LOW_SUN = np.float32(0.1)  # cosine of the zenith angle, below which reflectance is not scaled further
ROUGHNESS_KM = 4.0
FINE_SHARE = np.float32(0.5)  # real cloud is twice as steep at 1 km as on the IR's pixels


@dataclass(frozen=True)
class DetectionFields:
    """Computes, on demand, what the detectors test in an image and an earlier one.

    Rates are NaN wherever either of the two is missing.
    """

    atmosphere: Atmosphere
    image: SatelliteImage
    earlier: SatelliteImage | None
    steering: Mapping[ImagerChannel, Flow]  # for each channel, the motion from earlier to now, free of growth
    expected: Mask  # where the cores that are being tracked should be now
    settings: Settings

    @property
    def grid(self) -> Grid:
        return self.atmosphere.grid

    @property
    def spacing(self) -> Spacing:
        return self.grid.spacing_km

    @property
    def ir_k(self) -> Field:
        return self.image.channels[ImagerChannel.IR_WINDOW]

    @cached_property
    def mature_k(self) -> Field:
        return self.grid.spread(reference_k(self.atmosphere, self.sheet, self.settings.mature))

    @cached_property
    def sheet(self) -> Field:
        return sheet_of(self.ir_k, self.grid)

    @cached_property
    def vapour_k(self) -> Field:
        return self.image.channels.get(ImagerChannel.WATER_VAPOUR, self._unknown)

    @cached_property
    def carried_ir_k(self) -> Field:
        """The earlier IR image, moved to where its clouds would be now."""
        return self._carried(ImagerChannel.IR_WINDOW)

    @cached_property
    def summit_k(self) -> Field:
        """The coldest pixel nearby."""
        return lowest_within(self.ir_k, SUMMIT_KM, self.spacing)

    @cached_property
    def carried_summit_k(self) -> Field:
        return lowest_within(self.carried_ir_k, SUMMIT_KM, self.spacing)

    @cached_property
    def cooling_k(self) -> Field:
        """Cooling of the cloud tops along their motion, per 15 minutes."""
        # Without the warp, the leading edge of any moving cloud looks like growth.
        return (self.carried_ir_k - self.ir_k) * self.per_quarter_hour

    @cached_property
    def vapour_cooling_k(self) -> Field:
        return (self._carried(ImagerChannel.WATER_VAPOUR) - self.vapour_k) * self.per_quarter_hour

    @property
    def interval(self) -> timedelta:
        return self.image.time - self.earlier.time if self.earlier else timedelta.max

    @property
    def per_quarter_hour(self) -> np.float32:
        return np.float32(QUARTER_HOUR / self.interval)

    @cached_property
    def daylight(self) -> Field:
        """The weight of the visible channel: 1 by day, falling smoothly to 0 at night or where missing."""
        if ImagerChannel.VISIBLE not in self.image.channels:
            return np.broadcast_to(np.float32(0), self.grid.shape)
        settings = self.settings.daylight
        day, night = np.cos(np.radians(settings.day_zenith_deg + np.array([0, settings.twilight_width_deg])))
        ramp = np.clip((self._sun - np.float32(night)) / np.float32(day - night), 0, 1)
        return np.where(np.isnan(self.reflectance), np.float32(0), ramp * ramp * (3 - 2 * ramp))

    @cached_property
    def sunlit(self) -> bool:
        """Whether the visible channel counts anywhere."""
        return ImagerChannel.VISIBLE in self.image.channels and bool(self.daylight.any())

    @cached_property
    def reflectance(self) -> Field:
        """The reflectance as if the sun stood overhead."""
        return self.image.channels[ImagerChannel.VISIBLE] / self._sun.clip(min=LOW_SUN)

    @cached_property
    def brightening(self) -> Field:
        """Gain in reflectance along the motion, per 15 minutes."""
        if self.earlier is None:
            return self._unknown
        sun = cos_solar_zenith(self.grid, self.earlier.time).clip(min=LOW_SUN)
        return (self.reflectance - self._carried(ImagerChannel.VISIBLE) / sun) * self.per_quarter_hour

    @cached_property
    def roughness_per_km(self) -> Field:
        """The local mean gradient of reflectance, less the part that comes from a low sun's long shadows."""
        gradient = np.hypot(*np.gradient(self.reflectance, *map(np.float32, self.spacing)))
        if (texture := self.image.visible_texture_per_km) is not None:
            gradient = np.fmax(gradient, texture / self._sun.clip(min=LOW_SUN) * FINE_SHARE)
        return blur(gradient, ROUGHNESS_KM, self.spacing) * np.sqrt(np.maximum(self._sun, LOW_SUN))

    @cached_property
    def _sun(self) -> Field:
        return cos_solar_zenith(self.grid, self.image.time)

    @property
    def _unknown(self) -> Field:
        return np.broadcast_to(np.float32(np.nan), self.grid.shape)

    def _carried(self, channel: ImagerChannel) -> Field:
        if self.earlier is None or channel not in self.earlier.channels or channel not in self.image.channels:
            return self._unknown
        return self.steering[channel].carry(self.earlier.channels[channel])
