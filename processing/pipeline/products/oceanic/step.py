"""The Convective Diagnosis Oceanic as a step of the pipeline."""

import cv2
import numpy as np

from processing.core.records.scene import ImagerChannel
from processing.core.units import Field
from processing.pipeline.products.cloud_classes.step import box_classes
from processing.pipeline.products.cloud_top.heights import top_heights
from processing.pipeline.products.oceanic import interest
from processing.pipeline.products.records import GriddedField, ProductInputs, ProductResult

NO_IMAGE = "no satellite image: no oceanic convection diagnosis"
NO_VAPOUR = "where water vapour is missing, CDO takes the top's nearness to the tropopause in its place"
CLASSES = ("no_convection", "convection")


def compute(inputs: ProductInputs) -> ProductResult:
    """Computes a new satellite image's oceanic interest, and where that passes the threshold."""
    image, atmosphere = inputs.situation.image, inputs.situation.atmosphere
    if image is None:
        return ProductResult(notes=(NO_IMAGE,))
    if image.time != inputs.situation.time:
        return ProductResult()
    settings, ir_k = inputs.settings.products.oceanic, image.channels[ImagerChannel.IR_WINDOW]

    # The paper's tops are opaque ones: raising thin cirrus to its true height would make it look convective.
    _, level = top_heights(ir_k, atmosphere, settings.low_top_flight_level)
    top = interest.top_interest(level, settings)

    difference_k = image.channels.get(ImagerChannel.WATER_VAPOUR, np.float32(np.nan)) - ir_k
    depth = interest.vapour_interest(difference_k, settings)
    no_vapour = np.isnan(difference_k) & image.seen
    if no_vapour.any():
        gap_k = ir_k - atmosphere.grid.spread(atmosphere.tropopause_k)
        depth = np.where(no_vapour, interest.tropopause_interest(gap_k, settings), depth)

    kind = interest.class_interest(box_classes(inputs), settings)
    kind = np.asarray(cv2.resize(kind, ir_k.shape[::-1], interpolation=cv2.INTER_NEAREST_EXACT), np.float32)
    fused = interest.fuse(top, depth, kind)
    convective = np.where(np.isnan(fused), np.float32(np.nan), fused >= settings.threshold)

    def gridded(title: str, units: str, values: Field, classes: tuple[str, ...] = ()) -> GriddedField:
        return GriddedField(title, units, image.time, {0: values}, True, classes)

    fields = {
        "cdo_interest": gridded("Convective Diagnosis Oceanic, interest", "1", fused),
        "cdo_convection": gridded("Convective Diagnosis Oceanic, at its threshold", "1", convective, CLASSES),
    }
    if ImagerChannel.WATER_VAPOUR in image.channels:
        fields["water_vapour_minus_ir"] = gridded("Water vapour minus IR window", "K", difference_k)
    return ProductResult(fields, notes=(NO_VAPOUR,) if no_vapour.any() else ())
