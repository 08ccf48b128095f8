"""Fits a candidate on the earlier days of a region's history, and tries it on the later ones."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
from django.db.models import QuerySet

from processing.core.errors import InputError
from processing.core.records.aerodrome_report import CbClass
from processing.core.records.cb_model import CbModel
from processing.core.units import Field, Floats
from processing.learning.training.comparison import (
    MIN_FITTING_DAYS,
    MIN_TEST_DAYS,
    DaySplit,
    ModelComparison,
    split_days,
)
from processing.learning.training.pairs import Pairs
from processing.learning.training.refitting import cb_probabilities, refit_cb, refit_outlook, sample_cases
from processing.pipeline.outlook.model import OutlookModel
from processing.pipeline.outlook.predictors import OUTLOOK_LEADS_MINUTES
from processing.pipeline.outlook.probabilities import apply_model
from webapp.aviation.outlook.active_models import ActiveModels
from webapp.aviation.outlook.metars import observed_on, results_of, span_of
from webapp.aviation.outlook.models import Forecast, Predictors
from webapp.weather.regions.models import Region

HISTORY = timedelta(days=90)
MAX_FRAMES = 3000  # for fitting, and as many for testing
MAX_PAIRS_A_DAY = 1000


class History(NamedTuple):
    region: Region
    today: date  # of the newest frame; not yet whole, so left out
    simulated: bool


class Trial(NamedTuple):
    candidate: OutlookModel | CbModel
    rival: str
    days: DaySplit
    comparison: ModelComparison


class TooFewCasesError(Exception):
    """The history is too short for a refit. The message says what is lacking."""


def try_outlook(history: History, current: ActiveModels, name: str) -> Trial:
    settled = history.region.forecasts.filter(
        time__range=(span_of(history.today - HISTORY)[0], span_of(history.today - timedelta(days=1))[1]),
        simulated=history.simulated,
        predictors__isnull=False,
    ).exclude(settled_leads=[])
    days = _split(list(settled.dates("time", "day")), "lightning")
    sample = sample_cases((table, outcomes) for _, table, outcomes in _frames(settled, days.fitting))
    if (candidate := refit_outlook(current.outlook, sample, name)) is None:
        raise TooFewCasesError("The days for fitting have too few cases with lightning, or without.")
    comparison = ModelComparison()
    for day, table, outcomes in _frames(settled, days.testing):
        for column, lead in enumerate(OUTLOOK_LEADS_MINUTES):
            of_candidate, of_current = (
                apply_model(each, lead, table[:, column])[0].astype(float)
                for each in (candidate, current.outlook)
            )
            comparison.add(day, of_candidate, of_current, outcomes[column])
    return Trial(candidate, current.outlook.name, days, comparison)


def try_cb(history: History, current: ActiveModels, name: str) -> Trial:
    random, observed = np.random.default_rng(0), dict[date, dict[int, str]]()
    for day in (history.today - timedelta(days=back) for back in range(1, HISTORY.days + 1)):
        if found := observed_on(history.region, day, history.simulated):
            observed[day] = {
                key: found[key] for key in random.permutation(list(found))[:MAX_PAIRS_A_DAY].tolist()
            }
    days = _split(list(observed), "METARs")

    def pairs(chosen: Sequence[date]) -> Pairs:
        words = {key: word for day in chosen for key, word in observed[day].items()}
        keys, results = results_of(list(words))
        return Pairs(
            replace(results, simulated=history.simulated), np.array([words[key] for key in keys], str)
        )

    try:
        candidate = refit_cb(current.cb, pairs(days.fitting), name)
    except InputError as error:
        raise TooFewCasesError(f"There is {error}.") from None
    comparison = ModelComparison()
    for day in days.testing:
        cases = pairs([day])
        of_candidate, of_current = (cb_probabilities(each, cases.results) for each in (candidate, current.cb))
        comparison.add(day, of_candidate, of_current, (cases.observed == CbClass.CB).astype(float))
    return Trial(candidate, current.cb_name, days, comparison)


def _split(days: list[date], truth: str) -> DaySplit:
    if split := split_days(days):
        return split
    raise TooFewCasesError(
        f"Whole days with {truth}: {len(days)}. It takes {MIN_FITTING_DAYS + MIN_TEST_DAYS}."
    )


def _frames(forecasts: QuerySet[Forecast], days: Sequence[date]) -> Iterator[tuple[date, Field, Floats]]:
    """Yields the day, predictors and outcomes of evenly spaced frames, one at a time."""
    chosen = forecasts.filter(time__range=(span_of(days[0])[0], span_of(days[-1])[1])).order_by("time")
    keys = list(chosen.values_list("pk", flat=True))
    for key in keys[:: len(keys) // MAX_FRAMES + 1]:
        if stored := Predictors.objects.select_related("forecast").filter(pk=key).first():
            outcomes = stored.forecast.records()["outcome"].T.astype(float)
            yield stored.forecast.time.date(), stored.table(outcomes.shape[1]), outcomes
