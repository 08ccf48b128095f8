"""Meteotrend's convective tendency and forecast IR image as a step of the pipeline."""

from processing.core.records.cells import LEADS_MINUTES
from processing.core.records.scene import ImagerChannel
from processing.pipeline.products.records import GriddedField, ProductInputs, ProductResult
from processing.pipeline.products.tendency.change import steering, tendency
from processing.pipeline.products.tendency.forecast import forecast_ir


def compute(inputs: ProductInputs) -> ProductResult:
    """Computes the convective tendency of a new satellite image, and the IR image at each lead."""
    image, memory = inputs.situation.image, inputs.state.satellite
    if image is None:
        return ProductResult(
            notes=("No convective tendency or forecast image: there is no satellite image.",)
        )
    if image.time != inputs.situation.time:
        return ProductResult()
    spacing = inputs.situation.grid.spacing_km
    motion = steering(memory, spacing, inputs.settings.motion)
    if motion is None or (change_k := tendency(memory, motion, spacing)) is None:
        return ProductResult(notes=("No convective tendency or forecast image: there is no earlier image.",))
    ir_k, settings = image.channels[ImagerChannel.IR_WINDOW], inputs.settings.products.tendency
    images = forecast_ir(ir_k, change_k, motion, spacing, LEADS_MINUTES, settings)
    by_lead = dict(zip(LEADS_MINUTES, images, strict=True))
    change = GriddedField("Convective tendency", "K/(15 min)", image.time, {0: change_k}, as_seen=True)
    forecast = GriddedField("Forecast IR temperature", "K", image.time, by_lead, as_seen=True)
    return ProductResult({"convective_tendency": change, "forecast_ir": forecast})
