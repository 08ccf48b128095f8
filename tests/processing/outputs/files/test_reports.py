from datetime import UTC, datetime

from hypothesis import given
from hypothesis import strategies as st

from processing.core.records.aerodrome_report import AerodromeReport, CbClass
from processing.outputs.files.aerodromes import aerodrome_row, report_lines
from processing.outputs.files.csv import lines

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


@given(st.lists(REPORTS, max_size=4), st.booleans())
def test_the_quick_way_writes_what_the_csv_module_does(reports, simulated):
    assert report_lines(reports, simulated) == lines(aerodrome_row(each, simulated) for each in reports)
