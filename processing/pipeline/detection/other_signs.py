"""Signs of a core that the detector was not fitted on, as factors on its odds. All values are ours."""

import numpy as np

from processing.core.records.scene import ImagerChannel
from processing.core.settings import Settings
from processing.core.units import Field
from processing.pipeline.detection.air_mass import warmth
from processing.pipeline.detection.cbtram import excess_roughness
from processing.pipeline.detection.fields import DetectionFields

# Above an opaque top, water vapour reads colder than IR by about this share of the top's excess over 205 K.
OPAQUE_FROM_K, OPAQUE_SLOPE = 205.0, 0.3
VAPOUR_DEFICITS_K, VAPOUR_FACTORS = (0.0, 4.0, 9.0), (1.2, 1.0, 0.4)  # ground shines through thin cirrus
FRONT_FACTOR = 0.25  # winter's storms are showers that stand alone, and a sheet in such air is a front


def odds_factor(fields: DetectionFields, tops: tuple[np.ndarray, ...], settings: Settings) -> Field | None:
    """Returns the factor for each of these tops, or None where there is nothing to add to the IR image."""
    factors = []
    if fields.sunlit:
        factors.append(
            np.float32(settings.cores.roughness_factor) ** excess_roughness(fields, settings.mature)[tops]
        )
    if ImagerChannel.WATER_VAPOUR in fields.image.channels:
        ir_k = fields.ir_k[tops]
        deficit_k = ir_k - OPAQUE_SLOPE * (ir_k - OPAQUE_FROM_K) - fields.vapour_k[tops]
        factors.append(np.nan_to_num(np.interp(deficit_k, VAPOUR_DEFICITS_K, VAPOUR_FACTORS), nan=1))
    if (front := fields.sheet * (1 - warmth(fields.atmosphere))).any():
        factors.append(fields.grid.spread(FRONT_FACTOR**front)[tops])
    return np.prod(factors, axis=0, dtype=np.float32) if factors else None
