"""Adds and updates rows in the ledger of raw files."""

import logging
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from django.db.models import QuerySet

from webapp.intake.feeds.models import Feed, RawFile, Status
from webapp.intake.feeds.storage import discard, save_copy

logger = logging.getLogger(__name__)


def statuses(feed: Feed, names: Sequence[str]) -> dict[tuple[str, str], str]:
    """Returns the status, by name and version, of each of these files that the feed has taken."""
    return {
        (name, version): status
        for first in range(0, len(names), 500)
        for name, version, status in feed.files.filter(name__in=names[first : first + 500]).values_list(
            "name", "version", "status"
        )
    }


def newest_rows(feed: Feed, names: Sequence[str]) -> dict[str, RawFile]:
    """Returns the row of the version that arrived last, for each of these files that the feed has taken."""
    return {
        file.name: file
        for first in range(0, len(names), 500)
        for file in feed.files.filter(name__in=names[first : first + 500]).order_by("arrived")
    }


def add(
    feed: Feed, name: str, path: Path, version: str = "", unchanged: Callable[[], bool] = lambda: True
) -> None:
    """Copies a file into storage and then adds its row, so that a row never lacks its copy."""
    stored, wanted = save_copy(path, feed.region.slug), False
    try:
        if unchanged():
            wanted = True  # if the commit is interrupted it may yet have succeeded
            _, wanted = feed.files.get_or_create(name=name, version=version, defaults={"stored": stored})
    finally:
        if not wanted:
            discard(stored)


def refuse(feed: Feed, name: str, version: str, reason: str) -> None:
    """Records a file as set aside without copying it."""
    file, _ = feed.files.get_or_create(name=name, version=version, status=Status.SET_ASIDE)
    set_aside([file], reason)


def rows(files: Iterable[RawFile]) -> QuerySet[RawFile]:
    return RawFile.objects.filter(pk__in=[file.pk for file in files])


def printable(reason: str) -> str:
    """Drops from a reason what a database would refuse."""
    return reason.replace("\0", "").encode(errors="replace").decode()


def set_aside(files: Sequence[RawFile], reason: str, *, unexpected: bool = False) -> None:
    """Takes files out of use. `unexpected` says that our own code failed, and they may be sound."""
    reason = printable(reason)
    rows(files).update(status=Status.SET_ASIDE, reason=reason, unexpected_error=unexpected)
    for file in files:
        file.status = Status.SET_ASIDE
        logger.warning("set aside %s: %s", file.name, reason)


def retry(files: QuerySet[RawFile]) -> int:
    """Queues set-aside files again, and counts them. One with no copy is deleted, to be fetched afresh."""
    aside = files.filter(status=Status.SET_ASIDE)
    forgotten, _ = aside.filter(stored="").delete()
    return forgotten + aside.update(status=Status.NEW, attempts=0, reason="", unexpected_error=False)
