"""Downloads what a provider has and the ledger lacks."""

import time
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from django.conf import settings
from django.utils import timezone

from processing.core.errors import InputError
from processing.core.geometry.grid import Box
from processing.inputs.feeds.clients import PUBLIC_ENDPOINTS, connect
from processing.inputs.feeds.items import Client, Item, Timeouts
from processing.inputs.feeds.specs import MetarSpec, parse_spec
from webapp.intake.feeds import raw_files
from webapp.intake.feeds.failures import MAX_ATTEMPTS, attempt
from webapp.intake.feeds.metars import poll_metars
from webapp.intake.feeds.models import Feed, Status
from webapp.intake.feeds.storage import save_copy

BACK_FILL = timedelta(hours=1)
LONGEST_GAP = timedelta(hours=6)  # that is filled after an outage
OVERLAP = timedelta(minutes=30)  # files are not always published in order
OUTAGE = timedelta(minutes=10)
TIMEOUTS = Timeouts()


def poll_provider(feed: Feed, deadline_s: float) -> bool:
    """Downloads the new files in time order. False if time ran out.

    It stops at a file that fails, so that the later ones do not make it late.
    """
    spec, box, now = parse_spec(feed.kind, feed.options), _box(feed), timezone.now()
    endpoints = replace(PUBLIC_ENDPOINTS, **settings.CBWATCH_ENDPOINTS)
    if isinstance(spec, MetarSpec):
        poll_metars(feed, box, endpoints.metar, min(_start(feed, now), now - 2 * BACK_FILL), TIMEOUTS)
        return True
    client = connect(spec, box, endpoints, knmi_key=feed.key_in_use, timeouts=TIMEOUTS)
    items = client.items(_start(feed, now), now)
    if feed.last_error_time and feed.failures and feed.last_error_time - (feed.last_success or now) > OUTAGE:
        # The network may be back for all. Their backlogs would be late if they sat out their back-off.
        feed.region.feeds.filter(failures__gt=0).update(next_poll=now)
    known = raw_files.statuses(feed, [item.key for item in items])
    for item in items:
        if known.get((item.key, ""), Status.FETCHING) == Status.FETCHING:
            _download(feed, client, item)
            if time.monotonic() > deadline_s:
                return False
    return True


def _box(feed: Feed) -> Box:
    if feed.region.box:
        return Box(*feed.region.box)
    if not feed.region.bounds:
        raise InputError("the region has no area yet; give it a box on this feed's page in the admin")
    west, south, east, north = feed.region.bounds
    return Box(west, south, east - 360 if east > 180 else east, north)


def _start(feed: Feed, now: datetime) -> datetime:
    if feed.newest_data_time is None:
        return now - BACK_FILL
    return max(feed.newest_data_time - OVERLAP, now - LONGEST_GAP, feed.created - BACK_FILL)


def _download(feed: Feed, client: Client, item: Item) -> None:
    defaults = {"status": Status.FETCHING, "scan_size": item.scan_size}
    file, _ = feed.files.get_or_create(name=item.key, version="", defaults=defaults)
    if file.attempts >= MAX_ATTEMPTS:
        raw_files.set_aside([file], file.reason, unexpected=file.unexpected_error)
        return
    with (
        attempt([file], feed.without_key, reraise=True),
        TemporaryDirectory(prefix="cbwatch-feed-") as folder,
    ):
        stored = save_copy(client.fetch(item, Path(folder)), feed.region.slug)
        fetching = raw_files.rows([file]).filter(status=Status.FETCHING)
        fetching.update(status=Status.NEW, stored=stored, arrived=timezone.now(), attempts=0, reason="")
