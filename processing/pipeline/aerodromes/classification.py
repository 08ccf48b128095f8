"""Classes an aerodrome from its predictors."""

from typing import NamedTuple

from processing.core.records.aerodrome import Aerodrome
from processing.core.records.aerodrome_report import CbClass, ClassRule, RuleName
from processing.core.records.cb_model import CbModel, Equation
from processing.core.settings import AerodromeSettings
from processing.pipeline.aerodromes.builtin_models import builtin_models
from processing.pipeline.aerodromes.measurements import Measurements, Predictors


class Classification(NamedTuple):
    cb_class: CbClass
    probability: float | None  # the equation's, also where a rule overrides it
    predictors: Predictors
    instruments: frozenset[str] = frozenset()
    remarks: tuple[str, ...] = ()
    uncalibrated: bool = False
    rule: ClassRule | None = None

    def with_remark(self, text: str, *instruments: str) -> "Classification":
        return self._replace(instruments=self.instruments.union(instruments), remarks=(*self.remarks, text))

    def overruled(self, cb_class: CbClass, name: RuleName, text: str, *instruments: str) -> "Classification":
        return self.with_remark(text, *instruments)._replace(
            cb_class=cb_class, rule={"name": name, "text": text}
        )


def classify(aerodrome: Aerodrome, measured: Measurements, settings: AerodromeSettings) -> Classification:
    """Classes an aerodrome by the best equation for its predictors, and then by the overriding rules."""
    result = _by_equation(aerodrome, measured, measured.predictors, settings)
    if result.cb_class != CbClass.CB and measured.partial_predictors != measured.predictors:
        partial = _by_equation(aerodrome, measured, measured.partial_predictors, settings)
        if partial.cb_class == CbClass.CB:
            result = partial.with_remark("circle seen in part")
    if measured.clutter:
        # Without cloud it was the satellite that showed the clutter, whichever equation is used.
        also_used = ("satellite",) if measured.predictors["summit_k"] == 0 else ()
        result = result.with_remark("clutter left out", "radar", *also_used)
    if measured.may_hide_storm and result.cb_class == CbClass.NONE:
        remark = "cold cloud, and no earlier image to tell whether it is active"
        result = result.with_remark(remark)._replace(cb_class=CbClass.UNKNOWN)
    if measured.lightning:
        result = result.overruled(
            CbClass.CB, "lightning", f"lightning within {settings.lightning_radius_km:g} km"
        )
    return result


def _by_equation(
    aerodrome: Aerodrome, measured: Measurements, predictors: Predictors, settings: AerodromeSettings
) -> Classification:
    chosen = _choose_equation(aerodrome, measured, predictors)
    if chosen is None:
        return Classification(
            CbClass.UNKNOWN, None, predictors, remarks=("no recent image covers the circle",)
        )
    model, equation = chosen
    probability = equation.probability(predictors)
    cb_from = equation.cb_threshold if aerodrome.cb_threshold is None else aerodrome.cb_threshold
    tcu_from = equation.tcu_threshold if aerodrome.tcu_threshold is None else aerodrome.tcu_threshold
    towering = tcu_from is not None and probability >= tcu_from
    cb_class = CbClass.CB if probability >= cb_from else CbClass.TCU if towering else CbClass.NONE
    label = model.name if model.calibrated else f"{model.name} (uncalibrated)"
    result = Classification(
        cb_class, round(probability, 4), predictors, equation.instruments, (label,), not model.calibrated
    )

    peak_dbz, core_dbz = predictors["peak_dbz"], predictors["core_dbz"]
    if peak_dbz is None or core_dbz is None:
        return result
    if cb_class != CbClass.CB and peak_dbz >= settings.storm_dbz and core_dbz >= settings.cb_dbz:
        return result.overruled(CbClass.CB, "strong_echo", f"storm of {peak_dbz:.0f} dBZ", "radar")
    # Bright low cloud alone can have contrast enough for the published day equations.
    if cb_class != CbClass.NONE and peak_dbz == 0 and predictors["summit_k"] == 0:
        return result.overruled(
            CbClass.NONE, "no_cold_cloud", "neither echo nor cold cloud", "radar", "satellite"
        )
    if cb_class == CbClass.CB and peak_dbz < settings.cb_dbz:
        return result.overruled(CbClass.TCU, "weak_echo", f"no echo of {settings.cb_dbz:g} dBZ", "radar")
    return result


def _choose_equation(
    aerodrome: Aerodrome, measured: Measurements, predictors: Predictors
) -> tuple[CbModel, Equation] | None:
    *with_radar, satellite_only = builtin_models()
    # Trying each model in turn costs more than all the measuring, so those that cannot apply are skipped.
    fitting = with_radar if predictors["peak_dbz"] is not None else ()
    for model in (aerodrome.model, *fitting, satellite_only):
        if model and (
            equation := model.select(aerodrome.icao, measured.season, measured.daylight, predictors)
        ):
            return model, equation
    return None
