"""What the pipeline finds in one frame."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING

from processing.core.records.aerodrome_report import AerodromeReport
from processing.core.records.cells import Cell

if TYPE_CHECKING:
    from processing.pipeline.hazards.records import HazardArea
    from processing.pipeline.outlook.probabilities import AerodromeOutlook, Outlook
    from processing.pipeline.products.records import GriddedField


@dataclass(frozen=True)
class Input:
    """What the analysis used: a channel's role, "radar", "lightning", "model", "sounding", "climatology"."""

    name: str
    time: datetime


@dataclass(frozen=True)
class Analysis:
    time: datetime
    cells: tuple[Cell, ...]
    inputs: tuple[Input, ...]
    coverage: float  # share of the grid with data; no cells means "no storms" only there
    notes: tuple[str, ...] = ()  # sentences for the user on each fall-back taken
    simulated: bool = False
    aerodromes: tuple[AerodromeReport, ...] = ()
    outlooks: tuple["AerodromeOutlook", ...] = ()
    outlook: "Outlook | None" = field(default=None, compare=False, repr=False)  # for any other place
    fields: Mapping[str, "GriddedField"] = field(default_factory=dict, compare=False, repr=False)
    hazards: tuple["HazardArea", ...] | None = None  # None without a new oceanic diagnosis
    step_seconds: Mapping[str, float] = field(default_factory=dict, compare=False)
