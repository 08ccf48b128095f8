"""Cloud classes as a step of the pipeline."""

import cv2
import numpy as np

from processing.core.settings.cloud_classes import NAMES, CloudClass
from processing.core.settings.cloud_model import FEATURES_OF, Method, SignatureSet
from processing.core.units import Field
from processing.pipeline.products.cloud_classes.builtin_model import builtin_cloud_model
from processing.pipeline.products.cloud_classes.clustering import cluster_classes
from processing.pipeline.products.cloud_classes.features import CloudScene
from processing.pipeline.products.cloud_classes.rules import classify, majority
from processing.pipeline.products.records import GriddedField, ProductInputs, ProductResult


def compute(inputs: ProductInputs) -> ProductResult:
    """Classifies the clouds of a new satellite image, by the method that the settings choose."""
    image, settings = inputs.situation.image, inputs.settings.products.cloud_classes
    if image is None:
        return ProductResult(notes=("No cloud classes: there is no satellite image.",))
    if image.time != inputs.situation.time:
        return ProductResult()
    scene, sets, memory = _cloud_scene(inputs), _sets(inputs, settings.method), None
    if settings.method == "nearest_neighbour":
        classes = _by_boxes(scene, sets)
    elif settings.method == "clustering":
        pixels = scene.of_pixels(("ir_k", "below_surface_k", "reflectance"))
        classes, memory = cluster_classes(pixels, image.time, inputs.memory, sets, settings)
    else:
        classes = classify(scene.of_pixels(FEATURES_OF[settings.method]), sets)
    notes = []
    if scene.is_cut:
        if settings.method != "nearest_neighbour":  # a pixel at the cut holds nothing to classify
            at_the_cut = scene.of_pixels(["ir_k"])["ir_k"] > np.nanmax(scene.ir_k) - 0.5
            classes[at_the_cut] = CloudClass.NO_HIGH_CLOUD
        notes.append("The IR image has no warm end, so clear sky, low and middle cloud are one class.")
    if image.seen.any() and np.isnan(classes).all():
        notes.append("No cloud classes: the model has no signatures that fit this image.")
    field = GriddedField("Cloud class", "1", image.time, {0: classes}, as_seen=True, classes=NAMES)
    return ProductResult({"cloud_class": field}, memory, tuple(notes))


def box_classes(inputs: ProductInputs) -> Field:
    """The nearest-neighbour classifier's `CloudClass` values, whatever method is set.

    On equal blocks that cover the grid, as the satellite sees them. NaN is unknown. Needs `situation.image`.
    """
    method = inputs.settings.products.cloud_classes.method
    if "cloud_class" in inputs.fields and method == "nearest_neighbour":
        return inputs.fields["cloud_class"].by_lead[0]
    return _by_boxes(_cloud_scene(inputs), _sets(inputs, "nearest_neighbour"))


def _by_boxes(scene: CloudScene, sets: list[SignatureSet]) -> Field:
    by_tile = majority(classify(scene.of_boxes(), sets))
    # On finer blocks than the tiles, so that a gap in the image keeps its shape.
    ir_k = scene.of_pixels(["ir_k"])["ir_k"]
    classes = cv2.resize(by_tile, ir_k.shape[::-1], interpolation=cv2.INTER_NEAREST_EXACT)
    return np.where(np.isnan(ir_k), ir_k, classes)


def _cloud_scene(inputs: ProductInputs) -> CloudScene:
    return CloudScene(inputs.state.satellite, inputs.situation.atmosphere, inputs.settings)


def _sets(inputs: ProductInputs, method: Method) -> list[SignatureSet]:
    return (inputs.settings.products.cloud_classes.model or builtin_cloud_model()).sets_of(method)
