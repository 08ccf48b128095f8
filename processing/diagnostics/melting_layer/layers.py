"""Finds the melting layer in each profile."""

from dataclasses import replace

import numpy as np

from processing.core.errors import InputError
from processing.core.records.radar_profiles import MeltingLayerMethod, MeltingLayers, RadarProfiles
from processing.core.units import Floats
from processing.diagnostics.melting_layer import continuity, definition, reference, signature
from processing.diagnostics.melting_layer.learned import learned_layers
from processing.diagnostics.melting_layer.model import MeltingLayerModel, shipped_model
from processing.diagnostics.melting_layer.preparation import HEIGHTS_M, CleanProfiles, prepare

_DISTINCT_STRENGTH = 1.0  # times the root of the number of quantities, as their noise adds up


def find_layers(
    profiles: RadarProfiles,
    method: MeltingLayerMethod = MeltingLayerMethod.LEARNED,
    model: MeltingLayerModel | None = None,
) -> MeltingLayers:
    """Finds each profile's layer, by default with the bundled model. `InputError` names a lacking input."""
    method = MeltingLayerMethod(method)
    clean = prepare(profiles)
    if method is MeltingLayerMethod.REFERENCE:
        bottom_m, top_m, cells = _by_reference(clean)
    elif method is MeltingLayerMethod.DEFINITION:
        bottom_m, top_m, cells = _by_definition(profiles, clean)
    else:
        model = model or shipped_model()
        bottom_m, top_m, cells = learned_layers(profiles, _with_model_quantities(model, clean), model)
    present = np.isfinite(bottom_m)
    peak_m = signature.peak_m(clean, cells).clip(bottom_m, top_m)
    return MeltingLayers(method, profiles.measured, present, bottom_m, top_m, peak_m)


def _with_model_quantities(model: MeltingLayerModel, clean: CleanProfiles) -> CleanProfiles:
    learned = model.quantities
    if not (values := {each: field for each, field in clean.values.items() if each in learned}):
        raise InputError(f"the model needs one of {', '.join(each.label for each in learned)}")
    return replace(clean, values=values)


def _by_reference(clean: CleanProfiles) -> tuple[Floats, Floats, np.ndarray]:
    if lacking := [quantity.label for quantity in reference.NEEDS if quantity not in clean.values]:
        raise InputError(f"the reference method needs {' and '.join(lacking)}, which this radar lacks")
    melting = reference.melting_cells(clean)
    height_m = np.where(melting, HEIGHTS_M, np.nan)
    cells = np.where(melting, signature.strength(clean), -np.inf).argmax(axis=1)
    return np.fmin.reduce(height_m, axis=1), np.fmax.reduce(height_m, axis=1), cells


def _by_definition(profiles: RadarProfiles, clean: CleanProfiles) -> tuple[Floats, Floats, np.ndarray]:
    strengths = signature.strength(clean)
    cells = strengths.argmax(axis=1)
    bottom_m, top_m = definition.boundaries(clean, cells)
    distinct = (strengths.max(axis=1) >= _DISTINCT_STRENGTH * np.sqrt(len(clean.values))) & (top_m > bottom_m)
    distinct = continuity.is_persistent(profiles, np.where(distinct, bottom_m, np.nan), top_m)
    return np.where(distinct, bottom_m, np.nan), np.where(distinct, top_m, np.nan), cells
