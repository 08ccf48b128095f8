"""What stands where the rule was not asked."""

from dataclasses import replace
from datetime import datetime

from processing.warnings.records import AlertState, Level, LightningData, Status
from processing.warnings.words import WITHOUT_LIGHTNING

DOWN = "The service was not watching the aerodrome."
NO_DATA = "There are no current data for the aerodrome."
DISABLED = "The aerodrome is disabled."


def unknown(time: datetime, reason: str, stop_radius_km: float, before: Status | None = None) -> Status:
    """Returns the status of an aerodrome that nothing watches from this time on."""
    observed = before and before.lightning_data != LightningData.NOT_OBSERVED
    return Status(
        time=time,
        level=Level.UNKNOWN,
        reason=reason,
        since=before.since if before and before.level == Level.UNKNOWN else time,
        lightning_data=LightningData.LOST if observed else LightningData.NOT_OBSERVED,
        stop_radius_km=stop_radius_km,
        all_clear_at=None,
        last_flash=before.last_flash if before else None,
        nearest_flash=None,
        state=AlertState.DATA_LOST,
        state_reason=reason[0].lower() + reason[1:].removesuffix("."),
        next_due=None,
    )


def lapsed(status: Status, valid_until: datetime, time: datetime, reason: str) -> Status:
    """Returns what a run's last status has become at a time. A running countdown goes on."""
    if time <= valid_until:
        return status
    end = max(valid_until, status.all_clear_at or valid_until)
    if time < end:
        if status.lightning_data != LightningData.OBSERVED:
            return status
        reason = f"{status.reason} {WITHOUT_LIGHTNING[LightningData.LOST]}"
        return replace(status, lightning_data=LightningData.LOST, reason=reason)
    return unknown(end, reason, status.stop_radius_km, status)


def details(status: Status) -> tuple[object, ...]:
    """Returns what a page shows beside the level."""
    return status.reason, status.all_clear_at, status.last_flash, status.nearest_flash
