"""Builds the API's aerodromes. The serializers describe them, but are too slow for a thousand rows."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

from django.utils import timezone

from processing.inputs.tables.aerodromes import airport_facts
from webapp.aviation.aerodromes.models import LIST_FIELDS, MetarReport
from webapp.aviation.board.states import STATE_FIELDS, DbRow, in_code_range
from webapp.aviation.outlook.queries import outlooks_for
from webapp.aviation.warnings.queries import answers
from webapp.aviation.warnings.serializers import level_reply
from webapp.weather.regions.models import Region

Reply = dict[str, Any]

METAR_FIELDS = ("time", "observed", "text")
METAR_MAX_AGE = timedelta(hours=2)
NO_RANGE = {"earliest_arrival_minutes": None, "latest_arrival_minutes": None}  # older passages lack the keys


def aerodrome_replies(
    aerodromes: Sequence[DbRow], states: dict[str, DbRow], time: datetime | None, region: Region | None
) -> list[Reply]:
    """Returns the aerodromes as they were at a time, or as they are now."""
    levels, time = answers(aerodromes, time, region), time or timezone.now()
    codes = in_code_range(aerodromes).values("icao")
    reports = MetarReport.objects.filter(icao__in=codes, time__range=(time - METAR_MAX_AGE, time))
    latest = {report.pop("icao"): report for report in reports.order_by("time").values("icao", *METAR_FIELDS)}
    results = result_replies([states[each.icao] for each in aerodromes])
    return [
        {name: getattr(each, name) for name in LIST_FIELDS}
        | airport_facts(each.icao, each.latitude, each.longitude)._asdict()
        | level_reply(levels[each.id])
        | {"model": each.model__name, "enabled": each.enabled, "state": state, "metar": latest.get(each.icao)}
        for each, state in zip(aerodromes, results, strict=True)
    ]


def result_replies(results: Sequence[DbRow]) -> list[Reply]:
    outlooks = outlooks_for(result for result in results if result.pk)
    replies = []
    for result in results:
        reply = {name: getattr(result, name) for name in STATE_FIELDS}
        reply["region"] = region = result.region_slug
        if result.nearest_track_id is not None:
            reply["nearest_track_id"] = f"{region}-{result.nearest_track_id}"
        outlook = outlooks.get(result.pk)
        reply["outlook"] = outlook and outlook.leads
        reply["radius_km"] = result.radius_km or (outlook.radius_km if outlook else None)
        if result.storms:
            reply["storms"] = [
                NO_RANGE | each | {"track_id": f"{region}-{each['track_id']}"} for each in result.storms
            ]
        replies.append(reply)
    return replies
