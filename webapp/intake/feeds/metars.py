"""Stores METARs, for the board and for later verification."""

from datetime import datetime

from django.utils import timezone

from processing.core.geometry.grid import Box
from processing.inputs.feeds.items import Timeouts
from processing.inputs.feeds.metar import fetch_metars
from webapp.aviation.aerodromes.models import Aerodrome, MetarReport
from webapp.intake.feeds.models import Feed


def poll_metars(feed: Feed, box: Box, endpoint: str, start: datetime, timeouts: Timeouts) -> None:
    """Stores the reports of the enabled aerodromes in the box. A correction replaces its report."""
    east = box.east + 360 if box.east < box.west else box.east
    inside = Aerodrome.objects.within(box.west, box.south, east, box.north).filter(enabled=True)
    rows = [
        MetarReport(
            icao=metar.icao,
            time=metar.time,
            observed=metar.report.observed.value,
            corrected=metar.report.corrected,
            text=metar.text.replace("\0", ""),
        )
        for metar in fetch_metars(
            endpoint, inside.values_list("icao", flat=True), start, timezone.now(), timeouts
        )
    ]
    MetarReport.objects.bulk_create([row for row in rows if not row.corrected], ignore_conflicts=True)
    MetarReport.objects.bulk_create(
        [row for row in rows if row.corrected],
        update_conflicts=True,
        unique_fields=["icao", "time"],
        update_fields=["observed", "corrected", "text"],
    )
    if rows:
        Feed.objects.filter(pk=feed.pk).update(newest_data_time=max(row.time for row in rows))
