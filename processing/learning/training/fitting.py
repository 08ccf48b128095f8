"""A whole Cb model: an equation for each group that has enough cases, and pooled ones for the rest."""

from collections.abc import Callable, Iterable, Iterator
from datetime import UTC, datetime
from itertools import product
from typing import NamedTuple

import numpy as np

from processing.core.errors import InputError
from processing.core.records.aerodrome_report import CbClass, Daylight, Season
from processing.core.records.cb_model import PREDICTORS, CbModel, Equation, Instrument
from processing.core.units import Mask
from processing.learning.training.pairs import Pairs
from processing.learning.training.results import ReportColumns
from processing.learning.training.stepwise import best_threshold, stepwise

MIN_POOLED_EVENTS = 10  # cases with Cb, and as many without
MIN_GROUP_EVENTS = 50
MIN_TCU_EVENTS = 10
MIN_KNOWN_SHARE = 0.95  # of a group's cases, for a predictor to be offered
INPUTS: tuple[tuple[Instrument, ...], ...] = (("radar", "satellite"), ("radar",), ("satellite",))
ONLY_BY = {"hrv_range": Daylight.DAY, "night_fraction": Daylight.NIGHT}


class Group(NamedTuple):
    icao: str | None
    season: Season | None
    daylight: Daylight | None


def fit_model(
    pairs: Pairs, name: str, progress: Callable[[list[Group]], Iterable[Group]] = lambda groups: groups
) -> CbModel:
    results = pairs.results
    equations = [each for group in progress(_groups(results)) for each in _equations(pairs, group)]
    events = int((pairs.observed == CbClass.CB).sum())
    if not equations:
        raise InputError(
            f"too little to fit: {len(pairs.observed)} pairs, {events} with Cb; it takes "
            f"{MIN_POOLED_EVENTS} with Cb and as many without, and predictors that tell them apart"
        )
    first, last = (datetime.fromtimestamp(s, UTC) for s in (results.time_s.min(), results.time_s.max()))
    description = (
        f"Fitted on {len(pairs.observed)} {'simulated ' if results.simulated else ''}cases, "
        f"{events} with Cb, from {first:%Y-%m-%d} to {last:%Y-%m-%d}."
    )
    return CbModel(name=name, description=description, equations=tuple(equations))


def _groups(results: ReportColumns) -> list[Group]:
    """The groups to fit. None holds all the cases, since the pooled equation would be the same."""
    aerodromes = np.unique(results.icao).tolist()
    aerodromes = aerodromes if len(aerodromes) > 1 else []
    seasons = list(Season) if len(np.unique(results.season)) > 1 else []
    periods = [(None, None), *product([None, *seasons], Daylight)]
    return [Group(icao, *period) for icao in (None, *aerodromes) for period in periods]


def _equations(pairs: Pairs, group: Group) -> Iterator[Equation]:
    member = np.ones(len(pairs.observed), bool)
    for column, value in group._asdict().items():
        if value:
            member &= getattr(pairs.results, column) == value
    predictors = {
        name: values[member]
        for name, values in pairs.results.predictors.items()
        if ONLY_BY.get(name, group.daylight) == group.daylight
    }
    known = {name: np.isfinite(values) for name, values in predictors.items()}
    for inputs in INPUTS:
        names, usable = _candidates(known, inputs)
        observed = pairs.observed[member][usable]
        cb, tcu = observed == CbClass.CB, observed == CbClass.TCU
        if min(cb.sum(), (~cb).sum()) < (MIN_GROUP_EVENTS if any(group) else MIN_POOLED_EVENTS):
            continue
        fit = stepwise({name: predictors[name][usable] for name in names}, cb)
        threshold = best_threshold(fit.probability, cb)
        if not fit.coefficients or threshold is None:  # a constant would say the same under any sky
            continue
        has_tcu = tcu.sum() >= MIN_TCU_EVENTS
        yield Equation(
            **group._asdict(),
            inputs=inputs,
            intercept=fit.intercept,
            coefficients=fit.coefficients,
            cb_threshold=threshold,
            tcu_threshold=best_threshold(fit.probability, cb | tcu, below=threshold) if has_tcu else None,
        )


def _candidates(known: dict[str, Mask], inputs: tuple[Instrument, ...]) -> tuple[list[str], Mask]:
    """The predictors to choose from, and the cases that have them all."""
    by_instrument = [[name for name in known if PREDICTORS[name].instrument == each] for each in inputs]
    present = np.all([np.any([known[name] for name in names], axis=0) for names in by_instrument], axis=0)
    least = MIN_KNOWN_SHARE * present.sum()
    offered = [name for names in by_instrument for name in names if known[name][present].sum() >= least]
    return offered, np.all([present, *(known[name] for name in offered)], axis=0)
