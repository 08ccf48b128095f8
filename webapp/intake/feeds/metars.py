"""Stores METARs, for the board and for later verification."""

from datetime import datetime

from django.utils import timezone

from processing.core.geometry.grid import Box
from processing.inputs.feeds.items import Timeouts
from processing.inputs.feeds.metar import fetch_metars
from webapp.aviation.aerodromes.models import Aerodrome, MetarReport
from webapp.intake.feeds.models import Feed


def take_metars(feed: Feed, box: Box, endpoint: str, start: datetime, patience: Timeouts) -> None:
    """Those of the enabled aerodromes in the box. A correction replaces its report."""
    east = box.east + 360 * (box.east < box.west)
    inside = Aerodrome.objects.within(box.west, box.south, east, box.north).filter(enabled=True)
    rows = [
        MetarReport(
            icao=one.icao,
            time=one.time,
            observed=one.report.observed.value,
            corrected=one.report.corrected,
            text=one.text.replace("\0", ""),
        )
        for one in fetch_metars(
            endpoint, inside.values_list("icao", flat=True), start, timezone.now(), patience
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
