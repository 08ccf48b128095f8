"""Each channel's notices go out oldest first, and at least once."""

import logging
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

from django.db import connection
from django.utils import timezone

from webapp.aviation.alerts import mail, webhook
from webapp.aviation.alerts.errors import DeliveryError
from webapp.aviation.alerts.models import Channel, Notice, Watch
from webapp.aviation.alerts.rule import AlertState

logger = logging.getLogger(__name__)

USEFUL_FOR = timedelta(hours=1)  # as far as the nowcast looks ahead
KEPT_FOR = timedelta(days=30)
CLAIM = timedelta(minutes=3)  # outlasts any attempt; after it the sender is taken to have died
FIRST_WAIT, LONGEST_WAIT = timedelta(seconds=15), timedelta(minutes=5)
TURN_S = 10  # a long queue goes on in the next round
MAX_THREADS = 32


def send_all() -> None:
    """Channels go side by side, so that a dead one delays no other."""
    now = timezone.now()
    pending = Notice.objects.filter(status=Notice.Status.PENDING)
    if not pending.exists():
        return
    pending.filter(time__lt=now - USEFUL_FOR, due_at__lte=now).update(status=Notice.Status.GIVEN_UP)
    Notice.objects.filter(time__lt=now - KEPT_FOR).delete()
    channels = Channel.objects.filter(enabled=True, id__in=pending.values("channel"))
    with ThreadPoolExecutor(MAX_THREADS) as pool:
        list(pool.map(_send_in_thread, sorted(channels, key=lambda each: each.failing)))


def _send_in_thread(channel: Channel) -> None:
    try:
        send_due(channel)
    finally:
        connection.close()


def send_due(channel: Channel) -> None:
    pending = channel.notices.filter(status=Notice.Status.PENDING).order_by("id")
    end = time.monotonic() + TURN_S
    while time.monotonic() < end and (notice := pending.first()):
        now, row = timezone.now(), pending.filter(id=notice.id)
        # Only the oldest is ever claimed, which keeps the order among any number of senders.
        if not row.filter(due_at__lte=now).update(due_at=now + CLAIM):
            return
        if pending.filter(icao=notice.icao, id__gt=notice.id).exists() or _no_longer_clear(notice):
            row.update(status=Notice.Status.SUPERSEDED)
        elif now - notice.time > USEFUL_FOR:
            row.update(status=Notice.Status.GIVEN_UP)
        elif _attempt(notice):
            row.update(status=Notice.Status.SENT, attempts=notice.attempts + 1)
        else:
            wait = min(FIRST_WAIT * 2**notice.attempts, LONGEST_WAIT)
            row.update(due_at=timezone.now() + wait, attempts=notice.attempts + 1)
            return


def _no_longer_clear(notice: Notice) -> bool:
    """A late all clear would mislead a channel that did not choose the state which followed it."""
    watch = Watch.objects.filter(aerodrome__icao=notice.icao)
    return notice.state == AlertState.CLEAR and watch.exclude(state=AlertState.CLEAR).exists()


def send_test(channel: Channel) -> bool:
    return _attempt(Notice(channel=channel, time=timezone.now()))


def _attempt(notice: Notice) -> bool:
    """The outcome is noted on the channel."""
    channel = notice.channel
    row = Channel.objects.filter(id=channel.id)
    try:
        (webhook.post if channel.url else mail.send)(notice)
    except DeliveryError as error:
        logger.warning("alert channel %r: %s", channel.name, error)
        channel.last_error = str(error)[:300]
        row.update(last_error=channel.last_error, last_error_at=timezone.now())
        return False
    row.update(last_success=timezone.now())
    return True
