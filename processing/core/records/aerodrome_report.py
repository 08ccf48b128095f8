"""What is said of one aerodrome in one frame."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from typing import Literal, TypedDict


class CbClass(StrEnum):
    CB = "CB"
    TCU = "TCU"
    NONE = "NONE"
    UNKNOWN = "UNKNOWN"


class Season(StrEnum):
    SUMMER = "summer"
    WINTER = "winter"


class Daylight(StrEnum):
    DAY = "day"
    NIGHT = "night"


class StormState(StrEnum):
    OVERHEAD = "overhead"  # a tracked storm is within the aerodrome's circle
    APPROACHING = "approaching"  # one gets there within the hour
    CLEAR = "clear"  # none does
    UNKNOWN = "unknown"


RuleName = Literal[
    "lightning",
    "strong_echo",
    "weak_echo",
    "no_cold_cloud",
    "shower",
    "storm_cloud",
    "towering_cloud",
    "layer_cloud",
]


class ClassRule(TypedDict):
    """The rule that set the class in place of the probability."""

    name: RuleName
    text: str


class InputTime(TypedDict):
    name: str  # radar, satellite or lightning
    time: str  # ISO 8601


class Explanation(TypedDict):
    """The parts of `basis`, for programs."""

    inputs: list[InputTime]
    remarks: list[str]  # for people: the model's name, and whatever else bore on the class
    rule: ClassRule | None
    uncalibrated: bool  # whether the model was fitted on other predictors than cbwatch computes


class StormPassage(TypedDict):
    """When one storm is within an aerodrome's circle, in minutes from now."""

    track_id: int
    arrival_minutes: int
    clear_minutes: int | None  # None if that takes more than the hour, or its motion is unknown
    earliest_arrival_minutes: int
    latest_arrival_minutes: int | None  # None if it may come after the hour, or pass by


@dataclass(frozen=True)
class AerodromeReport:
    """Describes one aerodrome in one frame.

    None means unknown, or else that there is no such storm: `storm_state` tells which.
    """

    time: datetime
    icao: str
    cb_probability: float | None
    cb_class: CbClass
    metar_group: str  # empty for NONE
    basis: str  # the inputs with their times, the model, and any rule that overrode it
    coverage_oktas: int | None = None
    predictors: Mapping[str, float | None] = field(default_factory=dict)  # by the names of PREDICTORS
    daylight: Daylight = Daylight.DAY
    season: Season = Season.SUMMER
    lightning_nearby: bool | None = None
    storm_state: StormState = StormState.UNKNOWN
    nearest_track_id: int | None = None
    nearest_distance_km: float | None = None  # to its outline; 0 beneath it
    nearest_bearing_deg: float | None = None  # from the aerodrome, from true north
    arrival_minutes: int | None = None  # 0 if a storm is there now
    clear_minutes: int | None = None  # from now; None too if that takes more than the hour
    gust_hazard: bool | None = None  # of the storms that are there or arrive within the hour
    explanation: Explanation | None = None
    radius_km: float | None = None  # of the circle that it describes
    storms: Sequence[StormPassage] | None = None  # those that reach the circle within the hour, soonest first
    # The range that `arrival_minutes` lies in. With no latest, the storm may come after the hour or pass by.
    earliest_arrival_minutes: int | None = None
    latest_arrival_minutes: int | None = None
