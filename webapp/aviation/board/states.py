"""Finds the aerodromes' states at one time. Without a recent result a state is unknown, never clear."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from types import SimpleNamespace
from typing import Any

from django.conf import settings
from django.db.models import F, QuerySet

from processing.core.records.aerodrome_report import CbClass, StormState
from webapp.aviation.aerodromes.models import LIST_FIELDS, REPORT_FIELDS, Aerodrome, Result
from webapp.aviation.alerts.rule import PRECEDENCE, Signs, judge
from webapp.weather.regions.models import Frame, Region

MILDEST_FIRST = (CbClass.UNKNOWN, CbClass.NONE, CbClass.TCU, CbClass.CB)
_DETAILS = ("predictors", "season", "daylight")
STATE_FIELDS = (*(name for name in REPORT_FIELDS if name not in _DETAILS), "simulated")
_KEYS = ("pk", "frame_id", "aerodrome_id")

# A named row from `aerodrome_rows` or `result_rows`. Models would take several times as long to make.
DbRow = Any


def states(aerodromes: Sequence[DbRow], time: datetime, region: Region | None) -> dict[str, DbRow]:
    """Returns each state by code, from each region's newest frame. In an overlap the worst counts."""
    frames = Frame.objects.filter(time__range=(time - settings.CBWATCH_MAX_AGE, time))
    frames = frames.filter(region__in=[region] if region else Region.objects.all())
    newest = dict(frames.order_by("time").values_list("region_id", "id"))
    results = Result.objects.filter(frame__in=newest.values(), aerodrome__in=in_code_range(aerodromes))
    ranked = sorted(result_rows(results), key=_rank) if len(newest) > 1 else result_rows(results)
    worst = {each.aerodrome_id: each for each in ranked}
    return {each.icao: worst.get(each.id) or _unknown(each) for each in aerodromes}


def aerodrome_rows(aerodromes: QuerySet[Aerodrome]) -> QuerySet[Aerodrome, DbRow]:
    return aerodromes.values_list("id", *LIST_FIELDS, "enabled", "model__name", named=True)


def in_code_range(aerodromes: Sequence[DbRow]) -> QuerySet[Aerodrome]:
    """Selects from a sorted page's first code to its last. A list of the codes would be a slow query."""
    if not aerodromes:
        return Aerodrome.objects.none()
    return Aerodrome.objects.filter(icao__range=(aerodromes[0].icao, aerodromes[-1].icao))


def result_rows(results: QuerySet[Result]) -> QuerySet[Result, DbRow]:
    named = results.annotate(region_slug=F("frame__region__slug"))
    return named.values_list(*_KEYS, *STATE_FIELDS, "region_slug", named=True)


def _rank(result: DbRow) -> tuple[bool, int, int, bool, datetime]:
    state, _ = judge(Signs(*(getattr(result, name) for name in Signs._fields)), math.nan, 1)
    severity = MILDEST_FIRST.index(CbClass(result.cb_class))
    return not result.simulated, PRECEDENCE[state], severity, result.arrival_minutes is not None, result.time


def _unknown(aerodrome: DbRow) -> DbRow:
    minutes = settings.CBWATCH_MAX_AGE // timedelta(minutes=1)
    basis = f"no result within {minutes} minutes" if aerodrome.enabled else "the aerodrome is disabled"
    row = dict.fromkeys((*_KEYS, *STATE_FIELDS, "region_slug"))
    row.update(cb_class=CbClass.UNKNOWN, storm_state=StormState.UNKNOWN, metar_group="", basis=basis)
    return SimpleNamespace(**row)
