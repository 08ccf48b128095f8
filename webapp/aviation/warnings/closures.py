"""An aerodrome's periods at `lightning`, from the levels that were issued."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import groupby
from typing import NamedTuple

from django.db.models import F
from django.utils import timezone

from processing.warnings.records import Level, Status
from webapp.aviation.warnings.models import IssuedStatus, Run
from webapp.aviation.warnings.queries import chosen, standing


class Closure(NamedTuple):
    start: datetime
    end: datetime | None  # None while it lasts
    minutes: float  # so far, while it lasts
    warning_minutes: float
    ended_in: Level | None
    stop_radius_km: float
    simulated: bool


def closures(aerodrome: int, start: datetime | None, end: datetime | None) -> list[Closure]:
    """Returns those that overlap a period, newest first."""
    now, found = timezone.now(), []
    for simulated in (False, True):
        levels = list(_levels(aerodrome, simulated, now))
        for before, (began, status), after in zip([None, *levels], levels, [*levels[1:], None], strict=False):
            if status.level != Level.LIGHTNING:
                continue
            ended, ended_in = (after[0], after[1].level) if after else (None, None)
            warned = before[0] if before and before[1].level == Level.WARNING else began
            minutes = _minutes(max(began, ended or now) - began), _minutes(began - warned)
            found.append(Closure(began, ended, *minutes, ended_in, status.stop_radius_km, simulated))
    found = [each for each in found if not (end and each.start > end)]
    found = [each for each in found if not (start and each.end and each.end < start)]
    return sorted(found, key=lambda each: each.start, reverse=True)


def _levels(aerodrome: int, simulated: bool, now: datetime) -> Iterator[tuple[datetime, Status]]:
    """Yields each change of the level that stood, among all runs."""
    events: list[tuple[datetime, Run, Status]] = []
    for run in Run.objects.filter(simulated=simulated).exclude(valid_until=None):
        rows = IssuedStatus.objects.filter(run=run, aerodrome=aerodrome).order_by("time", "id")
        events += [(status.time, run, status) for (status,) in rows.filter(since=F("time")).statuses()]
        for (last,) in rows.reverse()[:1].statuses():
            final = standing(run, last, now)
            events.append((final.time, run, final))
    current: dict[Run, Status] = {}
    level = None
    for time, group in groupby(sorted(events, key=lambda event: event[0]), lambda event: event[0]):
        current |= {run: status for _, run, status in group}
        if (answer := chosen(current.items())) and answer.status.level != level:
            level = answer.status.level
            yield time, answer.status


def _minutes(length: timedelta) -> float:
    return round(length / timedelta(minutes=1), 1)
