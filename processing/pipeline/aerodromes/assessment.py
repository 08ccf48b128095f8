"""The report of each aerodrome in one frame (de Valk and van Westrhenen 2015)."""

import math
from collections.abc import Sequence
from datetime import UTC, datetime

from processing.core.records.aerodrome import Aerodrome
from processing.core.records.aerodrome_report import AerodromeReport, CbClass, InputTime, StormState
from processing.core.records.situation import Situation
from processing.core.settings import Settings
from processing.core.units import iso_time
from processing.pipeline.aerodromes.classification import Classification, classify
from processing.pipeline.aerodromes.measurements import Measurements, measure

# A Cb is reported only where its top can be seen, so it never makes an overcast sky.
AMOUNTS = {None: "///", 1: "FEW", 2: "FEW", 3: "SCT", 4: "SCT", 5: "BKN", 6: "BKN", 7: "BKN"}


def assess_aerodromes(
    aerodromes: Sequence[Aerodrome], situation: Situation, settings: Settings
) -> tuple[AerodromeReport, ...]:
    """Reports each aerodrome's Cb class, its nearest storm and when one arrives, in the order given."""
    if not aerodromes:
        return ()
    input_times = _input_times(situation)
    return tuple(
        _report(
            aerodrome,
            measured,
            classify(aerodrome, measured, settings.aerodrome),
            situation.time,
            input_times,
        )
        for aerodrome, measured in zip(
            aerodromes, measure(aerodromes, situation, settings.aerodrome), strict=True
        )
    )


def _input_times(situation: Situation) -> list[InputTime]:
    images = {"radar": situation.radar, "satellite": situation.image}
    times = {name: image.time for name, image in images.items() if image}
    if situation.lightning and len(situation.lightning.periods):
        times["lightning"] = datetime.fromtimestamp(int(situation.lightning.watched_until_s), UTC)
    return [{"name": name, "time": iso_time(time)} for name, time in times.items()]


def _report(
    aerodrome: Aerodrome,
    measured: Measurements,
    result: Classification,
    time: datetime,
    input_times: Sequence[InputTime],
) -> AerodromeReport:
    used = result.instruments if measured.lightning is None else result.instruments | {"lightning"}
    inputs = [each for each in input_times if each["name"] in used]
    inputs_text = ", ".join(f"{each['name']} {each['time']}" for each in inputs)
    oktas, storm = _oktas(measured, result.cb_class), measured.approach
    return AerodromeReport(
        time=time,
        icao=aerodrome.icao,
        cb_probability=result.probability,
        cb_class=result.cb_class,
        metar_group=_metar_group(result.cb_class, oktas),
        basis="; ".join(filter(None, (inputs_text, *result.remarks))),
        coverage_oktas=oktas,
        predictors=result.predictors,
        daylight=measured.daylight,
        season=measured.season,
        lightning_nearby=measured.lightning,
        storm_state=_storm_state(measured),
        nearest_track_id=storm.track_id,
        nearest_distance_km=storm.distance_km,
        nearest_bearing_deg=storm.bearing_deg,
        arrival_minutes=storm.arrival_minutes,
        clear_minutes=storm.clear_minutes,
        gust_hazard=storm.gust_hazard,
        radius_km=aerodrome.radius_km,
        storms=list(storm.storms),
        earliest_arrival_minutes=storm.earliest_minutes,
        latest_arrival_minutes=storm.latest_minutes,
        explanation={
            "inputs": inputs,
            "remarks": list(result.remarks),
            "rule": result.rule,
            "uncalibrated": result.uncalibrated,
        },
    )


def _oktas(measured: Measurements, cb_class: CbClass) -> int | None:
    if cb_class == CbClass.NONE:
        return 0
    if cb_class == CbClass.UNKNOWN or measured.predictors["peak_dbz"] is None:
        return None
    return min(max(math.floor(8 * measured.cover_share + 0.5), 1), 7)


def _metar_group(cb_class: CbClass, oktas: int | None) -> str:
    """Writes the cloud group. The base is always `///`: neither instrument observes it."""
    if cb_class == CbClass.NONE:
        return ""
    return f"{AMOUNTS[oktas]}///{'///' if cb_class == CbClass.UNKNOWN else cb_class}"


def _storm_state(measured: Measurements) -> StormState:
    storm = measured.approach
    if storm.arrival_minutes is not None:
        return StormState.APPROACHING if storm.arrival_minutes else StormState.OVERHEAD
    doubtful = storm.uncertain or measured.may_hide_storm
    return StormState.CLEAR if measured.watched and not doubtful else StormState.UNKNOWN
