"""Tells a file's own failure from a fault of the machine, and counts only the first against it."""

import errno
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from django.db import InterfaceError, OperationalError
from django.db.models import F

from processing.core.errors import InputError
from processing.inputs.feeds.items import FeedError
from webapp.intake.feeds import raw_files
from webapp.intake.feeds.models import RawFile

MAX_ATTEMPTS = 3
KILLED = "the worker stopped while working on it"
_OUT_OF_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EMFILE, errno.ENFILE, errno.EROFS)
_PASSING = (*_OUT_OF_ROOM, errno.EFBIG, errno.EIO, errno.EACCES, errno.EPERM, errno.ESTALE, errno.ENOTDIR)

# Attempts that could not be taken back at once, because the database was what failed.
_owed: list[Sequence[RawFile]] = []


class RegionFaultError(Exception):
    """The region cannot go on, whichever files it is given."""


def is_transient(error: BaseException) -> bool:
    """Or at least, no fault of the files."""
    kinds = (OperationalError, InterfaceError, ConnectionError, TimeoutError, RegionFaultError)
    return (
        isinstance(error, (*kinds, KeyboardInterrupt))
        or (isinstance(error, OSError) and error.errno in _PASSING)
        or (isinstance(error, FeedError) and (bool(error.retry_after_s) or "throttling" in str(error)))
        or (error.__cause__ is not None and is_transient(error.__cause__))
    )


def describe(error: Exception) -> str:
    if isinstance(error, InputError | RegionFaultError):
        return str(error)
    return " ".join(f"{type(error).__name__}: {error}".replace("\0", " ").split())


def raise_if_passing(problem: Exception) -> None:
    """Readers put every failure down to the file, even that of unpacking it onto a full disk."""
    for number in _OUT_OF_ROOM:
        if os.strerror(number) in str(problem):
            raise OSError(number, os.strerror(number))


@contextmanager
def attempt(files: Sequence[RawFile], censor: Callable[[str], str] = str) -> Iterator[None]:
    """Counts before the work, as the work may kill us. A passing fault is raised; any other is noted."""
    raw_files.rows(files).update(attempts=F("attempts") + 1, reason=KILLED)
    try:
        yield
    except BaseException as error:
        if is_transient(error):
            _owed.append(files)
            settle_owed()
            raise
        if not isinstance(error, Exception):
            raise
        raw_files.rows(files).filter(reason=KILLED).update(reason=censor(describe(error))[:500])


def settle_owed() -> None:
    while _owed:
        files = _owed.pop()
        try:
            raw_files.rows(files).filter(attempts__gt=0, reason=KILLED).update(
                attempts=F("attempts") - 1, reason="held up by a passing fault"
            )
        except (OperationalError, InterfaceError):
            _owed.append(files)
            return
