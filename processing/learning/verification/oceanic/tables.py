"""The contingency tables of section 6: by category (Table 2), and by threshold (Figures 4 and 5)."""

from collections.abc import Callable, Sequence

import numpy as np

from processing.learning.verification.oceanic.cells import LARGE_KM2, Case
from processing.learning.verification.scores import Contingency, Tally

SWEEP = np.arange(15, 36) / 10
COUNTS = ("hits", "misses", "false_alarms", "correct_negatives")
SCORES = ("pod", "far", "pofd", "accuracy", "bias", "csi")
CATEGORIES: dict[str, Callable[[Case], bool]] = {
    "all": lambda case: True,
    "day": lambda case: case.by_day,
    "night": lambda case: not case.by_day,
    "small": lambda case: case.area_km2 < LARGE_KM2,
    "large": lambda case: case.area_km2 >= LARGE_KM2,
}
# Without radar the surface is not known, and lightning is the hazard itself.
WITH_RADAR: dict[str, Callable[[Case], bool]] = {
    "ocean": lambda case: case.over_ocean is True,
    "land": lambda case: case.over_ocean is False,
    "lightning": lambda case: bool(case.flashes),
    "no lightning": lambda case: case.flashes == 0,
}


def contingency(cases: Sequence[Case], threshold: float) -> Contingency:
    """Counts the cases at this threshold. Those of unknown interest or hazard are left out."""
    interest = np.array([case.interest for case in cases], np.float32)
    detected = np.where(np.isnan(interest), np.nan, interest >= np.float32(threshold))
    hazards = np.array([case.hazard for case in cases], float)
    return Tally().add(np.full(len(cases), np.nan), hazards, detected).contingency()


def by_category(cases: Sequence[Case], threshold: float) -> dict[str, Contingency]:
    categories = CATEGORIES | (WITH_RADAR if any(case.aloft_dbz is not None for case in cases) else {})
    return {name: contingency(list(filter(holds, cases)), threshold) for name, holds in categories.items()}


def by_threshold(cases: Sequence[Case]) -> Contingency:
    """The tables, with one entry for each threshold of SWEEP."""
    return Contingency(*np.transpose([contingency(cases, threshold) for threshold in SWEEP]))


def roc_area(cases: Sequence[Case]) -> float:
    """The area under the ROC curve: how often a hazardous cell has more interest than a harmless one."""
    hazardous, harmless = (
        np.sort([case.interest for case in cases if case.hazard is kind and case.interest is not None])
        for kind in (True, False)
    )
    if not (len(hazardous) and len(harmless)):
        return np.nan
    beaten = np.searchsorted(harmless, hazardous, "left") + np.searchsorted(harmless, hazardous, "right")
    return float(beaten.mean() / 2 / len(harmless))
