from dataclasses import asdict
from datetime import timedelta

import pytest

from tests.stand_ins.providers import HASTY, Providers
from webapp.intake.feeds import remote, tasks
from webapp.intake.feeds.models import Feed, Kind
from webapp.weather.regions.models import Region


@pytest.fixture(autouse=True)
def no_waiting(settings, monkeypatch):
    settings.CBWATCH_FOLDER_SETTLE = settings.CBWATCH_BAND_WAIT = timedelta(0)
    monkeypatch.setattr(tasks, "_start", lambda task, pk: task(pk))


@pytest.fixture(autouse=True)
def providers(settings, monkeypatch):
    """For every test, so that none can reach a real provider."""
    with Providers() as providers:
        settings.CBWATCH_ENDPOINTS, settings.CBWATCH_KNMI_KEY = asdict(providers.endpoints), ""
        monkeypatch.setattr(remote, "TIMEOUTS", HASTY)
        yield providers


@pytest.fixture
def inbox(tmp_path):
    (tmp_path / "inbox").mkdir()
    return tmp_path / "inbox"


@pytest.fixture
def feed(db, inbox):
    region = Region.objects.create(slug="here", name="Here")
    return Feed.objects.create(region=region, kind=Kind.FOLDER, options={"folder": str(inbox)})
