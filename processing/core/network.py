"""A neural network with one hidden layer: small enough to run on every cold pixel, and to store as JSON."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Self

import numba
import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from processing.core.units import Field as Values
from processing.core.units import Floats, Mask

Weight = Annotated[float, Field(ge=-1e9, le=1e9)]
DIGITS = 5
BATCH = 256  # cases whose hidden unit stays in the nearest cache


@dataclass(eq=False)
class _Weights:
    """Compares by identity, since bare arrays on a network would break its comparison with another."""

    arrays: list[Values]


class Network(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    predictors: Annotated[tuple[str, ...], Field(min_length=1)]
    # Each is held within the range that it was fitted on, as beyond that a network's answer is arbitrary.
    lowest: tuple[Weight, ...]
    highest: tuple[Weight, ...]
    units: Annotated[tuple[tuple[Weight, ...], ...], Field(min_length=1)]  # weights, then a bias
    output: tuple[Weight, ...]  # likewise

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        sizes = {len(self.predictors), len(self.lowest), len(self.highest)}
        if len(sizes | {len(unit) - 1 for unit in self.units}) > 1 or len(self.output) != len(self.units) + 1:
            raise ValueError("the numbers of predictors and weights do not agree")
        return self

    def probability(self, values: Values) -> Values:
        """Returns each case's probability, from values as (predictor, case)."""
        lowest, highest, units, output = self._weights.arrays
        held = np.clip(values, lowest[:, None], highest[:, None], dtype=np.float32, order="C")
        logits = np.full(held.shape[1], output[-1])
        _add_units(held, units, output, np.empty(BATCH, np.float32), logits)
        return 1 / (1 + np.exp(np.minimum(-logits, 80)))

    def logit_of_one(self, values: Values) -> float:
        """Returns the logit of a single case, without the cost that `probability` has for each call."""
        lowest, highest, units, output = self._weights.arrays
        hidden = units[:, :-1] @ np.minimum(np.maximum(values, lowest), highest) + units[:, -1]
        return float(output[:-1] @ np.maximum(hidden, 0) + output[-1])

    @cached_property
    def _weights(self) -> _Weights:
        return _Weights(
            [np.array(each, np.float32) for each in (self.lowest, self.highest, self.units, self.output)]
        )


@numba.njit(cache=True, nogil=True, fastmath={"contract"})
def _add_units(values: Values, units: Values, output: Values, hidden: Values, logits: Values) -> None:
    """Not by BLAS, whose threads cost more than they save on matrices this small."""
    for start in range(0, len(logits), BATCH):
        batch = logits[start : start + BATCH]
        for unit in range(len(units)):
            for i in range(len(batch)):
                hidden[i] = units[unit, -1]
            for predictor in range(len(values)):
                weight, row = units[unit, predictor], values[predictor, start:]
                for i in range(len(batch)):
                    hidden[i] += weight * row[i]
            weight = output[unit]
            for i in range(len(batch)):
                batch[i] += np.float32(0) if hidden[i] < 0 else weight * hidden[i]  # NaN passes


def fit_network(
    predictors: Sequence[str],
    values: Values,
    events: Mask,
    *,
    quiet_share: float = 1.0,
    members: int = 5,
    units: int = 10,
    penalty: float = 70.0,
) -> Network:
    """The mean of fits from several starts. The cases hold only `quiet_share` of the non-events."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPClassifier
    from threadpoolctl import threadpool_limits

    mean, deviation = values.mean(axis=1, dtype=float), values.std(axis=1, dtype=float)
    deviation[deviation < 1e-6] = np.inf
    standard = ((values.T - mean) / deviation).astype(np.float32)
    hidden, output, bias = [], [], np.log(quiet_share)
    for seed in range(members):
        fit = MLPClassifier((units,), solver="lbfgs", alpha=penalty, max_iter=100, random_state=seed)
        # NumPy and SciPy each bring a BLAS, whose idle threads spin against the other's.
        with (
            threadpool_limits(1, "blas"),
            warnings.catch_warnings(category=ConvergenceWarning, action="ignore"),
        ):
            fit.fit(standard, events)
        weights = fit.coefs_[0].T / deviation
        hidden.append(np.column_stack([weights, fit.intercepts_[0] - weights @ mean]))
        output.append(fit.coefs_[1][:, 0] / members)
        bias += fit.intercepts_[1][0] / members
    return Network(
        predictors=tuple(predictors),
        lowest=_short(values.min(axis=1)),
        highest=_short(values.max(axis=1)),
        units=tuple(map(_short, np.concatenate(hidden))),
        output=_short(np.append(output, bias)),
    )


def _short(numbers: Floats | Values) -> tuple[float, ...]:
    return tuple(float(f"{number:.{DIGITS}g}") for number in numbers)
