"""Checks a profile against its neighbours, since a melting layer is level and lasts."""

import numpy as np
from scipy.ndimage import gaussian_filter1d, uniform_filter

from processing.core.records.radar_profiles import RadarProfiles, ScanType
from processing.core.units import Floats, Mask
from processing.diagnostics.melting_layer.preparation import HEIGHTS_M, STEP_M, step_s

SHORTEST_S = 90.0  # Berndsen 2019, section 4.4.2
SHORTEST_M = 900.0  # the same, as it drifts past at 10 m/s
NEAR_S, NEAR_COLUMNS, NEAR_FOOTPRINTS = 300.0, 10, 10  # each way: 5 km of an RHI, 50 km of a swath
LEVEL_M = 250.0  # the scatter of a layer's height among neighbours
_CONFIDENT = 0.7
_ODDS_OFF_LEVEL, _ODDS_ON_LEVEL = 0.05, 3.0


def weight_by_neighbours(profiles: RadarProfiles, cells: np.ndarray, probabilities: Floats) -> Floats:
    """The candidates' probabilities, raised at the height of sure neighbours and lowered elsewhere."""
    rows, best = np.arange(len(cells)), probabilities.argmax(axis=1)
    votes = np.zeros((len(cells), len(HEIGHTS_M)), np.float32)
    votes[rows, cells[rows, best]] = probabilities[rows, best] >= _CONFIDENT
    others = _total_nearby(profiles, votes) - votes
    support = gaussian_filter1d(others, LEVEL_M / STEP_M, axis=1, mode="constant")
    agreement = np.take_along_axis(support, cells, axis=1) / support.max(axis=1, keepdims=True).clip(1e-6)
    trust = (others.sum(axis=1, keepdims=True) / 5).clip(0, 1)  # a few votes count for little
    odds_by_level = _ODDS_OFF_LEVEL + (_ODDS_ON_LEVEL - _ODDS_OFF_LEVEL) * agreement.clip(0) ** 2
    odds = probabilities * odds_by_level**trust
    return odds / (odds + 1 - probabilities)


def is_persistent(profiles: RadarProfiles, bottom_m: Floats, top_m: Floats) -> Mask:
    """Which layers are part of an unbroken run that is long enough. A short record must be half filled."""
    present, gaps_s = np.isfinite(bottom_m + top_m), np.diff(profiles.time_s)
    if profiles.distance_m is not None and len(profiles) > 1:
        unbroken, least = gaps_s == 0, SHORTEST_M / np.median(np.abs(np.diff(profiles.distance_m)))
    else:
        unbroken, least = gaps_s <= 3 * step_s(profiles), SHORTEST_S / step_s(profiles)
    linked = unbroken & (bottom_m[1:] <= top_m[:-1]) & (bottom_m[:-1] <= top_m[1:])
    run = np.concatenate([[0], np.cumsum(~linked)])
    record = np.concatenate([[0], np.cumsum(~unbroken)])
    return present & (np.bincount(run)[run] >= np.minimum(least, np.bincount(record)[record] / 2))


def _total_nearby(profiles: RadarProfiles, votes: np.ndarray) -> np.ndarray:
    if profiles.footprints is not None:
        side = 2 * NEAR_FOOTPRINTS + 1
        by_scan = votes.reshape(*profiles.footprints.shape[:2], -1)
        return side**2 * uniform_filter(by_scan, (side, side, 1), mode="constant").reshape(votes.shape)
    in_rhi = profiles.scan is ScanType.RHI
    places, reach = (np.arange(len(votes)), NEAR_COLUMNS) if in_rhi else (profiles.time_s, NEAR_S)
    sums = np.insert(np.cumsum(votes, axis=0), 0, 0, axis=0)
    first, last = np.searchsorted(places, places - reach), np.searchsorted(places, places + reach, "right")
    return sums[last] - sums[first]
