"""Noise threshold, speckle removal and smoothing (Berndsen 2019, sections 3.2 and 3.4)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import binary_opening

from processing.core.records.radar_profiles import ProfileQuantity, RadarProfiles, ScanType
from processing.core.units import Field, Floats, Mask

STEP_M = 50.0
HEIGHTS_M = np.arange(STEP_M, 8001, STEP_M)
POLARIMETRIC_SNR_DB = 10.0
POWER_SNR_DB = 3.0  # Z and fall speed stay sound in weaker echo.
SPECKLE_M, SPECKLE_S = 63.0, 9.0  # three of the thesis's cells each way
SMOOTHING_S = 15.0
SMOOTHING_M = 105.0


@dataclass(frozen=True, eq=False)
class CleanProfiles:
    """Fields are (profile, height) on `HEIGHTS_M`, and NaN where there is no valid echo."""

    values: Mapping[ProfileQuantity, Field]
    echo: Mask

    def take(self, rows: slice | np.ndarray) -> "CleanProfiles":
        values = {quantity: field[rows] for quantity, field in self.values.items()}
        return CleanProfiles(values, self.echo[rows])


def step_s(profiles: RadarProfiles) -> float:
    """The usual time between profiles; infinite where they are not a time series."""
    steps = np.diff(profiles.time_s)
    in_time = profiles.scan in (ScanType.BEAM, ScanType.VOLUME) and (steps > 0).any()
    return float(np.median(steps[steps > 0])) if in_time else np.inf


def prepare(profiles: RadarProfiles) -> CleanProfiles:
    snr_db = profiles.snr_db if profiles.snr_db is not None else _estimated_snr_db(profiles)
    gates = max(2, round(SPECKLE_M / np.median(np.diff(profiles.height_m))))
    span = int(np.clip(round(SPECKLE_S / step_s(profiles)), 1, max(1, len(profiles) // 3)))
    values = {}
    for quantity, field in _with_derived(profiles.values).items():
        valid = np.isfinite(field) & profiles.measured[:, None]
        if snr_db is not None:
            valid &= snr_db >= _min_snr_db(quantity, valid, snr_db)
        valid = binary_opening(valid, np.ones((span, gates), bool))
        field = _running_mean(np.where(valid, field, np.float32(np.nan)), profiles.height_m, SMOOTHING_M, 1)
        field = _on_heights(field, profiles.height_m)
        if step_s(profiles) < SMOOTHING_S:
            field = _running_mean(field, profiles.time_s, SMOOTHING_S, 0)
        values[quantity] = field
    return CleanProfiles(values, np.any([np.isfinite(field) for field in values.values()], axis=0))


def _min_snr_db(quantity: ProfileQuantity, present: Mask, snr_db: Field) -> float:
    if quantity in (ProfileQuantity.Z, ProfileQuantity.FALL_SPEED):
        return POWER_SNR_DB
    # Cloud radars give LDR only where the cross-polar channel has a signal of its own.
    weak = present[(snr_db >= POWER_SNR_DB) & (snr_db < POLARIMETRIC_SNR_DB)]
    censored = quantity in (ProfileQuantity.LDR, ProfileQuantity.CROSS_Z) and weak.sum() < 0.8 * weak.size
    return POWER_SNR_DB if censored else POLARIMETRIC_SNR_DB


def _with_derived(measured: Mapping[ProfileQuantity, Field]) -> dict[ProfileQuantity, Field]:
    """Adds LDR or cross-polar Z: with Z, each of them gives the other."""
    values = dict(measured)
    z, cross_z, ldr = ProfileQuantity.Z, ProfileQuantity.CROSS_Z, ProfileQuantity.LDR
    if z in measured and cross_z in measured:
        values.setdefault(ldr, measured[cross_z] - measured[z])
    if z in measured and ldr in measured:
        values.setdefault(cross_z, measured[ldr] + measured[z])
    return values


def _estimated_snr_db(profiles: RadarProfiles) -> Field | None:
    """Estimates the SNR from noise that was left in, which has the same power in all the far gates."""
    dbz = profiles.values.get(ProfileQuantity.Z)
    if dbz is None or profiles.scan is ScanType.SWATH or len(profiles.height_m) < 50:
        return None
    power_db = dbz - (20 * np.log10(profiles.height_m.clip(1))).astype(np.float32)
    far = power_db[profiles.measured, -len(profiles.height_m) // 5 :]
    if not far.size or np.isfinite(far).mean() < 0.95:
        return None
    nearer_db, further_db = (np.nanpercentile(half, 30) for half in np.array_split(far, 2, axis=1))
    # Two decibels more, because the power includes the noise and its scatter.
    return power_db - np.float32(further_db + 2) if abs(nearer_db - further_db) < 0.5 else None


def _running_mean(field: Field, places: Floats, width: float, axis: int) -> Field:
    """Smooths by distance, not by count, so that it never reaches across a gap. NaN stays NaN."""
    first = np.searchsorted(places, places - width / 2)
    last = np.searchsorted(places, places + width / 2, side="right")
    valid = np.isfinite(field)

    def total(values: np.ndarray) -> Floats:
        sums = np.insert(np.cumsum(values, axis=axis, dtype=float), 0, 0, axis=axis)
        return sums.take(last, axis) - sums.take(first, axis)

    mean = total(np.where(valid, field, 0)) / total(valid).clip(1)
    return np.where(valid, mean, np.nan).astype(np.float32)


def _on_heights(field: Field, height_m: Floats) -> Field:
    place = np.interp(HEIGHTS_M, height_m, np.arange(len(height_m)))
    below, above = field[:, np.floor(place).astype(int)], field[:, np.ceil(place).astype(int)]
    within = (height_m[0] <= HEIGHTS_M) & (height_m[-1] >= HEIGHTS_M)
    return np.where(within, below + (above - below) * (place % 1), np.nan).astype(np.float32)


def around(field: np.ndarray, cells: np.ndarray, offsets: np.ndarray) -> Field:
    """Each profile's values at these offsets from its own cell; NaN beyond the ends."""
    wanted = cells[:, None] + offsets
    found = np.take_along_axis(field, wanted.clip(0, field.shape[1] - 1), axis=1)
    return np.where((wanted >= 0) & (wanted < field.shape[1]), found, np.float32(np.nan))


def cells_in(metres: float) -> int:
    return round(metres / STEP_M)
