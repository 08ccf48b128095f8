"""Stored results as files."""

from collections.abc import Iterator
from datetime import datetime

from django.db.models import QuerySet
from django.http import HttpResponse, HttpResponseBase

from processing.core.records.aerodrome_report import AerodromeReport, CbClass
from processing.outputs.files import csv
from processing.outputs.files.aerodromes import HEADER, aerodrome_row, slot_xml
from processing.pipeline.analysis import Input
from webapp.api.downloads import download
from webapp.aviation.aerodromes.models import Result
from webapp.weather.regions.models import Frame

XML = "application/xml"


def history_csv(icao: str, results: QuerySet[Result]) -> HttpResponseBase:
    def lines() -> Iterator[bytes]:
        yield csv.lines([HEADER])
        for result in results.order_by("time", "id").iterator():
            yield csv.lines([aerodrome_row(result.as_report(icao), result.simulated)])

    return download(lines(), icao, "csv")


def state_xml(icao: str, state: Result, time: datetime) -> HttpResponse:
    if state.pk:
        return _xml(state.frame, [state.as_report(icao)])
    unknown = AerodromeReport(time, icao, None, CbClass.UNKNOWN, "", state.basis)
    return HttpResponse(slot_xml(time, [unknown], [], simulated=False), content_type=XML)


def frame_xml(frame: Frame) -> HttpResponse:
    results = frame.results.select_related("aerodrome").order_by("aerodrome__icao")
    return _xml(frame, [result.as_report(result.aerodrome.icao) for result in results])


def _xml(frame: Frame, reports: list[AerodromeReport]) -> HttpResponse:
    inputs = [Input(name, time) for name, time in frame.input_times.items()]
    return HttpResponse(slot_xml(frame.time, reports, inputs, frame.simulated), content_type=XML)
