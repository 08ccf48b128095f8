"""The status that stands, or stood, at each aerodrome."""

from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from django.db.models import OuterRef, Subquery
from django.utils import timezone

from processing.warnings.records import Level, Status
from webapp.aviation.aerodromes.models import Aerodrome
from webapp.aviation.warnings.assessment import assess_shared, live_inputs
from webapp.aviation.warnings.lapse import DISABLED, DOWN, NO_DATA, lapsed, unknown
from webapp.aviation.warnings.models import IssuedStatus, Run
from webapp.weather.regions.models import Region


class Answer(NamedTuple):
    status: Status
    simulated: bool
    dated: bool = True  # False if no status was ever issued, so that the level has no beginning


def answers(aerodromes: Sequence[Any], time: datetime | None, region: Region | None) -> dict[int, Answer]:
    """Returns the answers by primary key, for a time or for now. A simulated region has simulated ones."""
    now = timezone.now()
    is_now, time = time is None or time >= now, time or now
    runs = list(Run.objects.filter(simulated=region.simulated) if region else Run.objects.all())
    found: dict[int, list[tuple[Run, Status]]] = {each.id: [] for each in aerodromes}
    if is_now and not (region and region.simulated):
        live = next((run for run in runs if not run.region_id), Run())
        for pk, status in _live_statuses(live, now, time).items():
            found.get(pk, []).append((live, status))
        runs = [run for run in runs if run.region_id]
    for run in runs:
        for pk, status in issued_at(run, time, found).items():
            found[pk].append((run, status))
    replies = {}
    for each in aerodromes:
        stop_km = each.stop_radius_km or each.radius_km
        answer = chosen(found[each.id]) if each.enabled or not is_now else None
        reason = NO_DATA if each.enabled else DISABLED
        replies[each.id] = answer or Answer(unknown(time, reason, stop_km), False, dated=False)
    return replies


def chosen(candidates: Iterable[tuple[Run, Status]]) -> Answer | None:
    """Chooses among runs: what people were told, or else the highest level, real before simulated."""

    def rank(candidate: tuple[Run, Status]) -> tuple[bool, bool, bool, int, datetime]:
        run, status = candidate
        is_known = status.level != Level.UNKNOWN
        told = not run.region_id and status.reason not in (DOWN, DISABLED)
        return told, is_known and not run.simulated, is_known, status.level.rank, status.time

    run, status = max(candidates, key=rank, default=(None, None))
    return Answer(status, run.simulated) if run and status else None


def issued_at(run: Run, time: datetime, keys: Iterable[int]) -> dict[int, Status]:
    """Returns the statuses of one run that stood at a time, for these aerodromes."""
    if not (wanted := set(keys)) or not run.valid_until:
        return {}
    earlier = IssuedStatus.objects.filter(run=run, aerodrome=OuterRef("id"), time__lte=time)
    newest = Subquery(earlier.order_by("-time", "-id").values("id")[:1])
    aerodromes = Aerodrome.objects.filter(id__range=(min(wanted), max(wanted))).order_by()
    rows = IssuedStatus.objects.filter(id__in=aerodromes.annotate(newest=newest).values("newest"))
    return {pk: standing(run, status, time) for pk, status in rows.statuses("aerodrome") if pk in wanted}


def standing(run: Run, status: Status, time: datetime) -> Status:
    """Returns what a run's status has become at a time, if no other followed it."""
    return lapsed(
        status,
        run.valid_until or status.time - timedelta(seconds=1),
        time,
        NO_DATA if run.region_id else DOWN,
    )


def _live_statuses(run: Run, now: datetime, time: datetime) -> dict[int, Status]:
    """Data that no evaluation has seen yet count too, so that a flash shows even if the workers have died."""
    live = live_inputs(now, run)
    statuses = {pk: each.status for pk, each in live.stored.items()} | assess_shared(live)
    return {pk: standing(run, status, time) for pk, status in statuses.items()}
