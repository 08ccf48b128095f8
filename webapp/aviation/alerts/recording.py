"""Writes changes of state, and the notices that follow from them."""

import math
from collections import defaultdict
from collections.abc import Collection
from datetime import datetime, timedelta

import numpy as np
from django.conf import settings
from django.db import transaction
from django.db.models import OuterRef, QuerySet, Subquery
from django.utils import timezone

from processing.core.units import iso_time
from webapp.aviation.aerodromes.models import Aerodrome, Result
from webapp.aviation.alerts.models import Change, Channel, Notice, Watch
from webapp.aviation.alerts.rule import PRECEDENCE, AlertState, Finding, Signs, held, judge, threshold_in
from webapp.aviation.outlook.models import Forecast
from webapp.aviation.outlook.queries import Lead, leads_in
from webapp.weather.regions.models import Frame, Region


def record_changes(frame: Frame, live: bool) -> bool:
    """Runs within the frame's transaction, after its results and forecast are written.

    True if some state may rest on the lower threshold, and so on what came before the hold.
    """
    now = timezone.now()
    current = live and not frame.simulated and now - frame.time <= settings.CBWATCH_MAX_AGE
    # A replay knows only its past. Live, an overlapping region may be ahead of this one.
    until = max(now, frame.time) if current else frame.time
    aerodromes = Aerodrome.objects.filter(id__in=frame.results.values("aerodrome"))
    if not (locked := _lock(aerodromes)):
        return False
    # Those of an earlier analysis. One dated later was made live, and ends a loss of data that did happen.
    Change.objects.filter(frame=frame, time=frame.time).delete()
    last = Change.objects.filter(aerodrome=OuterRef("id"), simulated=frame.simulated, time__lte=until)
    before = aerodromes.values_list(
        "id", Subquery(last.values("state")[:1]), Subquery(last.values("time")[:1])
    )
    raising = settings.CBWATCH_ALERT_PROBABILITY
    thresholds = {pk: threshold_in(state, raising) for pk, state, _ in before}
    findings = _findings(aerodromes, until, frame.simulated, thresholds)
    changes = {
        pk: Change(
            aerodrome=locked[pk],
            frame=frame,
            time=max(frame.time, since or frame.time),
            state=findings[pk].state,
            reason=_reason(findings[pk], frame),
            simulated=frame.simulated,
        )
        for pk, _, since in before
    }
    Change.objects.bulk_create(changes[pk] for pk, state, _ in before if state != changes[pk].state)
    if current:
        watches = Watch.objects.filter(aerodrome__in=aerodromes)
        _announce(changes.values(), dict(watches.values_list("pk", "state")), frame.time, frame)
        watches.filter(seen_at__lt=frame.time).update(seen_at=frame.time)
    return any(thresholds[pk] <= each.probability < raising for pk, each in findings.items())


def mend_changes_after(last: Frame) -> None:
    """After reprocessing up to this frame: its hold reaches into the frames that follow."""
    for frame in Frame.objects.filter(region=last.region_id, time__gt=last.time).order_by("time").iterator():
        lingering = record_changes(frame, live=False)
        if frame.time - last.time >= settings.CBWATCH_ALERT_HOLD and not lingering:
            return


def record_silence(now: datetime) -> None:
    """Data are lost for each aerodrome whose live frames have stopped."""
    silent = Watch.objects.filter(seen_at__lt=now - settings.CBWATCH_MAX_AGE, aerodrome__enabled=True)
    silent = silent.exclude(state=AlertState.DATA_LOST)
    if not silent.exists():
        return
    with transaction.atomic():
        locked = _lock(Aerodrome.objects.filter(id__in=silent.values("pk")))
        watches = [watch for watch in silent if watch.pk in locked]  # a frame may have come meanwhile
        changes = Change.objects.bulk_create(
            Change(
                aerodrome=locked[watch.pk],
                time=now.replace(microsecond=0),
                state=AlertState.DATA_LOST,
                reason=f"no current frame since {iso_time(watch.seen_at)}",
            )
            for watch in watches
        )
        _announce(changes, {watch.pk: watch.state for watch in watches}, now)


def _lock(aerodromes: QuerySet[Aerodrome]) -> dict[int, Aerodrome]:
    """Overlapping regions take turns, and lock in one order so that they cannot deadlock."""
    return {each.id: each for each in aerodromes.order_by("id").select_for_update(no_key=True)}


def _findings(
    aerodromes: QuerySet[Aerodrome], time: datetime, simulated: bool, thresholds: dict[int, float]
) -> dict[int, Finding]:
    """Each region with a recent frame has a say, as in the aerodromes' routes."""
    hold, oldest = settings.CBWATCH_ALERT_HOLD, time - settings.CBWATCH_MAX_AGE
    results = Result.objects.filter(
        aerodrome__in=aerodromes, time__range=(oldest - hold, time), simulated=simulated
    )
    series: dict[tuple[int, int], list[Finding]] = defaultdict(list)
    rows = results.order_by("time").values_list("aerodrome", "frame__region", "frame", "time", *Signs._fields)
    peaks = {each.pk: _peaks(each) for each in Forecast.objects.filter(pk__in={row[2] for row in rows})}
    for pk, region, frame, seen_at, *signs in rows:
        peak = peaks.get(frame, {}).get(pk, math.nan)
        series[pk, region].append(Finding(seen_at, *judge(Signs(*signs), peak, thresholds[pk]), peak))
    says = [(pk, held(each, hold)) for (pk, _), each in series.items() if each[-1].time >= oldest]
    return dict(sorted(says, key=lambda say: (PRECEDENCE[say[1].state], say[1].time)))


def _peaks(forecast: Forecast) -> dict[int, float]:
    records = forecast.records()
    highest = np.fmax.reduce(records["probability"], axis=1).astype(float).round(4)
    return dict(zip(records["aerodrome"].tolist(), highest.tolist(), strict=True))


def _outlooks(frame: Frame | None) -> dict[int, list[Lead]]:
    forecast = Forecast.objects.filter(pk=frame.pk).first() if frame else None
    return leads_in(forecast.records()) if forecast else {}


def _reason(finding: Finding, frame: Frame) -> str:
    minutes = (frame.time - finding.time) // timedelta(minutes=1)
    return f"{minutes} minutes earlier: {finding.reason}" if minutes > 0 else finding.reason


def _announce(
    changes: Collection[Change], told: dict[int, str], first_seen: datetime, frame: Frame | None = None
) -> None:
    news = [each for each in changes if each.state != told.get(each.aerodrome_id)]
    Watch.objects.bulk_create(
        [Watch(aerodrome=each.aerodrome, state=each.state, seen_at=first_seen) for each in news],
        update_conflicts=True,
        unique_fields=["aerodrome"],
        update_fields=["state"],
    )
    # That a new watch begins under a clear sky is no news.
    news = [each for each in news if each.aerodrome_id in told or each.state != AlertState.CLEAR]
    if not news:
        return
    now, outlooks = timezone.now(), _outlooks(frame)
    Notice.objects.bulk_create(
        Notice(
            channel=channel,
            icao=each.aerodrome.icao,
            name=each.aerodrome.name,
            time=each.time,
            state=each.state,
            previous=told.get(each.aerodrome_id),
            reason=each.reason,
            outlook=outlooks.get(each.aerodrome_id, []),
            due_at=now,
        )
        for channel in Channel.objects.filter(enabled=True).prefetch_related("aerodromes", "regions")
        for each in news
        if each.state in channel.states and _covers(channel, each.aerodrome)
    )


def _covers(channel: Channel, aerodrome: Aerodrome) -> bool:
    return (
        channel.everywhere
        or aerodrome in channel.aerodromes.all()
        or any(_contains(region, aerodrome) for region in channel.regions.all())
    )


def _contains(region: Region, aerodrome: Aerodrome) -> bool:
    if not region.bounds:
        return False
    west, south, east, north = region.bounds
    return south <= aerodrome.latitude <= north and (aerodrome.longitude - west) % 360 <= east - west
