"""The thresholds of Giangrande et al. (2008), as adjusted by Berndsen (2019, section 4.2)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from processing.core.records.radar_profiles import ProfileQuantity
from processing.core.units import Mask
from processing.diagnostics.melting_layer.preparation import HEIGHTS_M, CleanProfiles, cells_in
from processing.diagnostics.melting_layer.signature import HIGHEST_M

NEEDS = (ProfileQuantity.Z, ProfileQuantity.ZDR, ProfileQuantity.RHO_HV)
RHO_HV = (0.85, 0.97)
PEAKS = {ProfileQuantity.Z: (30.0, 49.0), ProfileQuantity.ZDR: (0.8, 2.5)}
BELOW_M, ABOVE_M = 200.0, 500.0


def melting_cells(clean: CleanProfiles) -> Mask:
    rho_hv = clean.values[ProfileQuantity.RHO_HV]
    marked = (rho_hv >= RHO_HV[0]) & (rho_hv <= RHO_HV[1]) & (HEIGHTS_M < HIGHEST_M)
    below, above = cells_in(BELOW_M), cells_in(ABOVE_M)
    for quantity, (least, most) in PEAKS.items():
        padded = np.pad(clean.values[quantity], ((0, 0), (below, above)), constant_values=np.nan)
        peak = np.fmax.reduce(sliding_window_view(padded, below + above + 1, axis=1), axis=2)
        marked &= (peak >= least) & (peak <= most)
    return marked
