"""/healthz. Its reasons never quote an error, which could hold an address or a key."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

from django.conf import settings
from django.db import Error
from django.db.models import Exists, OuterRef, QuerySet, Subquery
from django.db.models.functions import Coalesce
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from processing.core.units import iso_time
from webapp.intake.feeds.models import IMAGES, Feed, RawFile
from webapp.system.access.error_pages import error_response
from webapp.system.access.login import may_read
from webapp.system.monitoring.models import Heartbeat
from webapp.weather.regions.models import Frame, Region

MAX_SILENCE = timedelta(minutes=3)  # six heartbeats
MAX_WAIT_FOR_FRAME = timedelta(minutes=20)  # more than the slowest imager's step
NEVER = datetime(1900, 1, 1, tzinfo=UTC)


def stalled_regions(now: datetime) -> QuerySet[Region]:
    """Selects the regions that got an image, or an unread file, long ago and stored no frame since."""
    stored = Frame.objects.filter(region=OuterRef("pk")).order_by("-time").values("stored_at")[:1]
    unanswered = RawFile.objects.filter(
        feed__region=OuterRef("pk"),
        feed__enabled=True,
        role__in=[*IMAGES, ""],
        arrived__gt=OuterRef("last_stored"),
        arrived__lt=now - MAX_WAIT_FOR_FRAME,
    )
    return Region.objects.alias(last_stored=Coalesce(Subquery(stored), NEVER)).filter(Exists(unanswered))


def _since(time: datetime | None) -> str:
    return f"since {iso_time(time)}" if time else "yet"


def problems(now: datetime) -> Iterator[str]:
    feeds = Feed.objects.filter(enabled=True).select_related("region")
    if not feeds:
        return
    beat = Heartbeat.latest()
    if not beat or now - beat > MAX_SILENCE:
        yield f"No heartbeat {_since(beat)}: the scheduler, the broker or the workers are down."
    for feed in feeds:
        if feed.is_stale(now):
            yield f"Feed {feed.pk} ({feed}) is stale: no data {_since(feed.newest_data_time)}."
    for slug in stalled_regions(now).values_list("slug", flat=True):
        yield f"Region {slug} gets files, but its frames have stopped."


@require_safe
@never_cache
def health(request: HttpRequest) -> HttpResponse:
    only = request.GET.get("only")
    if only not in (None, "web"):
        return error_response(request, 400, "The one value of only is web.")
    reasons, detailed = [], True
    if not only:
        try:
            detailed = may_read(request)
            reasons = list(problems(timezone.now()))
        except Error:
            reasons, detailed = ["The database does not answer."], not settings.CBWATCH_LOGIN_REQUIRED
    reply = {"status": "failing" if reasons else "ok", **({"problems": reasons} if detailed else {})}
    return JsonResponse(reply, status=503 if reasons else 200)
