"""Stores a frame's outlook, and settles earlier ones by its lightning."""

from collections.abc import Sequence
from datetime import timedelta

import numpy as np

from processing.core.records import aerodrome as site
from processing.core.records.flashes import Flashes
from processing.learning.verification.outlook import REMEMBERED, ScoredCircles, outcome, persistence
from processing.pipeline.outlook.events import SETTLED
from processing.pipeline.outlook.predictors import OUTLOOK_LEADS_MINUTES
from processing.pipeline.outlook.probabilities import AerodromeOutlook
from webapp.aviation.aerodromes.models import Aerodrome
from webapp.aviation.outlook.active_models import ActiveModels
from webapp.aviation.outlook.models import RECORD, Forecast, Predictors
from webapp.aviation.outlook.queries import BASES
from webapp.aviation.outlook.tallies import TallyUpdate
from webapp.weather.regions.models import Frame

PLACE = ["aerodrome", *ScoredCircles._fields]


def save_forecast(
    frame: Frame,
    outlooks: Sequence[AerodromeOutlook],
    sites: Sequence[site.Aerodrome],
    flashes: Flashes | None,
    models: ActiveModels,
) -> None:
    """Runs within the frame's transaction, with the region locked, and before the alerts are judged."""
    ledger, ids = TallyUpdate(frame.region_id), dict(Aerodrome.objects.values_list("icao", "id"))
    outlooks = [each for each in outlooks if each.icao in ids]
    records = _records(outlooks, {each.icao: each for each in sites}, ids)
    if outlooks:
        if old := Forecast.objects.filter(pk=frame.pk).first():
            ledger.take_back(old)
            _keep_outcomes(old.records(), records)
            old.delete()
        records["persistence"] = persistence(flashes, frame.time, _circles(records))
        forecast = Forecast.objects.create(
            frame=frame,
            region_id=frame.region_id,
            time=frame.time,
            simulated=frame.simulated,
            model=models.outlook.name,
            fitted_on=models.fitted_on(frame.time.date(), frame.region.bounds or ()),
            packed=records.tobytes(),
        )
        table = np.stack([each.predictors for each in outlooks]).T
        Predictors.of(forecast, table).save(force_insert=True)
        ledger.enter(forecast)
    if flashes:
        _settle(frame, flashes, ledger)
    ledger.save()


def _records(
    outlooks: Sequence[AerodromeOutlook], sites: dict[str, site.Aerodrome], ids: dict[str, int]
) -> np.ndarray:
    records = np.zeros(len(outlooks), RECORD)
    if outlooks:
        records["aerodrome"] = [ids[each.icao] for each in outlooks]
        for name in ScoredCircles._fields:
            records[name] = [getattr(sites[each.icao], name) for each in outlooks]
        records["probability"] = np.array([each.probabilities for each in outlooks], float)
        records["basis"] = [[BASES.index(basis) for basis in each.bases] for each in outlooks]
        records["outcome"] = np.nan
    return records


def _keep_outcomes(old: np.ndarray, new: np.ndarray) -> None:
    """A reprocessed range ends before the lightning that settled its last hour."""
    outcomes = dict(zip(old[PLACE].tolist(), old["outcome"], strict=True))
    for row, place in enumerate(new[PLACE].tolist()):
        new["outcome"][row] = outcomes.get(place, np.nan)


def _settle(frame: Frame, flashes: Flashes, ledger: TallyUpdate) -> None:
    """A lead stays open while its time was not watched, since a feed may catch up."""
    oldest = frame.time - REMEMBERED - timedelta(minutes=OUTLOOK_LEADS_MINUTES[-1])
    recent = Forecast.objects.filter(
        region=frame.region_id, time__range=(oldest, frame.time - SETTLED), simulated=frame.simulated
    )
    changed = {}
    for forecast in recent:
        records = forecast.records()
        for column, lead in enumerate(OUTLOOK_LEADS_MINUTES):
            if lead in forecast.settled_leads:
                continue
            seen = outcome(flashes, frame.time, forecast.time + timedelta(minutes=lead), _circles(records))
            if (known := ~np.isnan(seen)).any():
                ledger.take_back(forecast, [lead])
                records["outcome"][known, column] = seen[known]
                forecast.packed, forecast.settled_leads = records.tobytes(), [*forecast.settled_leads, lead]
                ledger.enter(forecast, [lead])
                changed[forecast.pk] = forecast
    Forecast.objects.bulk_update(changed.values(), ["packed", "settled_leads"])


def _circles(records: np.ndarray) -> ScoredCircles:
    return ScoredCircles(*(records[name].astype(float) for name in ScoredCircles._fields))
