"""New models from an installation's own cases. Where it had no data, they keep what it had."""

from collections.abc import Iterable

import numpy as np

from processing.core.records.cb_model import CbModel
from processing.core.units import Field, Floats
from processing.learning.training.fitting import fit_model
from processing.learning.training.outlook_networks import Cases, fit_lead_networks, thinned
from processing.learning.training.pairs import Pairs
from processing.learning.training.results import ReportColumns
from processing.pipeline.aerodromes.builtin_models import builtin_models
from processing.pipeline.outlook.model import LeadNetwork, OutlookModel
from processing.pipeline.outlook.predictors import INPUTS, OUTLOOK_LEADS_MINUTES, PREDICTORS

MAX_CASES = 30_000  # of one lead, after thinning


def sample_cases(batches: Iterable[tuple[Field, Floats]]) -> list[Cases]:
    """Samples each lead's cases uniformly, in bounded memory.

    A batch has predictors as (predictor, lead, case), and outcomes as (lead, case).
    """
    random = np.random.default_rng(0)
    empty = Cases(np.empty((len(PREDICTORS), 0), np.float32), np.empty(0, bool)), np.empty(0)
    reservoirs = [[empty] for _ in OUTLOOK_LEADS_MINUTES]
    for count, (table, outcomes) in enumerate(batches, 1):
        for lead, reservoir in enumerate(reservoirs):
            cases = thinned(table[:, lead], outcomes[lead], random)
            reservoir.append((cases, random.random(len(cases.events))))
            if count % 50 == 0:
                reservoir[:] = [_lowest_draws(reservoir)]
    return [_lowest_draws(reservoir)[0] for reservoir in reservoirs]


def _lowest_draws(reservoir: list[tuple[Cases, Floats]]) -> tuple[Cases, Floats]:
    draws = np.concatenate([draws for _, draws in reservoir])
    retained = draws.argsort()[:MAX_CASES]
    predictors = np.concatenate([cases.predictors for cases, _ in reservoir], axis=1)
    events = np.concatenate([cases.events for cases, _ in reservoir])
    return Cases(predictors[:, retained], events[retained]), draws[retained]


def refit_outlook(current: OutlookModel, sample: list[Cases], name: str) -> OutlookModel | None:
    """Replaces each network that the sample has cases enough for. Returns None if there is none."""
    fitted = [
        each for pair in zip(OUTLOOK_LEADS_MINUTES, sample, strict=True) for each in fit_lead_networks(*pair)
    ]
    if not fitted:
        return None
    retained = {(each.lead_minutes, _inputs(each)): each for each in (*current.forecasters, *fitted)}
    # Of two that are as well informed, the one fitted here is asked first.
    order = sorted(
        retained.values(), key=lambda each: (-len(_inputs(each)), all(each is not new for new in fitted))
    )
    return current.model_copy(update={"name": name, "forecasters": tuple(order)})


def _inputs(lead_network: LeadNetwork) -> frozenset[str]:
    return frozenset(name for name, own in INPUTS.items() if set(own) & set(lead_network.network.predictors))


def refit_cb(current: CbModel | None, pairs: Pairs, name: str) -> CbModel:
    """Fits Cb equations, and keeps the current ones for other instruments.

    Raises InputError if there is too little to fit.
    """
    model = fit_model(pairs, name)
    fitted = {each.instruments for each in model.equations}
    retained = [each for each in current.equations if each.instruments not in fitted] if current else []
    covered = fitted | {each.instruments for each in retained}
    # An own model is asked first, so its equation for one instrument would hide the built-in ones for both.
    borrowed = [
        each
        for builtin in builtin_models()
        for each in builtin.equations
        if each.instruments not in covered and any(own < each.instruments for own in covered)
    ]
    calibrated = not borrowed and (not retained or current is None or current.calibrated)
    equations = (*model.equations, *retained, *borrowed)
    return model.model_copy(update={"equations": equations, "calibrated": calibrated})


def cb_probabilities(model: CbModel | None, results: ReportColumns) -> Floats:
    """Applies the model as a frame would: where it has no equation, the built-in ones stand in."""
    models = [each for each in (model, *builtin_models()) if each]
    probability = np.full(len(results.time_s), np.nan)
    for row, group in enumerate(zip(results.icao, results.season, results.daylight, strict=True)):
        predictors = {name: float(values[row]) for name, values in results.predictors.items()}
        if equation := next(filter(None, (each.select(*group, predictors) for each in models)), None):
            probability[row] = equation.probability(predictors)
    return probability
