"""What the air mass says of cloud tops: how cold a mature one is, and whether a sheet of them is a storm.

All fields are on the grid's lattice, and all values are ours.
"""

import numpy as np

from processing.core.atmosphere.profiles import LEVELS_HPA, Atmosphere
from processing.core.geometry.coarse import CoarseField
from processing.core.geometry.filters import blur, resize
from processing.core.geometry.grid import Grid
from processing.core.settings import MatureSettings
from processing.core.units import Field

# The air mass is told by its temperature at 500 hPa, which neither hot ground nor mountains change.
COLD_AIR_K, WARM_AIR_K = 250.0, 258.0  # winter and summer at 50° of latitude lie on either side
ALONE_MARGIN_K, SHEET_MARGIN_K = 21.0, 3.0  # summer's tops are mature this far below the tropopause
DEEPEST_K = 43.5  # tropical ones this much colder than 500 hPa, however high the tropopause is
VAPOUR_DEEPEST_K = 50.5  # lower, as thin cirrus is cold in that channel
WARMEST_K = 240.0  # however low the tropopause is
SHEET_K, SHEET_KM, SHEET_SHARES = 252.0, 100.0, (0.12, 0.3)


def warmth(atmosphere: Atmosphere) -> Field:
    """From 0 in winter's air to 1 in summer's and the tropics'."""
    return np.clip((_middle_k(atmosphere) - COLD_AIR_K) / (WARM_AIR_K - COLD_AIR_K), 0, 1)


def sheet_of(ir_k: Field, grid: Grid) -> Field:
    """From 0 where high cloud stands alone to 1 in a wide sheet of it, such as a front's."""
    cover = CoarseField(resize((ir_k <= SHEET_K).astype(np.float32), grid.lattice.latitude.shape), grid)
    return np.interp(blur(cover.values, SHEET_KM, cover.spacing_km), SHEET_SHARES, (0, 1)).astype(np.float32)


def reference_k(atmosphere: Atmosphere, sheet: Field, settings: MatureSettings) -> Field:
    """The IR temperature of a mature top. In a sheet it must come nearer to the tropopause."""
    margin_k = warmth(atmosphere) * (ALONE_MARGIN_K + sheet * (SHEET_MARGIN_K - ALONE_MARGIN_K))
    top_k = np.minimum(atmosphere.tropopause_k + margin_k, WARMEST_K) + settings.tropopause_offset_k
    return np.maximum(top_k, np.maximum(_middle_k(atmosphere) - DEEPEST_K, settings.coldest_reference_k))


def vapour_reference_k(atmosphere: Atmosphere, settings: MatureSettings) -> Field:
    """The same in the water vapour channel."""
    floor_k = np.maximum(_middle_k(atmosphere) - VAPOUR_DEEPEST_K, settings.coldest_vapour_reference_k)
    return np.maximum(atmosphere.tropopause_k + settings.tropopause_offset_k, floor_k)


def _middle_k(atmosphere: Atmosphere) -> Field:
    return np.asarray(atmosphere.temperature_k[np.searchsorted(-LEVELS_HPA, -500)])
