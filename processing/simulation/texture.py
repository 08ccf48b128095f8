"""Random patterns with detail at many scales, in which small features change faster than large ones."""

from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy import fft

from processing.core.units import Floats

Values = NDArray[np.floating]  # single precision in fact, which the type stubs lose in arithmetic
_TEXELS = 384


@dataclass(frozen=True)
class NoiseField:
    """An endless plane of values with mean 0 and, at full resolution, standard deviation 1."""

    tile: Values
    texel_km: float

    def __call__(self, x_km: Values, y_km: Values) -> Values:
        x, y = (np.asarray(km / self.texel_km, np.float32) for km in (x_km, y_km))
        x, y = (texel - _TEXELS * np.floor(texel / _TEXELS) for texel in (x, y))
        return np.asarray(cv2.remap(self.tile, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_WRAP))


@dataclass(frozen=True)
class Texture:
    smallest_km: float  # wavelengths
    largest_km: float
    slope: float  # amplitude goes as wavelength to this power; 1 gives every octave the same variance
    turnover_minutes: float  # after which features of 20 km have changed

    def at(self, time: datetime, seed: int, pixel_km: float) -> NoiseField:
        amplitude, phase, radians_per_s = _waves(self, seed, pixel_km)
        turned = ((phase + radians_per_s * time.timestamp()) % (2 * np.pi)).astype(np.float32)
        spectrum = amplitude * (np.cos(turned) + 1j * np.sin(turned))
        return NoiseField(fft.irfft2(spectrum, norm="forward").astype(np.float32), self.smallest_km / 3)


@lru_cache(maxsize=16)
def _waves(texture: Texture, seed: int, pixel_km: float) -> tuple[Values, Floats, Floats]:
    texel_km = texture.smallest_km / 3
    per_km = np.hypot(fft.fftfreq(_TEXELS, texel_km)[:, None], fft.rfftfreq(_TEXELS, texel_km))
    amplitude = np.hypot(per_km, 1 / texture.largest_km) ** -texture.slope
    amplitude *= np.exp(-((per_km * texture.smallest_km) ** 4))
    amplitude[0, 0] = 0
    amplitude /= np.sqrt(2 * (amplitude**2).sum())
    # A pixel averages over its footprint. Without this, fine detail would flicker on a coarse grid.
    amplitude *= np.exp(-2 * (per_km * pixel_km) ** 2)

    random = np.random.default_rng([seed, round(texture.smallest_km * 10), round(texture.largest_km)])
    phase = random.uniform(0, 2 * np.pi, per_km.shape)
    # Eddies turn over in a time that goes as their size to the power 2/3.
    rate = random.normal(size=per_km.shape) * (20 * per_km) ** (2 / 3) / (60 * texture.turnover_minutes)
    return amplitude.astype(np.float32), phase, rate
