"""The atmosphere between two model times."""

from dataclasses import replace
from datetime import datetime

import numpy as np

from processing.core.atmosphere.profiles import Atmosphere
from processing.core.motion.flow import morph
from processing.core.motion.pyramid import match
from processing.core.units import Field


class Interval:
    """Interpolates between two atmospheres.

    The tropopause is morphed (Zinner et al. 2008, section 3.3), so that a front moves and stays sharp.
    """

    def __init__(self, before: Atmosphere, after: Atmosphere) -> None:
        self.before, self.after = before, after
        grid, a, b = before.grid, before.tropopause_k, after.tropopause_k
        rows_km, columns_km = np.multiply(grid.spacing_km, grid.shape) / a.shape
        spacing, gap = (float(rows_km), float(columns_km)), after.time - before.time
        self._flows = match(a, b, spacing, gap), match(b, a, spacing, gap)

    def at(self, time: datetime) -> Atmosphere:
        a, b = self.before, self.after
        share = (time - a.time) / (b.time - a.time)

        def linear(first: Field, second: Field) -> Field:
            return first + np.float32(share) * (second - first)

        def morphed(first: Field, second: Field) -> Field:
            moved = morph(first, second, *self._flows, share)
            return np.where(np.isnan(moved), linear(first, second), moved)

        return replace(
            a,
            time=time,
            temperature_k=linear(a.temperature_k, b.temperature_k),
            height_m=linear(a.height_m, b.height_m),
            tropopause_k=morphed(a.tropopause_k, b.tropopause_k),
            tropopause_hpa=morphed(a.tropopause_hpa, b.tropopause_hpa),
        )
