"""The Ku-band radar on the GPM satellite, as profiles above sea level."""

from pathlib import Path

import numpy as np

from processing.core.errors import InputError
from processing.core.records.radar_profiles import ProfileQuantity, RadarPosition, RadarProfiles, ScanType
from processing.inputs.readers.gpm import BIN_M, BINS, read_granule

NOISE_DBZ = 14.0  # The radar detects about 12 dBZ at best, and its noise reaches that.
_HEIGHTS_M = np.arange(100.0, 8001, 50)


def read_swath(path: Path) -> RadarProfiles:
    """Reads the reflectivity as measured, since NASA's correction of it rests on NASA's own bright band."""
    granule = read_granule(path)
    scans, rays = granule.longitude.shape
    if not scans:
        raise InputError("has no sound scan")
    dbz = np.empty((scans, rays, len(_HEIGHTS_M)), np.float32)
    for scan, measured in enumerate(granule.measured_dbz):
        along_m = _HEIGHTS_M / np.cos(np.radians(granule.zenith_deg[scan, :, None]))
        bins = (along_m - granule.lowest_bin_m[scan, :, None]) / BIN_M
        lower = np.nan_to_num(bins).astype(int).clip(0, BINS - 2)
        below, above = (np.take_along_axis(measured, lower + step, axis=1) for step in (0, 1))
        dbz[scan] = below + (above - below) * (bins - lower)
    dbz[dbz < NOISE_DBZ] = np.nan
    return RadarProfiles(
        time_s=np.repeat(granule.time_s, rays),
        height_m=_HEIGHTS_M,
        values={ProfileQuantity.Z: dbz.reshape(scans * rays, -1)},
        measured=(np.isfinite(granule.measured_dbz).any(axis=2) & np.isfinite(granule.zenith_deg)).ravel(),
        site=RadarPosition(np.nan, np.nan, 0.0),
        scan=ScanType.SWATH,
        footprints=np.stack([granule.longitude, granule.latitude], axis=-1),
    )
