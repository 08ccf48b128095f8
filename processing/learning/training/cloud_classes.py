"""From labelled boxes to the signatures of every method."""

import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, pairwise, product
from typing import NamedTuple

import numpy as np
from scipy.cluster.vq import kmeans2

from processing.core.atmosphere.climatology import climatology
from processing.core.errors import InputError
from processing.core.records.scene import Scene
from processing.core.records.state import SatelliteMemory
from processing.core.settings import Settings, cloud_model
from processing.core.settings.cloud_classes import NAMES, CloudClass
from processing.core.settings.cloud_model import FEATURES, FEATURES_OF, Method, Signature
from processing.core.units import Field, Floats
from processing.learning.training.cloud_labels import LabelledBoxes
from processing.pipeline.products.cloud_classes.features import CloudScene, Features
from processing.pipeline.products.cloud_classes.rules import scales
from processing.pipeline.satellite import prepare_detection

# The most signatures for a class. With no more samples than this, each sample is one, as in the papers.
GROUPS: Mapping[Method, int] = {"nearest_neighbour": 60, "clustering": 1, "trained_boxes": 3, "etalon": 6}
BOX_MARGIN = 0.5  # scales beyond a group's extremes, or a few samples would make a box that holds nothing
_PIXEL_FEATURES = {
    name for method in FEATURES_OF if method != "nearest_neighbour" for name in FEATURES_OF[method]
}


class CloudSamples(NamedTuple):
    """One value for each labelled box."""

    classes: np.ndarray
    of_boxes: Features
    of_pixels: Features  # at the box's centre


def cloud_scenes(scenes: Iterable[Scene], settings: Settings) -> Iterator[CloudScene]:
    memory = SatelliteMemory()
    for scene in scenes:
        if scene.image:
            atmosphere = scene.atmosphere or climatology(scene.grid, scene.time)
            _, memory = prepare_detection(scene.image, atmosphere, memory, settings)
            yield CloudScene(memory, atmosphere, settings)


def sample(view: CloudScene, rows: Floats, columns: Floats, classes: np.ndarray) -> CloudSamples:
    """Samples the boxes nearest to these pixels. Those outside the grid, or in a gap, are left out."""
    shares = (np.array([rows, columns]).T + 0.5) / view.atmosphere.grid.shape
    inside = ((shares >= 0) & (shares < 1)).all(axis=1)
    shares, classes = shares[inside], classes[inside]
    corners = tuple(np.rint(shares * view.tiles).astype(int).T)
    boxes = {name: values[corners] for name, values in view.of_boxes().items()}
    pixels = {
        name: values[tuple((shares * values.shape).astype(int).T)]
        for name, values in view.of_pixels(_PIXEL_FEATURES).items()
    }
    seen = np.isfinite(boxes["cold_k"] + pixels["cold_k"])
    of_boxes, of_pixels = ({name: each[name][seen] for name in each} for each in (boxes, pixels))
    return CloudSamples(classes[seen], of_boxes, of_pixels)


def sample_labels(
    views: Iterable[CloudScene], labels: LabelledBoxes, tolerance_minutes: float
) -> Iterator[CloudSamples]:
    """Samples each label from the image that is nearest in time."""
    since_s = -np.inf
    for view, following in pairwise(chain(views, [None])):
        assert view is not None
        now_s = view.time.timestamp()
        until_s = (now_s + following.time.timestamp()) / 2 if following else np.inf
        nearest = (labels.time_s > since_s) & (labels.time_s <= until_s)
        nearest &= np.abs(labels.time_s - now_s) <= 60 * tolerance_minutes
        since_s = until_s
        if nearest.any():
            rows, columns = view.atmosphere.grid.to_pixel(labels.longitude[nearest], labels.latitude[nearest])
            yield sample(view, rows, columns, labels.classes[nearest])


def joined(parts: Sequence[CloudSamples]) -> CloudSamples:
    boxes, pixels = (
        {name: np.concatenate([each[name] for each in features]) for name in features[0]}
        for features in ([part.of_boxes for part in parts], [part.of_pixels for part in parts])
    )
    return CloudSamples(np.concatenate([part.classes for part in parts]), boxes, pixels)


def fit(
    samples: CloudSamples, description: str, groups: Mapping[Method, int] = GROUPS, min_members: int = 1
) -> cloud_model.CloudModel:
    """Fits a set for each method and each choice of inputs with which every class was sampled."""
    sets = []
    for method in FEATURES_OF:
        features = samples.of_boxes if method == "nearest_neighbour" else samples.of_pixels
        for names in _choices(method):
            points = np.column_stack([features[name] for name in names])
            classes = _merge_indistinct(names, samples.classes)
            known = np.isfinite(points).all(axis=1)
            signatures = tuple(
                _signature(NAMES[each], members, names, method)
                for each in np.unique(classes[known])
                for members in _grouped(points[known & (classes == each)], names, groups[method])
                if len(members) >= min_members
            )
            learned = {NAMES.index(each.cloud_class) for each in signatures}
            # A day set with no storm among its boxes would never report one. A poorer set then serves.
            if len(learned) > 1 and set(classes) - {CloudClass.NO_HIGH_CLOUD} <= learned:
                sets.append(cloud_model.SignatureSet(method=method, features=names, signatures=signatures))
    if not sets:
        raise InputError("the boxes that lie in the images are all of one class; label at least two")
    return cloud_model.CloudModel(description=description, sets=tuple(sets))


def _choices(method: Method) -> list[tuple[str, ...]]:
    """The method's features with each choice of inputs, the richest first."""
    choices = []
    for warm, visible, vapour, change in product((True, False), repeat=4):
        has = {None: True, "warm": warm, "change": change}
        has |= {"visible": warm and visible, "vapour": warm and vapour}
        names = [name for name in FEATURES_OF[method] if has[FEATURES[name].needs]]
        choices.append(tuple(name for name in names if has["vapour"] or name != "vapour_tendency_k"))
    return list(dict.fromkeys(choices))


def _merge_indistinct(names: Sequence[str], classes: np.ndarray) -> np.ndarray:
    """Merges the classes that these features cannot tell apart."""
    storm = np.isin(classes, (CloudClass.CUMULONIMBUS, CloudClass.DEEP_CONVECTION))
    storm_class = CloudClass.CUMULONIMBUS if "reflectance" in names else CloudClass.DEEP_CONVECTION
    merged = np.where(storm, storm_class, classes)
    if "below_surface_k" in names:
        return merged
    return np.where(merged <= CloudClass.MIDDLE, CloudClass.NO_HIGH_CLOUD, merged)


def _grouped(points: Field, names: Sequence[str], most: int) -> list[Field]:
    _, group = np.unique(points, axis=0, return_inverse=True)
    if group.max() >= most:
        with warnings.catch_warnings(action="ignore"):  # of an empty group, which is left out below
            _, group = kmeans2((points / scales(names)).astype(float), most, minit="++", seed=0)
    return [points[group.ravel() == each] for each in np.unique(group)]


def _signature(cloud_class: str, members: Field, names: Sequence[str], method: Method) -> Signature:
    rows = {"mean": members.mean(axis=0)}
    if method == "trained_boxes":
        margin = BOX_MARGIN * scales(names)
        rows |= {"low": members.min(axis=0) - margin, "high": members.max(axis=0) + margin}
    rounded = {name: tuple(row.astype(float).round(2).tolist()) for name, row in rows.items()}
    return Signature(cloud_class=cloud_class, **rounded)
