"""Requests, runs, adopts and undoes the refits of a region's models."""

import logging
from collections.abc import Iterator
from datetime import date, timedelta

from django.db import transaction
from django.db.models import QuerySet

from webapp.aviation.outlook.active_models import models_for, only_simulated
from webapp.aviation.outlook.models import Attempt, Subject
from webapp.weather.regions.models import Region

logger = logging.getLogger(__name__)

Verdict = Attempt.Verdict
MIN_TEST_EVENTS: dict[str, int] = {Subject.OUTLOOK: 500, Subject.CB: 30}  # 100 for each of five leads
# The next day's candidate would be much the same as the one that was undone.
PAUSE_AFTER_UNDO = timedelta(days=30)


def request(region: Region, subject: str) -> None:
    """Queues a refit, unless one is waiting."""
    if not region.attempts.filter(subject=subject, verdict=Verdict.WAITING).exists():
        Attempt.objects.create(region=region, subject=subject, data_day=_data_day(region))


def request_due() -> None:
    """Queues a refit once for each new day of a region's data.

    So neither a restart nor an idle archive repeats it.
    """
    for region in Region.objects.all():
        if (day := _data_day(region)) and region.forecasts.exists():
            for subject in Subject:
                own = region.attempts.filter(subject=subject)
                paused = own.filter(verdict=Verdict.UNDONE, data_day__gt=day - PAUSE_AFTER_UNDO)
                if not paused.exists() and not own.filter(data_day__gte=day).exists():
                    request(region, subject)


def run_waiting() -> Iterator[Attempt]:
    """Runs the waiting refits, and yields each when it is done.

    The caller holds the lease, so any that is marked as running has died.
    """
    Attempt.objects.filter(verdict=Verdict.RUNNING).update(verdict=Verdict.FAILED, reason="It was cut off.")
    while attempt := Attempt.objects.filter(verdict=Verdict.WAITING).last():
        row = Attempt.objects.filter(pk=attempt.pk)
        row.update(verdict=Verdict.RUNNING)
        try:
            _run(attempt)
        except Exception:
            logger.exception("%s of %s failed", attempt, attempt.region_id)
            attempt.verdict, attempt.reason = Verdict.FAILED, "The log has the cause."
            row.update(verdict=attempt.verdict, reason=attempt.reason)
        yield attempt


@transaction.atomic
def undo(attempts: QuerySet[Attempt]) -> list[Attempt]:
    """Takes adopted models out of use, and returns them.

    Later models are built on an earlier one, so they go with it.
    """
    undone = []
    for attempt in attempts.filter(verdict=Verdict.ADOPTED).order_by("id"):
        region = Region.objects.select_for_update().get(pk=attempt.region_id)
        onwards = region.attempts.filter(subject=attempt.subject, verdict=Verdict.ADOPTED, id__gte=attempt.pk)
        undone += list(onwards)
        onwards.update(verdict=Verdict.UNDONE, data_day=_data_day(region))
    return undone


def _data_day(region: Region) -> date | None:
    newest = region.frames.values_list("time", flat=True).first()
    return newest.date() if newest else None


def _run(attempt: Attempt) -> None:
    from webapp.aviation.outlook.learning.trials import History, TooFewCasesError, try_cb, try_outlook

    region, attempt.verdict = attempt.region, Verdict.TOO_LITTLE
    attempt.simulated, attempt.data_day = only_simulated(region), _data_day(region)
    current = models_for(region.slug, attempt.simulated)
    name = f"{region.slug} refit {attempt.pk}{' (simulated)' if attempt.simulated else ''}"
    try:
        if attempt.data_day is None:
            raise TooFewCasesError("The region has no frames.")
        history = History(region, attempt.data_day, attempt.simulated)
        trial = (try_outlook if attempt.subject == Subject.OUTLOOK else try_cb)(history, current, name)
    except TooFewCasesError as error:
        attempt.reason = str(error)
        attempt.save(force_update=True)
        return
    comparison, needed = trial.comparison, MIN_TEST_EVENTS[attempt.subject]
    attempt.name, attempt.rival, attempt.cases, attempt.events = (
        name,
        trial.rival,
        comparison.cases,
        comparison.events,
    )
    attempt.fitted_until, attempt.tested_until = trial.days.fitting[-1], trial.days.testing[-1]
    if comparison.cases:
        attempt.brier, attempt.rival_brier = (round(each, 6) for each in comparison.briers())
    with transaction.atomic():
        Region.objects.select_for_update().get(pk=region.pk)
        if not comparison.is_decidable(needed):
            attempt.reason = (
                f"The test days have {comparison.events} events. It takes {needed}, and as many without."
            )
        elif objection := comparison.objection() or _changed_meanwhile(attempt, trial.rival):
            attempt.verdict, attempt.reason = Verdict.REFUSED, objection
        else:
            attempt.verdict, attempt.document = Verdict.ADOPTED, trial.candidate.to_json(indent=None)
            attempt.reason = f"It is better on {len(comparison.squares)} later days, by more than chance."
        attempt.save(force_update=True)


def _changed_meanwhile(attempt: Attempt, rival: str) -> str | None:
    now = models_for(attempt.region.slug, attempt.simulated)
    name = now.outlook.name if attempt.subject == Subject.OUTLOOK else now.cb_name
    later = attempt.region.attempts.filter(
        subject=attempt.subject, verdict=Verdict.ADOPTED, id__gt=attempt.pk
    )
    return "An administrator changed the model meanwhile." if name != rival or later.exists() else None
