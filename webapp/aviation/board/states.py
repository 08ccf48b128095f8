"""The aerodromes' states at one time. Without a recent result a state is unknown, never clear."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from types import SimpleNamespace
from typing import Any

from django.conf import settings
from django.db.models import F, QuerySet

from processing.core.records.aerodrome_report import CbClass, StormState
from webapp.aviation.aerodromes.models import LISTED, REPORTED, Aerodrome, Result
from webapp.aviation.alerts.rule import PRECEDENCE, Signs, judge
from webapp.weather.regions.models import Frame, Region

MILDEST_FIRST = (CbClass.UNKNOWN, CbClass.NONE, CbClass.TCU, CbClass.CB)
STATE_FIELDS = (*(name for name in REPORTED if name not in ("predictors", "season", "daylight")), "simulated")
_KEYS = ("pk", "frame_id", "aerodrome_id")

# A named row from `listed` or `brief`. Models would take several times as long to make.
Brief = Any


def states(aerodromes: Sequence[Brief], time: datetime, region: Region | None) -> dict[str, Brief]:
    """From each region's newest frame. Where regions overlap, the worst weather counts."""
    frames = Frame.objects.filter(time__range=(time - settings.CBWATCH_MAX_AGE, time))
    frames = frames.filter(region__in=[region] if region else Region.objects.all())
    newest = dict(frames.order_by("time").values_list("region_id", "id"))
    results = Result.objects.filter(frame__in=newest.values(), aerodrome__in=spanned_by(aerodromes))
    ranked = sorted(brief(results), key=_rank) if len(newest) > 1 else brief(results)
    worst = {each.aerodrome_id: each for each in ranked}
    return {each.icao: worst.get(each.id) or _unknown(each) for each in aerodromes}


def listed(aerodromes: QuerySet[Aerodrome]) -> QuerySet[Aerodrome, Brief]:
    return aerodromes.values_list("id", *LISTED, "enabled", "model__name", named=True)


def spanned_by(aerodromes: Sequence[Brief]) -> QuerySet[Aerodrome]:
    """Of a page in the order of its codes: these and any between. A list of all would be a slow query."""
    if not aerodromes:
        return Aerodrome.objects.none()
    return Aerodrome.objects.filter(icao__range=(aerodromes[0].icao, aerodromes[-1].icao))


def brief(results: QuerySet[Result]) -> QuerySet[Result, Brief]:
    named = results.annotate(region_slug=F("frame__region__slug"))
    return named.values_list(*_KEYS, *STATE_FIELDS, "region_slug", named=True)


def _rank(result: Brief) -> tuple[bool, int, int, bool, datetime]:
    state, _ = judge(Signs(*(getattr(result, name) for name in Signs._fields)), math.nan, 1)
    severity = MILDEST_FIRST.index(CbClass(result.cb_class))
    return not result.simulated, PRECEDENCE[state], severity, result.arrival_minutes is not None, result.time


def _unknown(aerodrome: Brief) -> Brief:
    minutes = settings.CBWATCH_MAX_AGE // timedelta(minutes=1)
    basis = f"no result within {minutes} minutes" if aerodrome.enabled else "the aerodrome is disabled"
    said = {"cb_class": CbClass.UNKNOWN, "storm_state": StormState.UNKNOWN, "metar_group": "", "basis": basis}
    return SimpleNamespace(**dict.fromkeys((*_KEYS, *STATE_FIELDS, "region_slug")) | said)
