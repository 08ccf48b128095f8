"""With no broker, the periodic tasks run in threads of the serving process."""

import logging
from collections.abc import Callable
from threading import Event, Thread
from time import monotonic

from django.conf import settings
from django.db import connections
from django.utils.module_loading import import_string

from webapp.celery import app

logger = logging.getLogger(__name__)


def start() -> Event:
    """Runs Celery's own schedule, unless there is a broker. Setting the event ends it."""
    stop = Event()
    if settings.CELERY_TASK_ALWAYS_EAGER:
        tasks = [
            (import_string(str(entry["task"])), entry) for entry in settings.CELERY_BEAT_SCHEDULE.values()
        ]
        # Once all are imported. Or the first call would bind them, under the feet of the other threads.
        app.finalize()
        # A thread each, so that alerts never wait for a frame. Work that is cut off at exit is redone.
        for task, entry in tasks:
            Thread(target=_repeat, args=[task, entry["task"], entry["schedule"], stop], daemon=True).start()
    return stop


def _repeat(task: Callable[[], object], name: str, period_s: float, stop: Event) -> None:
    while not stop.is_set():
        due = monotonic() + period_s
        try:
            task()
        except Exception:
            logger.exception("%s failed, and will be tried again", name)
        finally:
            connections.close_all()
        stop.wait(due - monotonic())
