"""Fits the detector and the attributer to labelled profiles."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from processing.core.errors import InputError
from processing.core.records.radar_profiles import RadarProfiles
from processing.core.units import Field, Mask
from processing.diagnostics.melting_layer import definition, features, signature
from processing.diagnostics.melting_layer.labels import ProfileLabels
from processing.diagnostics.melting_layer.learned import MARGIN_M
from processing.diagnostics.melting_layer.model import MeltingLayerModel
from processing.diagnostics.melting_layer.preparation import HEIGHTS_M, STEP_M, prepare
from processing.simulation.melting_cases import random_case

TREES, LEAVES = 40, 500
STORED_CELLS = 48_000
MIN_PROFILES = 5  # with a layer, and without
SIMULATED_CASES = 4000
_MAX_PROFILES = 5000  # of one series; neighbours differ little
_PROFILES_A_CASE = 4


class MeltingSamples(NamedTuple):
    candidates: Field  # (candidate, feature)
    in_layer: Mask
    cells: Field  # (cell, feature)
    melting: Mask
    with_layer: int  # profiles
    without_layer: int


def sample(profiles: RadarProfiles, labels: ProfileLabels) -> MeltingSamples:
    """Samples labelled profiles. Missing boundaries come from the definition, at the strongest signature."""
    clean = prepare(profiles)
    rows = np.flatnonzero(labels.known & clean.echo.any(axis=1))
    rows = rows[:: 1 + len(rows) // _MAX_PROFILES]
    clean, present = clean.take(rows), labels.present[rows]
    labelled_m = labels.bottom_m[rows], labels.top_m[rows]
    cells, strengths = signature.candidates(signature.strength(clean))
    defined_m = definition.boundaries(clean, cells[:, 0])
    bottom_m, top_m = np.where(np.isnan(labelled_m), defined_m, labelled_m)[..., None]
    usable = np.isfinite(strengths) & (~present | np.isfinite(bottom_m + top_m)[:, 0])[:, None]
    inside = usable & present[:, None] & (HEIGHTS_M[cells] >= bottom_m) & (HEIGHTS_M[cells] <= top_m)
    whole = features.profile_features(clean)
    candidates = [
        features.detector_features(clean, whole, *each) for each in zip(cells.T, strengths.T, strict=True)
    ]
    has_layer = inside.any(axis=1)
    centres = cells[has_layer, inside[has_layer].argmax(axis=1)]
    height_m = HEIGHTS_M[centres, None] + features.WINDOW * STEP_M
    core = (height_m >= bottom_m[has_layer] + MARGIN_M) & (height_m <= top_m[has_layer] - MARGIN_M)
    return MeltingSamples(
        candidates=np.stack(candidates, axis=1)[usable],
        in_layer=inside[usable],
        cells=features.cell_features(clean.take(has_layer), centres).reshape(-1, features.CELL_FEATURES),
        melting=core.ravel(),
        with_layer=int(has_layer.sum()),
        without_layer=int((~present).sum()),
    )


def simulated_samples(cases: int = SIMULATED_CASES) -> Iterator[MeltingSamples]:
    for seed in range(cases):
        profiles, present, bottom_m, top_m = random_case(seed, _PROFILES_A_CASE)
        yield sample(profiles, ProfileLabels(profiles.measured, present, bottom_m, top_m))


def fit(parts: Iterable[MeltingSamples], origin: str) -> MeltingLayerModel:
    """Fits a model to the samples. `origin` says what the profiles are and how they were labelled."""
    from sklearn.ensemble import RandomForestClassifier

    parts = list(parts)
    counts = sum(part.with_layer for part in parts), sum(part.without_layer for part in parts)
    counted = f"{counts[0]} profiles with a layer and {counts[1]} with echo but no layer"
    if min(counts) < MIN_PROFILES:
        raise InputError(f"the periods cover {counted}; at least {MIN_PROFILES} of each are needed")
    candidates, in_layer, cells, melting = (np.concatenate([part[n] for part in parts]) for n in range(4))
    if not melting.any():
        raise InputError(f"no labelled layer is deeper than {2 * MARGIN_M:g} m")
    forest = RandomForestClassifier(
        TREES, max_leaf_nodes=LEAVES, min_samples_leaf=3, max_features=0.15, random_state=0
    )
    trees = [each.tree_ for each in forest.fit(candidates, in_layer).estimators_]
    roots = np.cumsum([0] + [tree.node_count for tree in trees[:-1]])
    children = []
    for root, tree in zip(roots, trees, strict=True):
        pairs = np.column_stack([tree.children_left, tree.children_right])
        children.append(root + np.where(pairs < 0, np.arange(tree.node_count)[:, None], pairs))
    stored = np.random.default_rng(0).permutation(len(cells))[:STORED_CELLS]
    return MeltingLayerModel(
        description=f"Fitted on {counted}. {origin}",
        roots=roots.astype(np.int32),
        feature=np.concatenate([tree.feature.clip(0) for tree in trees]).astype(np.int16),
        threshold=np.concatenate([tree.threshold for tree in trees]).astype(np.float32),
        children=np.concatenate(children).astype(np.int32),
        share=np.concatenate([tree.value[:, 0, 1] for tree in trees]).astype(np.float16),
        cells=cells[stored].round(2).astype(np.float16),
        melting=melting[stored],
    )
