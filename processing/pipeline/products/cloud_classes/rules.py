"""The decision rules: the nearest signature, the trained box, and the vote of overlapping boxes."""

from collections.abc import Iterable, Sequence

import numpy as np

from processing.core.settings.cloud_classes import NAMES, CloudClass
from processing.core.settings.cloud_model import FEATURES, SignatureSet
from processing.core.units import Field
from processing.pipeline.products.cloud_classes.features import Features, in_fours

CHUNK = 16_384  # points at a time, to keep the table of distances small
# Ties go to the later.
_BY_HAZARD = np.array([CloudClass.NO_HIGH_CLOUD, *range(CloudClass.NO_HIGH_CLOUD)], np.float32)


def classify(features: Features, sets: Iterable[SignatureSet]) -> Field:
    """Classes each point by the first set whose features it has.

    It is NaN if there is none, or the point is in no trained box.
    """
    shape = next(iter(features.values())).shape
    classes, waiting = np.full(shape, np.nan, np.float32), np.ones(shape, bool)
    known = {name: np.isfinite(values) for name, values in features.items()}
    for each in sets:
        here = np.logical_and.reduce([waiting, *(known[name] for name in each.features)])
        if here.any():
            classes[here] = _decide(np.stack([features[name][here] for name in each.features]), each)
            waiting &= ~here
    return classes


def majority(box_classes: Field) -> Field:
    """Each tile's class from the four boxes that cover it. A tie goes to the more hazardous class."""
    votes = (in_fours(box_classes) == _BY_HAZARD[::-1, None, None, None]).sum(axis=1)
    return np.where(votes.any(axis=0), _BY_HAZARD[::-1][votes.argmax(axis=0)], np.float32(np.nan))


def scales(names: Sequence[str]) -> Field:
    return np.array([FEATURES[name].scale for name in names], np.float32)


def _decide(points: Field, chosen: SignatureSet) -> Field:
    """Classes points, given as (feature, point), by one set of signatures."""
    scale = scales(chosen.features)
    means = np.array([each.mean for each in chosen.signatures], np.float32)
    origin = means.mean(axis=0)  # near the points, or single precision would not do
    means = (means - origin) / scale
    classes = np.array([NAMES.index(each.cloud_class) for each in chosen.signatures], np.float32)
    found = []
    for part in np.array_split(points, -(-points.shape[1] // CHUNK), axis=1):
        # The squared distance, less the point's own square, which is the same for every signature.
        distances = (means**2).sum(axis=1) - 2 * ((part.T - origin) / scale) @ means.T
        if chosen.method != "trained_boxes":
            found.append(classes[distances.argmin(axis=1)])
            continue
        low = np.array([each.low for each in chosen.signatures], np.float32).T
        high = np.array([each.high for each in chosen.signatures], np.float32).T
        inside = np.ones(distances.shape[::-1], bool)
        for values, lowest, highest in zip(part, low, high, strict=True):
            inside &= (values >= lowest[:, None]) & (values <= highest[:, None])
        nearest = np.where(inside.T, distances, np.float32(np.inf)).argmin(axis=1)
        found.append(np.where(inside.any(axis=0), classes[nearest], np.float32(np.nan)))
    return np.concatenate(found)
