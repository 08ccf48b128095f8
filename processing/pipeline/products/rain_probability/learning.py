"""Histograms of dry and raining cloud in two channels, and the two methods that read them."""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import NDArray

from processing.core.geometry.filters import gaussian
from processing.core.records.scene import ImagerChannel
from processing.core.settings.products import RainProbabilitySettings
from processing.core.units import Field

BINS = 64
# In place of the papers' counts. What lies beyond an end counts as that end.
RANGES = {
    ImagerChannel.VISIBLE: (0.0, 1.2),
    ImagerChannel.WATER_VAPOUR: (195.0, 260.0),
    ImagerChannel.IR_WINDOW: (195.0, 295.0),
}
# The channel that is paired with the IR window, best first. The last is that window alone.
PARTNERS = tuple(RANGES)
SHAPE = (len(PARTNERS), 2, BINS, BINS)  # partner, dry or rain, IR window's bin, partner's bin; in km² h
MIN_BIN_KM2_H = 1.0
RINGS = 40  # Moszkowicz 1994, section 3.2, step 5
MIN_SEPARATION_BINS = 1.0  # step 4: 2 counts of 128
WARM_RAIN_SHARE = 0.005  # lies beyond the warmest rain, which a single false echo would otherwise set

Entries = NDArray[np.int32]


def entries(channels: Mapping[ImagerChannel, Field]) -> Entries:
    """For each partner, each pixel's place in the flattened histogram. -1 where a channel is missing."""
    ir_k = channels[ImagerChannel.IR_WINDOW]
    found = np.full((len(PARTNERS), *ir_k.shape), -1, np.int32)
    row = _bins(ir_k, ImagerChannel.IR_WINDOW) * BINS
    for places, partner in zip(found, PARTNERS, strict=True):
        if partner in channels:
            column = 0 if partner == ImagerChannel.IR_WINDOW else _bins(channels[partner], partner)
            places[:] = np.nan_to_num(row + column, nan=-1)
    return found


def tally(places: Entries, rain_share: Field) -> Field:
    """Histograms of the pixels whose share of rain is known."""
    counts = np.zeros(SHAPE, np.float32)
    for histograms, place in zip(counts, places, strict=True):
        known = (place >= 0) & np.isfinite(rain_share)
        for histogram, weights in zip(histograms, (1 - rain_share[known], rain_share[known]), strict=True):
            histogram[:] = np.bincount(place[known], weights, BINS**2).reshape(BINS, BINS)
    return counts


def probability(learned: Field, places: Entries, settings: RainProbabilitySettings) -> Field:
    """Looks up the probability of rain in the best pair of channels that has learned enough about such cloud.

    It is NaN if none has.
    """
    method: Callable[[Field, Field], Field] = by_table if settings.method == "table" else by_discriminant
    found = np.full(places.shape[1:], np.nan, np.float32)
    for (dry, rain), place in zip(learned, places, strict=True):
        if min(dry.sum(), rain.sum()) >= settings.min_learned_km2_h:
            table = np.append(method(dry, rain), np.float32(np.nan))
            np.copyto(found, table[place], where=np.isnan(found))
    return found


def by_table(dry: Field, rain: Field) -> Field:
    """Vehovar's R / (R + NR), with each bin helped by its neighbours."""
    return _share(gaussian(dry, 1, 1), gaussian(rain, 1, 1))


def by_discriminant(dry: Field, rain: Field) -> Field:
    """Moszkowicz's rings, from the centre of the rain to that of the dry, each with its share of rain."""
    bins = np.indices(dry.shape)
    of_dry, of_rain = ((bins * counts).sum(axis=(1, 2)) / counts.sum() for counts in (dry, rain))
    if np.linalg.norm(of_rain - of_dry) < MIN_SEPARATION_BINS:
        return np.full_like(dry, np.nan)
    to_dry, to_rain = (np.linalg.norm(bins - centre[:, None, None], axis=0) for centre in (of_dry, of_rain))
    ring = np.minimum(RINGS * to_rain / (to_rain + to_dry), RINGS - 1).astype(int)
    warmest = np.searchsorted(rain.sum(axis=1).cumsum(), (1 - WARM_RAIN_SHARE) * rain.sum())
    ring[warmest + 1 :] = RINGS
    in_dry, in_rain = (np.bincount(ring.ravel(), counts.ravel(), RINGS + 1) for counts in (dry, rain))
    return _share(in_dry, in_rain)[ring]


def _share(dry: np.ndarray, rain: np.ndarray) -> Field:
    total = dry + rain
    return (rain / np.where(total >= MIN_BIN_KM2_H, total, np.nan)).astype(np.float32)


def _bins(values: Field, channel: ImagerChannel) -> Field:
    low, high = RANGES[channel]
    return np.floor((values - low) * np.float32(BINS / (high - low))).clip(0, BINS - 1)
