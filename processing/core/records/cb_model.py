"""Logistic equations for the probability of Cb, and the JSON document that holds them."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, Field, field_validator

from processing.core.model_files import ModelDocument
from processing.core.records.aerodrome_report import Daylight, Season

Instrument = Literal["radar", "satellite"]
Probability = Annotated[float, Field(ge=0, le=1)]
Coefficient = Annotated[float, Field(ge=-1e9, le=1e9)]


class Predictor(NamedTuple):
    instrument: Instrument
    meaning: str


PREDICTORS: dict[str, Predictor] = {
    "contour": Predictor("radar", "highest contour: 0 below 14 dBZ, then 1 to 17 in steps of 2.5 dB"),
    "rain_contrast": Predictor("radar", "highest less lowest rain rate in mm/h; -999 without an echo"),
    "echo_count": Predictor("radar", "number of separate echoes of 14 dBZ or more"),
    "peak_dbz": Predictor("radar", "strongest echo; 0 without one"),
    "core_dbz": Predictor("radar", "strongest echo that fills a connected area of 18.75 km2; 0 without one"),
    "cloud_top": Predictor("satellite", "ln(1 + K by which the mean cloud top is below 268.15 K)"),
    "night_fraction": Predictor("satellite", "by night, share of the cloud colder at 3.9 than at 10.8 um"),
    "hrv_range": Predictor("satellite", "by day, brightest less darkest visible pixel, in HRV counts"),
    "summit_k": Predictor("satellite", "K by which the coldest pixel is below 268.15 K"),
    "storm_reach_km": Predictor("satellite", "how far a tracked storm reaches into the circle; -25 at least"),
}


class Equation(BaseModel):
    """Gives the probability of Cb by a logistic equation.

    A station, season or daylight of None stands for any. A term is a predictor, or a product `a*b`.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    icao: str | None = None
    season: Season | None = None
    daylight: Daylight | None = None
    inputs: tuple[Instrument, ...] = ()  # needed besides those that its terms read
    intercept: Coefficient
    coefficients: dict[str, Coefficient]
    cb_threshold: Probability
    tcu_threshold: Probability | None = None  # None: no TCu below the threshold for Cb

    @field_validator("icao")
    @classmethod
    def _upper_case(cls, icao: str | None) -> str | None:
        return icao and icao.strip().upper()

    @field_validator("coefficients")
    @classmethod
    def _known_terms(cls, coefficients: dict[str, float]) -> dict[str, float]:
        for term in coefficients:
            if term.count("*") > 1 or not set(term.split("*")) <= PREDICTORS.keys():
                raise ValueError(f"{term[:40]!r} is neither a predictor nor a product of two")
        return coefficients

    @cached_property
    def predictors(self) -> frozenset[str]:
        return frozenset(name for term in self.coefficients for name in term.split("*"))

    @cached_property
    def instruments(self) -> frozenset[Instrument]:
        return frozenset(self.inputs) | {PREDICTORS[name].instrument for name in self.predictors}

    def probability(self, predictors: Mapping[str, float | None]) -> float:
        """Returns the probability of Cb, or NaN if a predictor of the equation is unknown."""
        logit = self.intercept
        for term, product in self.coefficients.items():
            for name in term.split("*"):
                value = predictors.get(name)
                product *= math.nan if value is None else value
            logit += product
        return (1 + math.tanh(logit / 2)) / 2  # the logistic function, in a form that cannot overflow


class CbModel(ModelDocument):
    KIND = "a Cb model"

    name: Annotated[str, Field(min_length=1, max_length=100)]
    description: str = ""  # such as what it was fitted on
    calibrated: bool = True  # fitted on predictors as cbwatch computes them
    equations: Annotated[tuple[Equation, ...], Field(min_length=1)]

    def __hash__(self) -> int:
        return hash((self.name, len(self.equations)))

    @cached_property
    def _by_station(self) -> dict[str | None, list[Equation]]:
        stations: dict[str | None, list[Equation]] = {}
        for equation in self.equations:
            stations.setdefault(equation.icao, []).append(equation)
        return stations

    def select(
        self, icao: str, season: str, daylight: str, predictors: Mapping[str, float | None]
    ) -> Equation | None:
        """Picks the usable equation with most inputs, and of those the most specific."""
        known = frozenset(
            [name for name, value in predictors.items() if value is not None and not math.isnan(value)]
        )
        station = icao.upper() if icao.upper() in self._by_station else None
        if (case := (station, season, daylight, known)) not in self._selected:
            self._selected[case] = self._best(*case)
        return self._selected[case]

    @cached_property
    def _selected(self) -> dict[tuple[str | None, str, str, frozenset[str]], Equation | None]:
        """Caches `select`, since hundreds of aerodromes make only a few cases."""
        return {}

    def _best(self, icao: str | None, season: str, daylight: str, known: frozenset[str]) -> Equation | None:
        present = {predictor.instrument for name, predictor in PREDICTORS.items() if name in known}
        fitting = (
            equation
            for station in (icao, None)
            for equation in self._by_station.get(station, ())
            if equation.season in (season, None) and equation.daylight in (daylight, None)
            if equation.predictors <= known and equation.instruments <= present
        )
        return max(fitting, key=_rank, default=None)


def _rank(equation: Equation) -> tuple[int, ...]:
    chosen_by = equation.icao, equation.season, equation.daylight
    return len(equation.instruments), *(each is not None for each in chosen_by)
