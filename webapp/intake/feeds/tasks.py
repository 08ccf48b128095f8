"""The feeds' Celery tasks. Each may be repeated or run twice at once, as its work is in the database."""

import logging
from contextlib import suppress
from threading import Lock, Thread
from typing import Any

from django.conf import settings
from django.db import Error, connections
from django.db.models import Q, QuerySet
from django.db.models.functions import Now
from django.utils import timezone

from webapp.celery import app
from webapp.intake.feeds.failures import describe, is_transient
from webapp.intake.feeds.models import IMAGES, Feed, Kind, RawFile, Status
from webapp.intake.feeds.storage import trim_cache
from webapp.weather.regions.leases import lease
from webapp.weather.regions.models import Lease, Region

EXPIRES_S = 600  # a later round sends it again

_WORKING = Lock()  # one region's frames at a time, which bounds the memory of a single process
_watchers: dict[int, Thread] = {}  # of this process, by feed

logger = logging.getLogger(__name__)


@app.task(name="webapp.feeds.tasks.poll_feeds")
def poll_feeds() -> None:
    """Starts a poll of each feed that is due, and the work of each region that has some."""
    from webapp.intake.feeds.clock_frames import due_range, lightning_regions

    due = Feed.objects.filter(enabled=True, next_poll__lte=timezone.now())
    for pk in list(due.values_list("pk", flat=True)):
        _start(poll_feed, pk)
    regions = set(_unfinished().values_list("feed__region", flat=True))
    regions.update(region.pk for region in lightning_regions() if due_range(region))
    for pk in sorted(regions):
        _start(process_region, pk)


@app.task(name="webapp.feeds.tasks.watch_lightning")
def watch_lightning() -> None:
    """Sees that each feed that may bring lightning has a thread watching it, here or in another worker."""
    from webapp.intake.feeds.watching import watch

    feeds = Feed.objects.filter(enabled=True, kind__in=[Kind.FOLDER, Kind.GLM])
    taken = set(
        Lease.objects.filter(name__startswith="lightning-", until__gt=Now()).values_list("name", flat=True)
    )
    for pk in list(feeds.values_list("pk", flat=True)):
        if f"lightning-{pk}" not in taken and not (pk in _watchers and _watchers[pk].is_alive()):
            _watchers[pk] = _start_thread(watch, pk)


@app.task(name="webapp.feeds.tasks.poll_feed")
def poll_feed(pk: int) -> None:
    from webapp.intake.feeds.polling import poll

    due = Feed.objects.filter(pk=pk, enabled=True, next_poll__lte=timezone.now()).select_related("region")
    with lease(f"feed-{pk}") as acquired:
        if not acquired or (feed := due.first()) is None:
            return
        poll(feed)
    if _unfinished().filter(feed__region=feed.region_id).exists():
        _start(process_region, feed.region_id)


@app.task(name="webapp.feeds.tasks.process_region")
def process_region(pk: int) -> None:
    with lease(f"region-{pk}") as acquired:
        if not acquired or (region := Region.objects.filter(pk=pk).first()) is None:
            return
        try:
            from webapp.intake.feeds.analysis import process_files

            with _WORKING:
                process_files(region)
        except Exception as error:
            if not is_transient(error):
                raise
            message = f"region {region.slug} is held up, and will be tried again: {describe(error)}"
            logger.warning("%s", message)
            with suppress(Error):
                region.feeds.update(last_error=message, last_error_time=timezone.now())
        trim_cache()


def _unfinished() -> QuerySet[RawFile]:
    return RawFile.objects.filter(Q(status=Status.NEW) | Q(status=Status.WAITING, role__in=IMAGES))


def _start(task: Any, pk: int) -> None:
    if settings.CELERY_TASK_ALWAYS_EAGER:
        # With no workers, a thread keeps a slow feed from holding up the others.
        _start_thread(task, pk)
    else:
        task.apply_async([pk], expires=EXPIRES_S)


def _start_thread(task: Any, pk: int) -> Thread:
    thread = Thread(target=_run_in_thread, args=[task, pk], name="feeds", daemon=True)
    thread.start()
    return thread


def _run_in_thread(task: Any, pk: int) -> None:
    try:
        task(pk)
    except Exception:
        logger.exception("%s failed, and will be tried again", task.__name__)
    finally:
        connections.close_all()
