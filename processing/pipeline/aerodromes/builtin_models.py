"""The models that come with cbwatch. None of them is fitted on observed Cb."""

import csv
from functools import cache
from importlib.resources import files

from processing.core.records.cb_model import CbModel, Equation

DEFAULT_STATION = "EHAM"  # KNMI's operational version lent these equations to stations without their own
KNMI_THRESHOLD = 0.3  # ours: the stations' own are not published
RULE_DBZ, RULE_WIDTH_DB = 33.0, 4.0  # the 2007 rule says yes or no; the width of its edge is ours

RADAR_RULE = CbModel(
    name="2007 radar rule",
    calibrated=False,
    equations=(
        Equation(
            intercept=-RULE_DBZ / RULE_WIDTH_DB,
            coefficients={"core_dbz": 1 / RULE_WIDTH_DB},
            cb_threshold=0.501,  # over 33 dBZ, and not at it
        ),
    ),
)

SATELLITE_FALL_BACK = CbModel(
    name="satellite fall-back",
    description="Fitted on GLM lightning within 15 km over central Mexico, 6 to 9 August 2026.",
    calibrated=False,
    equations=(
        Equation(
            intercept=-4.57, coefficients={"summit_k": 0.0803, "storm_reach_km": 0.0816}, cb_threshold=0.25
        ),
    ),
)


@cache
def knmi_2014() -> CbModel:
    """The 104 equations in appendix 6 of de Valk and van Westrhenen 2015."""
    table = files("processing.pipeline.aerodromes").joinpath("knmi-2014-coefficients.csv").read_text("utf-8")
    equations = []
    for row in csv.DictReader(table.splitlines()):
        head = {name: row.pop(name) for name in ("icao", "season", "daylight", "intercept")}
        terms = {term: value for term, value in row.items() if value}
        rest = {"coefficients": terms, "inputs": ("radar", "satellite"), "cb_threshold": KNMI_THRESHOLD}
        equations.append(Equation.model_validate(head | rest))
    return CbModel(name="KNMI 2014", calibrated=False, equations=tuple(equations))


@cache
def builtin_models() -> tuple[CbModel, ...]:
    """Returns the built-in Cb models, in order of preference."""
    of_default_station = (each for each in knmi_2014().equations if each.icao == DEFAULT_STATION)
    default = CbModel(
        name=f"KNMI 2014 default of {DEFAULT_STATION}",
        calibrated=False,
        equations=tuple(each.model_copy(update={"icao": None}) for each in of_default_station),
    )
    return knmi_2014(), default, RADAR_RULE, SATELLITE_FALL_BACK
