"""Fits the outlook's networks to past predictors and what followed them."""

from collections.abc import Collection, Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from processing.core.network import fit_network
from processing.core.units import Field, Mask
from processing.pipeline.outlook.model import LeadNetwork
from processing.pipeline.outlook.predictors import ALWAYS, INPUTS, PREDICTORS

QUIET_SHARE = 0.1  # lightning is rare, and one quiet case in ten says as much as all of them
MIN_CASES = 200  # with lightning, and without


class Cases(NamedTuple):
    """Holds one lead's cases: all with lightning, and QUIET_SHARE of the quiet ones."""

    predictors: Field  # (predictor, case)
    events: Mask


def thinned(predictors: Field, events: np.ndarray, random: np.random.Generator) -> Cases:
    """Keeps every event and QUIET_SHARE of the quiet cases. The events are 1, 0 or NaN."""
    chosen = (events == 1) | ((events == 0) & (random.random(len(events)) < QUIET_SHARE))
    return Cases(predictors[:, chosen], events[chosen] == 1)


def fit_lead_networks(
    lead_minutes: int, cases: Cases, without: Collection[str] = ()
) -> Iterator[LeadNetwork]:
    """Fits a network for each set of inputs that has cases enough, the better informed first."""
    known = dict(zip(PREDICTORS, np.isfinite(cases.predictors).sum(axis=1).tolist(), strict=True))
    # Cases that were stored before a predictor was added lack it, and while they are most, it waits.
    too_new = {name for own in INPUTS.values() for name in own if known[name] < known[own[0]] / 2}
    for inputs in (each for size in range(len(INPUTS), 0, -1) for each in combinations(INPUTS, size)):
        names = [*ALWAYS, *(name for each in inputs for name in INPUTS[each])]
        names = [name for name in names if name not in without and name not in too_new]
        values = cases.predictors[[PREDICTORS.index(name) for name in names]]
        usable = np.isfinite(values).all(axis=0)
        events = cases.events[usable]
        if min(events.sum(), (~events).sum()) >= MIN_CASES:
            network = fit_network(names, values[:, usable], events, quiet_share=QUIET_SHARE)
            yield LeadNetwork.model_validate({"lead_minutes": lead_minutes, "network": network})
