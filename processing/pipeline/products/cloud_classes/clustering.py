"""Dynamic clustering of the visible and IR histogram (Diószeghy and Fejes 1994, section 2.1)."""

from collections.abc import Mapping, Sequence
from datetime import datetime

import numpy as np

from processing.core.settings.cloud_model import SignatureSet
from processing.core.settings.products import CloudClassesSettings
from processing.core.units import Field, Floats
from processing.pipeline.products.cloud_classes.features import COLD_K, Features
from processing.pipeline.products.cloud_classes.rules import classify

BINS, INTERVALS = 64, 16
COLDEST_K, BIN_K, BIN_REFLECTANCE = 180.0, 2.25, 0.02
NIGHT = BINS  # a further row of the histogram, for pixels without reflectance
SLOT_HOURS = 3  # each part of the day has its own histogram
MIN_SEED_PIXELS = 5
REACH_K = 12.0  # a small cluster further than this from all others stays, for storms are always rare
MAX_ITERATIONS, SETTLED_BINS = 40, 0.1


def cluster_classes(
    pixels: Features,
    time: datetime,
    memory: Mapping[str, np.ndarray],
    sets: Sequence[SignatureSet],
    settings: CloudClassesSettings,
) -> tuple[Field, dict[str, np.ndarray]]:
    """The classes, and the histograms to remember."""
    ir_k, reflectance = pixels["ir_k"], pixels["reflectance"]
    seen = np.isfinite(ir_k)
    columns = np.clip((ir_k[seen] - COLDEST_K) / BIN_K, 0, BINS - 1).astype(int)
    rows = np.nan_to_num(np.clip(reflectance[seen] / BIN_REFLECTANCE, 0, BINS - 1), nan=NIGHT).astype(int)
    counts = np.bincount(rows * BINS + columns, minlength=(BINS + 1) * BINS).reshape(-1, BINS)

    histograms = _faded(memory, time, settings.history_days)
    histogram = histograms[time.hour // SLOT_HOURS]
    histogram += counts

    surfaces_k = (ir_k + pixels["below_surface_k"])[pixels["below_surface_k"] > 0]
    surface_k = surfaces_k.mean() if surfaces_k.size else np.nan
    if not surfaces_k.size and np.isfinite(pixels["below_surface_k"]).any():
        surface_k = ir_k[seen].min()  # nothing is colder than the ground
    table = np.full(counts.shape, np.nan, np.float32)
    for part, by_day in ((slice(NIGHT), True), (slice(NIGHT, None), False)):
        if counts[part].any():
            centres = cluster(histogram[part], settings.merge_k / BIN_K)
            names = _named(centres, by_day, float(surface_k), sets)
            bins = np.argwhere(counts[part])
            table[part][tuple(bins.T)] = names[_distances(bins, centres).argmin(axis=1)]
    classes = np.full(ir_k.shape, np.nan, np.float32)
    classes[seen] = table[rows, columns]
    return classes, {"histograms": histograms, "time_s": np.array([time.timestamp()])}


def cluster(histogram: Field, merge_bins: float) -> Floats:
    """The clusters' centres of gravity, as row and column."""
    bins = np.argwhere(histogram > 0).astype(float)
    weights = histogram[histogram > 0].astype(float)
    centres = _seeds(bins, weights)
    for iteration in range(1, MAX_ITERATIONS + 1):
        member = _distances(bins, centres).argmin(axis=1)
        sizes = np.bincount(member, weights).astype(float)
        sums = np.column_stack([np.bincount(member, weights * axis) for axis in bins.T])
        moved, sizes = sums[sizes > 0] / sizes[sizes > 0, None], sizes[sizes > 0]
        moved = _thinned(moved, sizes, min_share(iteration) * weights.sum(), merge_bins)
        if moved.shape == centres.shape and np.abs(moved - centres).max() < SETTLED_BINS:
            break
        centres = moved
    return moved


def min_share(iteration: int) -> float:
    """Of all pixels, for a cluster to stay: lenient at first, and 1/20 from the twentieth round."""
    return 1 / max(100 - 4 * iteration, 20)


def _seeds(bins: Floats, weights: Floats) -> Floats:
    """The fullest bin of each interval."""
    interval = (bins // (BINS // INTERVALS) @ (INTERVALS, 1)).astype(int)
    fullest_first = np.argsort(-weights, kind="stable")
    peaks = fullest_first[np.unique(interval[fullest_first], return_index=True)[1]]
    sizes = np.bincount(interval, weights)[interval[peaks]]
    return bins[peaks[sizes >= min(MIN_SEED_PIXELS, sizes.max())]]


def _thinned(centres: Floats, sizes: Floats, min_size: float, merge_bins: float) -> Floats:
    """Without the clusters that are too near a larger one, or too small. The next round shares them out."""
    apart, kept = _distances(centres, centres), np.zeros(len(centres), bool)
    for index in np.argsort(-sizes, kind="stable"):
        limit = merge_bins if sizes[index] >= min_size else max(merge_bins, REACH_K / BIN_K)
        kept[index] = not (apart[index, kept] < limit).any()
    return centres[kept]


def _distances(points: np.ndarray, centres: Floats) -> Floats:
    return np.hypot(points[:, :1] - centres[:, 0], points[:, 1:] - centres[:, 1])


def _named(centres: Floats, by_day: bool, surface_k: float, sets: Sequence[SignatureSet]) -> Field:
    rows, columns = (centres.T + 0.5).astype(np.float32)
    ir_k = COLDEST_K + columns * BIN_K
    features = {
        "cold_k": np.minimum(ir_k, COLD_K),
        "below_surface_k": np.maximum(surface_k - ir_k, 0),
        "reflectance": rows * (BIN_REFLECTANCE if by_day else np.nan),
    }
    return classify(features, sets)


def _faded(memory: Mapping[str, np.ndarray], time: datetime, history_days: float) -> Field:
    """Old counts fade so that their mean age is that of a window of this length."""
    if "histograms" not in memory:
        return np.zeros((24 // SLOT_HOURS, BINS + 1, BINS), np.float32)
    age_days = (time.timestamp() - memory["time_s"][0]) / 86400
    faded = memory["histograms"] * np.float32(np.exp(-2 * age_days / history_days))
    return np.where(faded < 0.01, np.float32(0), faded)
