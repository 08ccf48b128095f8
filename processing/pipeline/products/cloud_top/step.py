"""Cloud top height as a step of the pipeline."""

import numpy as np

from processing.core.atmosphere.profiles import Atmosphere
from processing.core.records.scene import ImagerChannel, SatelliteImage
from processing.core.settings.products import CloudTopSettings
from processing.core.units import Field
from processing.pipeline.products.cloud_top.heights import top_heights
from processing.pipeline.products.cloud_top.thin import emissivity, slant_cooling_k, vapour_top_k
from processing.pipeline.products.records import GriddedField, ProductInputs, ProductResult

NO_IMAGE = "no satellite image: no cloud top height"
NO_VAPOUR = "no water vapour channel: cloud top height takes all cloud as opaque, so thin cloud reads too low"


def compute(inputs: ProductInputs) -> ProductResult:
    """Computes the height and flight level of each cloud top, and the emissivity of thin cloud."""
    image, atmosphere = inputs.situation.image, inputs.situation.atmosphere
    if image is None:
        return ProductResult(notes=(NO_IMAGE,))
    if image.time != inputs.situation.time:
        return ProductResult()
    settings = inputs.settings.products.cloud_top

    def gridded(title: str, units: str, values: Field) -> GriddedField:
        return GriddedField(title, units, image.time, {0: values}, as_seen=True)

    fields, top_k = {}, image.channels[ImagerChannel.IR_WINDOW]
    has_vapour = ImagerChannel.WATER_VAPOUR in image.channels
    if settings.thin_cloud and has_vapour:
        top_k, share = _with_thin_cloud(image, atmosphere, settings)
        fields["cloud_emissivity"] = gridded("IR emissivity of high cloud", "1", share)
    height_m, level = top_heights(top_k, atmosphere, settings.lowest_flight_level)
    fields["cloud_top_height"] = gridded("Cloud top height above sea level", "m", height_m)
    fields["cloud_top_flight_level"] = gridded("Cloud top as a flight level", "100 ft", level)
    return ProductResult(fields, notes=(NO_VAPOUR,) if settings.thin_cloud and not has_vapour else ())


def _with_thin_cloud(
    image: SatelliteImage, atmosphere: Atmosphere, settings: CloudTopSettings
) -> tuple[Field, Field]:
    """The tops' temperature, and their emissivity: 0 where water vapour shows no high cloud."""
    grid = atmosphere.grid
    ir_k, vapour_k = image.channels[ImagerChannel.IR_WINDOW], image.channels[ImagerChannel.WATER_VAPOUR]
    slant_k = slant_cooling_k(grid, image.satellite) if image.satellite else 0.0
    from_vapour_k = vapour_top_k(vapour_k, settings.clear_water_vapour_k, slant_k)
    # Only the IR window may put a top above the tropopause.
    top_k = np.minimum(ir_k, np.maximum(from_vapour_k, grid.spread(atmosphere.tropopause_k)))
    share = emissivity(ir_k, top_k, grid.spread(atmosphere.temperature_k[0]))
    found = share >= settings.least_emissivity
    share = np.where(np.isnan(ir_k + vapour_k), np.float32(np.nan), np.where(found, share, np.float32(0)))
    return np.where(found, top_k, ir_k), share
