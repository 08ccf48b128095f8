"""Claims on work. A living holder renews its lease, so that of a killed one runs out soon."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from threading import Event, Thread

from django.conf import settings
from django.db import Error, connection
from django.db.models import QuerySet
from django.db.models.functions import Now

from webapp.weather.regions.models import Lease


@contextmanager
def lease(name: str, length: timedelta | None = None) -> Iterator[bool]:
    """Claims the work, and yields whether that succeeded. It uses the database's clock, which all share."""
    holder, length = secrets.token_hex(16), length or settings.CBWATCH_LEASE
    Lease.objects.get_or_create(name=name, defaults={"until": Now()})
    free = Lease.objects.filter(name=name, until__lte=Now())
    if not free.update(holder=holder, until=Now() + length):
        yield False
        return
    held, done = Lease.objects.filter(name=name, holder=holder), Event()
    Thread(target=_renew, args=[held, length, done], daemon=True).start()
    try:
        yield True
    finally:
        done.set()
        with suppress(Error):
            held.update(holder="", until=Now())


def _renew(held: QuerySet[Lease], length: timedelta, done: Event) -> None:
    while not done.wait(length.total_seconds() / 4):
        with suppress(Error):
            held.update(until=Now() + length)
        connection.close()
