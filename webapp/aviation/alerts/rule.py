"""From an aerodrome's results to its alert state. Pure: no database and no clock."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from enum import StrEnum
from typing import NamedTuple

from processing.core.records.aerodrome_report import CbClass, StormState


class AlertState(StrEnum):
    """Mildest first."""

    CLEAR = "clear"
    DATA_LOST = "data_lost"
    APPROACHING = "approaching"
    OVERHEAD = "overhead"


class Signs(NamedTuple):
    """The fields of a Result that the rule reads, by the same names."""

    cb_class: str
    storm_state: str
    lightning_nearby: bool | None
    nearest_distance_km: float | None
    arrival_minutes: int | None


class Finding(NamedTuple):
    time: datetime
    state: AlertState
    reason: str
    probability: float = math.nan  # of lightning, at the lead where it is highest


RAISED = (AlertState.APPROACHING, AlertState.OVERHEAD)
RELEASE_SHARE = 0.6  # of the probability that raises an alert: down to this, it stays raised
SEVERITY = {state: rank for rank, state in enumerate(AlertState)}
# Between regions, one that sees a clear sky outranks one that sees nothing.
PRECEDENCE = SEVERITY | {AlertState.DATA_LOST: -1}


def threshold_in(state: str | None, raising: float) -> float:
    """The probability of lightning that counts for an aerodrome in this state."""
    return raising * RELEASE_SHARE if state in RAISED else raising


def judge(signs: Signs, probability: float, threshold: float) -> tuple[AlertState, str]:
    """What one frame says, and why. An unknown probability is NaN."""
    if signs.storm_state == StormState.OVERHEAD:
        return AlertState.OVERHEAD, "a storm is within the aerodrome's circle"
    if signs.storm_state == StormState.APPROACHING:
        return AlertState.APPROACHING, f"a storm is due in {signs.arrival_minutes} minutes"
    if signs.lightning_nearby:
        return AlertState.APPROACHING, "there is lightning nearby"
    if signs.cb_class == CbClass.CB:
        return AlertState.APPROACHING, "there is a Cb nearby"
    if probability >= threshold:
        return (
            AlertState.APPROACHING,
            f"the probability of lightning reaches {100 * probability:.0f} % within the hour",
        )
    if signs.cb_class == CbClass.UNKNOWN:
        return AlertState.DATA_LOST, "the data do not cover the aerodrome"
    if signs.storm_state == StormState.CLEAR:
        return AlertState.CLEAR, "no Cb is seen, and no tracked storm is due within the hour"
    if signs.nearest_distance_km is not None:
        return AlertState.APPROACHING, "a storm nearby has no known motion yet"
    return AlertState.DATA_LOST, "the storms around the aerodrome are unknown"


def held(findings: Sequence[Finding], hold: timedelta) -> Finding:
    """The hold: of one region's findings, oldest first, the worst within `hold` of the newest."""
    newest = findings[-1]
    recent = [newest, *(each for each in findings if newest.time - each.time < hold)]
    return max(recent, key=lambda each: (SEVERITY[each.state], each.time))
