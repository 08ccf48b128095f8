from datetime import timedelta

import pytest
from django.utils import timezone

from processing.core.records.aerodrome_report import AerodromeReport, CbClass
from webapp.aviation.aerodromes.models import Aerodrome
from webapp.intake.ingestion.results import save_results
from webapp.weather.regions.models import Frame, Region


@pytest.fixture
def eelde(db):
    return Aerodrome.objects.create(icao="EHGG", name="Eelde", latitude=53.12, longitude=6.58)


@pytest.fixture
def report(db):
    """Stores a frame of this age, in which every aerodrome has this class."""
    now = timezone.now().replace(microsecond=0)

    def report(minutes_ago, cb_class, slug="nl", **fields):
        defaults = {"grid": {}, "bounds": [0, 49, 10, 56]}
        region, _ = Region.objects.get_or_create(slug=slug, defaults=defaults)
        time = now - timedelta(minutes=minutes_ago)
        inputs = [{"name": "radar", "time": time.isoformat()}]
        frame = Frame.objects.create(
            region=region, time=time, coverage=1, cell_count=0, simulated=False, inputs=inputs
        )
        codes = Aerodrome.objects.values_list("icao", flat=True)
        save_results(
            frame,
            [AerodromeReport(time, icao, 0.5, CbClass(cb_class), "", "radar", **fields) for icao in codes],
        )
        return time

    return report
