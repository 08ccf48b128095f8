"""New models from an installation's own cases. Where it had no data, they keep what it had."""

from collections.abc import Iterable

import numpy as np

from processing.core.records.cb_model import CbModel
from processing.core.units import Field, Floats
from processing.learning.training.fitting import fit_model
from processing.learning.training.outlook_networks import Cases, fit_forecasters, thinned
from processing.learning.training.pairs import Pairs
from processing.learning.training.results import ReportColumns
from processing.pipeline.aerodromes.builtin_models import builtin_models
from processing.pipeline.outlook.model import LeadNetwork, OutlookModel
from processing.pipeline.outlook.predictors import INPUTS, OUTLOOK_LEADS_MINUTES, PREDICTORS

MAX_CASES = 30_000  # of one lead, after thinning


def sample_cases(batches: Iterable[tuple[Field, Floats]]) -> list[Cases]:
    """For each lead, from (predictor, lead, case) with outcomes (lead, case). Uniform, in flat memory."""
    random = np.random.default_rng(0)
    empty = Cases(np.empty((len(PREDICTORS), 0), np.float32), np.empty(0, bool)), np.empty(0)
    piles = [[empty] for _ in OUTLOOK_LEADS_MINUTES]
    for count, (table, outcomes) in enumerate(batches, 1):
        for lead, pile in enumerate(piles):
            cases = thinned(table[:, lead], outcomes[lead], random)
            pile.append((cases, random.random(len(cases.events))))
            if count % 50 == 0:
                pile[:] = [_lowest_lots(pile)]
    return [_lowest_lots(pile)[0] for pile in piles]


def _lowest_lots(pile: list[tuple[Cases, Floats]]) -> tuple[Cases, Floats]:
    lots = np.concatenate([lots for _, lots in pile])
    kept = lots.argsort()[:MAX_CASES]
    predictors = np.concatenate([cases.predictors for cases, _ in pile], axis=1)
    events = np.concatenate([cases.events for cases, _ in pile])
    return Cases(predictors[:, kept], events[kept]), lots[kept]


def refit_outlook(current: OutlookModel, sample: list[Cases], name: str) -> OutlookModel | None:
    """None if no network has cases enough."""
    fitted = [
        each for pair in zip(OUTLOOK_LEADS_MINUTES, sample, strict=True) for each in fit_forecasters(*pair)
    ]
    if not fitted:
        return None
    kept = {(each.lead_minutes, _inputs(each)): each for each in (*current.forecasters, *fitted)}
    # Of two that are as well informed, the one fitted here is asked first.
    order = sorted(
        kept.values(), key=lambda each: (-len(_inputs(each)), all(each is not new for new in fitted))
    )
    return current.model_copy(update={"name": name, "forecasters": tuple(order)})


def _inputs(forecaster: LeadNetwork) -> frozenset[str]:
    return frozenset(name for name, own in INPUTS.items() if set(own) & set(forecaster.network.predictors))


def refit_cb(current: CbModel | None, pairs: Pairs, name: str) -> CbModel:
    """Raises InputError if there is too little to fit."""
    model = fit_model(pairs, name)
    fitted = {each.instruments for each in model.equations}
    kept = [each for each in current.equations if each.instruments not in fitted] if current else []
    covered = fitted | {each.instruments for each in kept}
    # An own model is asked first, so its equation for one instrument would hide the built-in ones for both.
    lent = [
        each
        for builtin in builtin_models()
        for each in builtin.equations
        if each.instruments not in covered and any(own < each.instruments for own in covered)
    ]
    calibrated = not lent and (not kept or current is None or current.calibrated)
    return model.model_copy(update={"equations": (*model.equations, *kept, *lent), "calibrated": calibrated})


def cb_probabilities(model: CbModel | None, results: ReportColumns) -> Floats:
    """As a frame would give them with this model: where it has no equation, by the built-in ones."""
    models = [each for each in (model, *builtin_models()) if each]
    probability = np.full(len(results.time_s), np.nan)
    for row, group in enumerate(zip(results.icao, results.season, results.daylight, strict=True)):
        predictors = {name: float(values[row]) for name, values in results.predictors.items()}
        if equation := next(filter(None, (each.select(*group, predictors) for each in models)), None):
            probability[row] = equation.probability(predictors)
    return probability
