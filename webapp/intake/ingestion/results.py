"""Reads the aerodromes for a frame, and stores their results."""

import math
from collections.abc import Iterable

from processing.core.records import aerodrome as record
from processing.core.records.aerodrome_report import AerodromeReport
from webapp.aviation.aerodromes.models import REPORT_FIELDS, Aerodrome, Result
from webapp.bulk import insert
from webapp.weather.regions.models import Frame


def watched_aerodromes(bounds: tuple[float, float, float, float]) -> list[record.Aerodrome]:
    """The enabled aerodromes in these bounds. Each frame reads them, so a change applies at the next."""
    aerodromes = Aerodrome.objects.within(*bounds).filter(enabled=True).prefetch_related("model")
    return [each.as_record(each.model.parsed() if each.model else None) for each in aerodromes]


def save_results(frame: Frame, reports: Iterable[AerodromeReport]) -> None:
    """Saves the reports in the frame's transaction, but for aerodromes deleted during the analysis."""
    ids = dict(Aerodrome.objects.values_list("icao", "id"))
    insert([_result(frame, ids[report.icao], report) for report in reports if report.icao in ids])


def _result(frame: Frame, aerodrome_id: int, report: AerodromeReport) -> Result:
    values = {name: getattr(report, name) for name in REPORT_FIELDS}
    values["time"] = frame.time
    values["predictors"] = {
        name: float(value) if value is not None and math.isfinite(value) else None  # JSON has no NaN
        for name, value in report.predictors.items()
    }
    return Result(frame=frame, aerodrome_id=aerodrome_id, simulated=frame.simulated, **values)
