"""What nearby flashes say about a first flash within the stop radius: distance, count, trend and drift.

Nothing here knows the compass, the place or the hour, so a model cannot learn its training region's.
"""

import math

import numba
import numpy as np

from processing.core.units import Field, Floats
from processing.warnings.flashes import REACH_KM

NEAREST_MINUTES = (5.0, 14.0, 29.0, 59.0)  # a minute short of whole windows, whose ends wander
FADING_MINUTES = (5.0, 20.0)
NEARNESS_KM = (3.0, 8.0, 25.0)
DRIFT_KM = (25.0, 200.0)  # the drift of the flashes close by, and of all within reach
AHEAD_MINUTES = (30.0, 50.0)
PATH_KM = (2.0, 6.0)
FLASH_PREDICTORS = (
    *(f"nearest_in_{minutes:g}min" for minutes in NEAREST_MINUTES),
    *(f"flashes_{minutes:g}min_{km:g}km" for minutes in FADING_MINUTES for km in NEARNESS_KM),
    "one_sidedness",
    *(
        f"drift_{km:g}km_{name}"
        for km in DRIFT_KM
        for name in (
            *("speed", "support", "closing"),
            *(
                f"{minutes:g}min_{part}"
                for minutes in AHEAD_MINUTES
                for part in ("nearest", *(f"flashes_{km:g}km" for km in PATH_KM))
            ),
        )
    ),
    "window_minutes",
    "stop_radius_km",
)
_COUNT = len(FLASH_PREDICTORS)
BIN_KM, BIN_MINUTES, BINS_MINUTES = 2.5, 5.0, 35.0
EAST, NORTH, AGE, WEIGHT, FRESH, GAP = range(6)  # a bin's columns; FRESH is its weight, faded by its age
FRESH_MINUTES = 8.0
CELL_KM, MAX_SHIFT = 5.0, 9  # of the search for the drift; the shift is in cells
USUAL_KM_PER_MINUTE = 2.0  # faster drifts need more support


# Plain loops throughout: numba takes several times as long to compile array expressions.
@numba.njit(cache=True, nogil=True)
def flash_predictors(rows: Floats, time_s: float, radius_km: float) -> Field:
    """Returns the values of FLASH_PREDICTORS for the rows of a LocalFlashes that are known at a time."""
    values, window_minutes, at = np.zeros(_COUNT, np.float32), 0.0, 0
    for minutes in NEAREST_MINUTES:
        nearest_km2 = (radius_km + REACH_KM) ** 2
        for row in range(rows.shape[1]):
            if 0 <= time_s - rows[3, row] < 60 * minutes:
                nearest_km2 = min(nearest_km2, rows[0, row] ** 2 + rows[1, row] ** 2)
                window_minutes = max(window_minutes, (rows[3, row] - rows[2, row]) / 60)
        values[at] = math.log(2 + max(math.sqrt(nearest_km2) - radius_km, 0.0))
        at += 1

    bins = _binned(rows, time_s, radius_km)
    for minutes in FADING_MINUTES:
        for km in NEARNESS_KM:
            total = 0.01
            for n in range(len(bins)):
                total += bins[n, WEIGHT] * math.exp(-bins[n, AGE] / minutes - bins[n, GAP] / km)
            values[at] = math.log(total)
            at += 1

    # The mean direction of the nearby flashes. It is short where they surround the aerodrome.
    side_east, side_north, total = 0.0, 0.0, 1e-3
    for n in range(len(bins)):
        share = bins[n, FRESH] * math.exp(-bins[n, GAP] / 20)
        side_east += share * bins[n, EAST] / (bins[n, GAP] + radius_km)
        side_north += share * bins[n, NORTH] / (bins[n, GAP] + radius_km)
        total += share
    values[at] = math.hypot(side_east, side_north) / total
    at += 1

    recent_minutes = NEAREST_MINUTES[1] + window_minutes / 2
    votes, km_per_minute = _drift_votes(bins, recent_minutes, radius_km)
    for scale in range(len(DRIFT_KM)):
        u, v, support = _drift(votes[scale], km_per_minute)
        values[at], values[at + 1] = math.hypot(u, v), support
        values[at + 2] = -(u * side_east + v * side_north) / total
        at += 3
        for ahead in AHEAD_MINUTES:
            values[at], values[at + 1], values[at + 2] = _on_path(
                bins, u, v, ahead, recent_minutes, radius_km
            )
            at += 3
    values[at], values[at + 1] = window_minutes, radius_km
    return values


@numba.njit(cache=True, nogil=True)
def _binned(rows: Floats, time_s: float, radius_km: float) -> Floats:
    """Merges flashes that are close in place and time.

    A bin weighs the root of its count, so that a mapper's many flashes look like a network's few strokes.
    """
    middle = int((REACH_KM + radius_km) / BIN_KM) + 2
    numbers = np.zeros((2 * middle, 2 * middle, int(BINS_MINUTES / BIN_MINUTES)), np.int32)
    bins, used = np.zeros((rows.shape[1], 6)), 0
    for row in range(rows.shape[1]):
        known_minutes, count = (time_s - rows[3, row]) / 60, rows[4, row]
        if 0 <= known_minutes < BINS_MINUTES and count > 0:
            east, north = rows[0, row], rows[1, row]
            key = int(east / BIN_KM + middle), int(north / BIN_KM + middle), int(known_minutes / BIN_MINUTES)
            if not numbers[key]:
                numbers[key] = used = used + 1
            n = numbers[key] - 1
            bins[n, EAST] += count * east
            bins[n, NORTH] += count * north
            bins[n, AGE] += count * (time_s - (rows[2, row] + rows[3, row]) / 2) / 60
            bins[n, WEIGHT] += count
    for n in range(used):
        for column in (EAST, NORTH, AGE):
            bins[n, column] /= bins[n, WEIGHT]
        bins[n, WEIGHT] = math.sqrt(bins[n, WEIGHT])
        bins[n, FRESH] = bins[n, WEIGHT] * math.exp(-bins[n, AGE] / FRESH_MINUTES)
        bins[n, GAP] = max(math.sqrt(bins[n, EAST] ** 2 + bins[n, NORTH] ** 2) - radius_km, 0.0)
    return bins[:used]


@numba.njit(cache=True, nogil=True, fastmath={"contract"})
def _drift_votes(bins: Floats, recent_minutes: float, radius_km: float) -> tuple[Field, float]:
    """Returns for each of DRIFT_KM how well each shift lays the recent flashes over the older ones.

    With that comes the speed of a shift by one cell, in km per minute.
    """
    middle, size = int((REACH_KM + radius_km) / CELL_KM) + 2 + MAX_SHIFT, 2 * MAX_SHIFT + 1
    cells = np.zeros((2, 2 * middle + 1, 2 * middle + 1), np.float32)  # the recent, and the older
    ages, counts = np.zeros(2), np.zeros(2)
    for n in range(len(bins)):
        older = int(bins[n, AGE] >= recent_minutes)
        row, column = (
            int(bins[n, NORTH] / CELL_KM + middle + 0.5),
            int(bins[n, EAST] / CELL_KM + middle + 0.5),
        )
        cells[older, row, column] = math.hypot(cells[older, row, column], bins[n, WEIGHT])
        ages[older] += bins[n, AGE]
        counts[older] += 1
    votes = np.zeros((len(DRIFT_KM), size, size), np.float32)
    if not counts[0] or not counts[1]:
        return votes, 0.0
    for row in range(MAX_SHIFT, 2 * middle - MAX_SHIFT):
        for column in range(MAX_SHIFT, 2 * middle - MAX_SHIFT):
            for scale in range(len(DRIFT_KM) if cells[0, row, column] else 0):
                distance_km = math.hypot(row - middle, column - middle) * CELL_KM
                share = np.float32(cells[0, row, column] * math.exp(-distance_km / DRIFT_KM[scale]))
                for down in range(size):
                    source, target = (
                        cells[1, row - MAX_SHIFT + down, column - MAX_SHIFT :],
                        votes[scale, down],
                    )
                    for across in range(size):
                        target[across] += share * source[across]
    return votes, CELL_KM / max(ages[1] / counts[1] - ages[0] / counts[0], 10.0)


@numba.njit(cache=True, nogil=True)
def _drift(votes: Field, km_per_minute: float) -> tuple[float, float, float]:
    """Returns the km per minute east and north around the peak of the votes, and the peak's support."""
    u, v, total, highest = 0.0, 0.0, 0.0, 0.0
    for row in range(1, len(votes) - 1):
        for column in range(1, len(votes) - 1):
            smooth = 0.0
            for down in range(-1, 2):
                for across in range(-1, 2):
                    smooth += (2 - abs(down)) * (2 - abs(across)) * votes[row + down, column + across] / 16
            if smooth > 0:
                east, north = (MAX_SHIFT - column) * km_per_minute, (MAX_SHIFT - row) * km_per_minute
                smooth *= math.exp(-(east**2 + north**2) / USUAL_KM_PER_MINUTE**2)
                share, highest = smooth**8, max(highest, smooth)
                u, v, total = u + share * east, v + share * north, total + share
    return (u / total, v / total, math.log1p(highest)) if total else (0.0, 0.0, 0.0)


@numba.njit(cache=True, nogil=True)
def _on_path(
    bins: Floats, u: float, v: float, ahead_minutes: float, recent_minutes: float, radius_km: float
) -> tuple[float, float, float]:
    """Lets the flashes drift on. Returns how near the recent ones come, and how many pass within PATH_KM."""
    least_km, sharp, broad = REACH_KM, 0.01, 0.01
    for n in range(len(bins)):
        east, north, age = bins[n, EAST], bins[n, NORTH], bins[n, AGE]
        minutes = min(max(-(east * u + north * v) / (u * u + v * v + 1e-6), age / 2), age + ahead_minutes)
        miss_km = math.sqrt((east + minutes * u) ** 2 + (north + minutes * v) ** 2) - radius_km
        if age < recent_minutes:
            least_km = min(least_km, miss_km)
        sharp += bins[n, FRESH] / (1 + math.exp(min(miss_km / PATH_KM[0], 30.0)))
        broad += bins[n, FRESH] / (1 + math.exp(min(miss_km / PATH_KM[1], 30.0)))
    return math.log(1 + (2 + least_km) / radius_km), math.log(sharp), math.log(broad)
