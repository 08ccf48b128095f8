"""Classes an aerodrome from its predictors."""

from typing import NamedTuple

from processing.core.records.aerodrome import Aerodrome
from processing.core.records.aerodrome_report import CbClass, ClassRule, RuleName, Season
from processing.core.records.cb_model import CbModel, Equation
from processing.core.settings import AerodromeSettings
from processing.pipeline.aerodromes.builtin_models import SATELLITE_FALL_BACK, builtin_models
from processing.pipeline.aerodromes.clouds import CLOUD_K
from processing.pipeline.aerodromes.convection import GLACIATED_K, TOWERING_K, Signs
from processing.pipeline.aerodromes.measurements import Measurements, Predictors

# A summer cumulus can pass -20 °C while it is still growing; in winter that is about as high as a Cb gets.
CB_TOP_K = {Season.SUMMER: 243.15, Season.WINTER: GLACIATED_K}
COLDEST_FRONT_K = 205.0  # frontal cloud stops at the tropopause, which is seldom colder outside the tropics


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
    unsure = result.cb_class == CbClass.NONE or (result.cb_class == CbClass.TCU and result.rule is not None)
    if measured.may_hide_storm and unsure:
        remark = "cold cloud, and no earlier image to tell whether it is active"
        result = result.with_remark(remark)._replace(cb_class=CbClass.UNKNOWN, rule=None)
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

    if model is SATELLITE_FALL_BACK and cb_class != CbClass.NONE:
        if _is_only_cold(measured.signs, predictors):
            result = result.overruled(CbClass.NONE, "layer_cloud", "cold cloud with no summit or mature cell")
        elif measured.season == Season.WINTER and not (
            measured.signs.mature_near or _is_very_cold(predictors)
        ):
            # The equation knows tropical summer alone, where a cloud that grows so high soon matures.
            result = result.overruled(CbClass.TCU, "towering_cloud", "towering cloud with no mature cell")
    result = _by_echo(result, measured, settings)
    # A fitted model has learned its own classes, and a raised threshold asks for fewer reports.
    if result.cb_class == CbClass.CB or model is aerodrome.model or cb_from > equation.cb_threshold:
        return result
    by_shape = _by_shape(result, measured, settings)
    if by_shape.cb_class == CbClass.CB or (result.cb_class == CbClass.NONE and tcu_from is None):
        return by_shape
    return result


def _by_echo(result: Classification, measured: Measurements, settings: AerodromeSettings) -> Classification:
    """Overrules an equation that the strength of the echo contradicts."""
    cb_class, predictors, signs = result.cb_class, result.predictors, measured.signs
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
        # Most winter Cb are this weak: the report's table 4.3 finds 0 to 35 % of them over 33 dBZ.
        convective = signs.shower or signs.mature_near or not signs.sheet
        if not (measured.season == Season.WINTER and peak_dbz > 0 and convective):
            return result.overruled(CbClass.TCU, "weak_echo", f"no echo of {settings.cb_dbz:g} dBZ", "radar")
    return result


def _by_shape(result: Classification, measured: Measurements, settings: AerodromeSettings) -> Classification:
    """Gives the class that the signs of convection show, or the result as it is if there are none."""
    signs, predictors = measured.signs, result.predictors
    peak_dbz, summit_k = predictors["peak_dbz"], predictors["summit_k"]
    top_k = None if summit_k is None else CLOUD_K - summit_k
    if peak_dbz is not None:
        # Without cold cloud above it, an echo is no towering cloud's.
        if not signs.shower or summit_k == 0:
            return result
        raining = peak_dbz >= settings.cover_dbz and (top_k is None or top_k <= TOWERING_K)
        is_cb = signs.glaciated or (measured.season == Season.WINTER and raining)
        text = f"isolated shower of {peak_dbz:.0f} dBZ" + (" with a top of ice" if signs.glaciated else "")
        return result.overruled(CbClass.CB if is_cb else CbClass.TCU, "shower", text, "radar")
    if top_k is None:
        return result
    if signs.mature and top_k <= CB_TOP_K[measured.season]:
        return result.overruled(CbClass.CB, "storm_cloud", f"mature cell with a top of {top_k:.0f} K")
    if signs.towering or (signs.mature and top_k <= TOWERING_K):
        return result.overruled(CbClass.TCU, "towering_cloud", f"towering cloud with a top of {top_k:.0f} K")
    return result


def _is_only_cold(signs: Signs, predictors: Predictors) -> bool:
    """Whether nothing but its temperature speaks for a cloud being a Cb."""
    return not (signs.mature_near or signs.standing_out or (_is_very_cold(predictors) and not signs.sheet))


def _is_very_cold(predictors: Predictors) -> bool:
    return CLOUD_K - (predictors["summit_k"] or 0) < COLDEST_FRONT_K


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
