import csv
import io
from datetime import UTC, datetime
from xml.etree import ElementTree

from hypothesis import given
from hypothesis import strategies as st

from processing.core.records.aerodrome_report import AerodromeReport, CbClass
from processing.outputs.files.aerodromes import HEADER, report_lines, slot_xml
from processing.pipeline.analysis import Input

NOON = datetime(2024, 7, 1, 12, tzinfo=UTC)
TEXTS = st.text('=+-@",\r\n\t aé1')
NUMBERS = st.none() | st.floats(-1e6, 1e6) | st.sampled_from([0.0, 1.0])
REPORTS = st.builds(
    AerodromeReport,
    time=st.just(NOON),
    icao=TEXTS,
    cb_probability=NUMBERS,
    cb_class=st.sampled_from(CbClass),
    metar_group=TEXTS,
    basis=TEXTS,
    coverage_oktas=st.none() | st.integers(0, 1),
    predictors=st.fixed_dictionaries({"summit_k": NUMBERS}),
    lightning_nearby=st.none() | st.booleans(),
)


@given(st.lists(REPORTS, max_size=4))
def test_text_comes_back_from_the_csv_and_is_never_a_formula(reports):
    rows = csv.DictReader(io.StringIO(report_lines(reports, False).decode(), newline=""), HEADER)
    for report, row in zip(reports, rows, strict=True):
        assert row["basis"].removeprefix("'") == report.basis
        assert not row["basis"].startswith(tuple("=+-@\t\r"))


def test_an_arrival_s_range_follows_the_columns_of_the_first_release():
    due = {"arrival_minutes": 20, "earliest_arrival_minutes": 12, "latest_arrival_minutes": 31}
    line = report_lines([AerodromeReport(NOON, "EHAM", None, CbClass.NONE, "", "", **due)], True)
    assert HEADER[-3:] == ("simulated", "earliest_arrival_minutes", "latest_arrival_minutes")
    assert line.endswith(b",true,12,31\r\n")


@given(REPORTS)
def test_text_comes_back_from_the_xml(report):
    assert ElementTree.fromstring(slot_xml(NOON, [report], [], False))[0].get("basis") == report.basis


def test_the_xml_report_byte_for_byte():
    report = AerodromeReport(NOON, "EHAM", None, CbClass.UNKNOWN, "", 'é <"a"> &\n\x01')
    assert slot_xml(NOON, [report], [Input("radar", NOON)], True).decode().split("\n") == [
        "<?xml version='1.0' encoding='UTF-8'?>",
        '<cbReport version="1" time="2024-07-01T12:00:00Z" simulated="true">',
        '  <input name="radar" time="2024-07-01T12:00:00Z" />',
        '  <aerodrome icao="EHAM" cb_class="UNKNOWN" metar_group=""'
        ' basis="é &lt;&quot;a&quot;&gt; &amp;&#10;\ufffd" storm_state="unknown" season="summer"'
        ' daylight="day" />',
        "</cbReport>",
        "<!-- METAR time=202407011200 utc RADAR time=202407011200 utc SATELLITE time=missing -->",
        "",
    ]
