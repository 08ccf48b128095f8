import os

import pytest
from django.db import connection

from tests.processing.outputs.files.samples import storm_day
from tests.servers import Postgres
from webapp.weather.regions.models import Frame, Region
from webapp.weather.storms.recording import save_cells, unsaved_cells


@pytest.fixture(scope="session")
def django_db_modify_db_settings(django_db_modify_db_settings):
    if os.environ.get("CBWATCH_TEST_DATABASE") != "postgres":
        yield
        return
    with Postgres() as server:
        connection.settings_dict.update(PORT=server.port, PASSWORD=server.password)
        yield


@pytest.fixture(autouse=True)
def files(settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path / "files"
    settings.WHITENOISE_AUTOREFRESH = True  # or each test's client would list all static files
    return settings.MEDIA_ROOT


@pytest.fixture
def record(db):
    def record(slug, analyses):
        defaults = {"name": slug.title(), "grid": {}, "bounds": [0, -20, 190, 60], "simulated": True}
        region, _ = Region.objects.get_or_create(slug=slug, defaults=defaults)
        for one in analyses:
            frame = Frame.objects.create(
                region=region,
                time=one.time,
                coverage=one.coverage,
                notes=one.notes,
                cell_count=len(one.cells),
                simulated=one.simulated,
            )
            save_cells(frame, unsaved_cells(one, slug))
        return region

    return record


@pytest.fixture
def region(record):
    return record("day", storm_day())
