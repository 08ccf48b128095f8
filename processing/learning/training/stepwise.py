"""Logistic regression by forward stepwise selection on AIC (de Valk and van Westrhenen 2015)."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from processing.core.units import Floats, Mask

MAX_TERMS = 5
EVENTS_PER_TERM = 10
RIDGE = 0.01  # on standardised terms: keeps coefficients finite where one separates the classes


@dataclass(frozen=True)
class Fit:
    intercept: float
    coefficients: dict[str, float]  # by predictor, or product `a*b`
    aic: float
    probability: Floats  # of each case


@dataclass(frozen=True)
class _Candidate:
    terms: tuple[str, ...]
    weights: Floats  # the intercept first
    aic: float


def stepwise(predictors: Mapping[str, Floats], event: Mask, max_terms: int = MAX_TERMS) -> Fit:
    """Selects terms and fits them. Predictors must be finite, and `event` must hold both outcomes."""
    raw = dict(predictors)
    raw |= {f"{a}*{b}": predictors[a] * predictors[b] for a, b in combinations(predictors, 2)}
    scales = {term: (values.mean(), values.std()) for term, values in raw.items() if np.ptp(values) > 1e-6}
    columns = {term: (raw.pop(term) - mean) / spread for term, (mean, spread) in scales.items()}
    outcome = event.astype(float)

    def design(terms: tuple[str, ...]) -> Floats:
        return np.array([np.ones(len(event)), *(columns[term] for term in terms)])

    def trial(terms: tuple[str, ...], start: Floats) -> _Candidate:
        weights, deviance = _maximise_likelihood(design(terms), outcome, start)
        return _Candidate(terms, weights, deviance + 2 * len(weights))

    most = min(max_terms, max(1, int(min(event.sum(), (~event).sum())) // EVENTS_PER_TERM))
    best = trial((), np.zeros(1))
    while True:
        # A product can make its factor needless, so a step may also drop a term.
        steps = [
            trial(best.terms[:place] + best.terms[place + 1 :], np.delete(best.weights, place + 1))
            for place in range(len(best.terms))
        ]
        if len(best.terms) < most:
            start = np.append(best.weights, 0)
            steps += [trial((*best.terms, term), start) for term in columns if _may_enter(term, best.terms)]
        step = min(steps, key=lambda each: each.aic, default=best)
        if step.aic >= best.aic - 1e-3:
            break
        best = step
    slopes = {term: float(w / scales[term][1]) for term, w in zip(best.terms, best.weights[1:], strict=True)}
    intercept = best.weights[0] - sum(slope * scales[term][0] for term, slope in slopes.items())
    return Fit(float(intercept), slopes, best.aic, _logistic(best.weights @ design(best.terms)))


def best_threshold(probability: Floats, event: Mask, below: float = 1.0) -> float | None:
    """The threshold with the highest CSI, in hundredths: the middle one where several share it."""
    thresholds = np.arange(1, 100) / 100
    thresholds = thresholds[thresholds < below]
    hits = event.sum() - np.searchsorted(np.sort(probability[event]), thresholds)
    false_alarms = (~event).sum() - np.searchsorted(np.sort(probability[~event]), thresholds)
    if not hits.any():
        return None
    csi = hits / (event.sum() + false_alarms)
    tied = thresholds[csi == csi.max()]
    return float(tied[len(tied) // 2])


def _may_enter(term: str, chosen: tuple[str, ...]) -> bool:
    """Whether a term may be added. A product waits for a factor, or it would often stand in for one."""
    return term not in chosen and ("*" not in term or any(factor in chosen for factor in term.split("*")))


def _logistic(logit: Floats) -> Floats:
    return (1 + np.tanh(logit / 2)) / 2


def _maximise_likelihood(design: Floats, outcome: Floats, weights: Floats) -> tuple[Floats, float]:
    """Fits by Newton's method from the last step's weights, since a model takes thousands of fits."""
    ridge = np.append(1e-9, np.full(len(weights) - 1, RIDGE))

    def cost(candidate: Floats) -> float:
        logit = candidate @ design
        softplus = np.maximum(logit, 0) + np.log1p(np.exp(-np.abs(logit)))
        return float(2 * (softplus.sum() - logit @ outcome) + ridge @ candidate**2)

    current = cost(weights)
    for _ in range(50):
        fitted = _logistic(weights @ design)
        gradient = design @ (outcome - fitted) - ridge * weights
        step = np.linalg.solve((design * (fitted * (1 - fitted))) @ design.T + np.diag(ridge), gradient)
        if gradient @ step < 1e-5:
            break
        while (lower := cost(weights + step)) > current and np.abs(step).max() > 1e-12:
            step /= 2
        weights, current = weights + step, lower
    return weights, current - float(ridge @ weights**2)
