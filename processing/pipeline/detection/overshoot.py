"""Overshooting tops, after Bedka et al. (2010)."""

import numpy as np

from processing.core.geometry.filters import Spacing, lowest_within
from processing.core.settings import OvershootSettings
from processing.core.units import Field, Mask

RING_SAMPLES = 16
MIN_ANVIL_SAMPLES = 5


def overshooting_tops(ir_k: Field, spacing: Spacing, settings: OvershootSettings) -> Mask:
    """The cold spots that stand out from the anvil on a ring around them."""
    coldest = lowest_within(ir_k, 1.5 * max(spacing), spacing)
    rows, columns = np.divmod(
        np.flatnonzero((ir_k <= settings.warmest_top_k) & (ir_k == coldest)), ir_k.shape[1]
    )
    angles = np.linspace(0, 2 * np.pi, RING_SAMPLES, endpoint=False)
    ring_rows = rows[:, None] + np.rint(np.sin(angles) * settings.ring_km / spacing[0]).astype(int)
    ring_columns = columns[:, None] + np.rint(np.cos(angles) * settings.ring_km / spacing[1]).astype(int)
    ring_k = ir_k[ring_rows.clip(0, ir_k.shape[0] - 1), ring_columns.clip(0, ir_k.shape[1] - 1)]

    anvil = ring_k <= settings.warmest_anvil_k
    samples = anvil.sum(axis=1)
    contrast_k = np.sum(ring_k, axis=1, where=anvil) / np.maximum(samples, 1) - ir_k[rows, columns]
    tops = np.zeros(ir_k.shape, bool)
    tops[rows, columns] = (samples >= MIN_ANVIL_SAMPLES) & (contrast_k >= settings.min_contrast_k)
    return tops
