"""The inputs and the result of a product's `compute`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from processing.core.records.situation import Situation
from processing.core.records.state import State
from processing.core.settings import Settings
from processing.core.units import Field


@dataclass(frozen=True)
class GriddedField:
    """A quantity on equal blocks of any size that cover the grid. NaN is unknown."""

    title: str
    units: str  # as CF writes them
    time: datetime  # of the image that it comes from
    by_lead: Mapping[int, Field]  # minutes; 0 is the present
    as_seen: bool = False  # it lies as the satellite sees it, not corrected for parallax
    classes: tuple[str, ...] = ()  # if given, the values count into these names


@dataclass(frozen=True)
class ProductInputs:
    situation: Situation
    state: State  # with this frame's images and motion
    settings: Settings
    fields: Mapping[str, GriddedField]  # of the products before this one
    memory: Mapping[str, np.ndarray]  # what this product last asked to keep


@dataclass(frozen=True)
class ProductResult:
    fields: Mapping[str, GriddedField] = field(default_factory=dict)
    memory: Mapping[str, np.ndarray] | None = None  # None keeps what it had
    notes: tuple[str, ...] = ()  # on each fall-back taken
