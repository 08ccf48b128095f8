import pytest
from django.test import Client

from processing.core.geometry.grid import Box
from tests.commands.storm_files import storm_files
from tests.commands.stroke_files import BOX, storm, stroke_table
from webapp.intake.ingestion.files import Ingestion
from webapp.intake.ingestion.store import Target
from webapp.weather.regions.models import Frame

pytestmark = pytest.mark.django_db(transaction=True)


def ingest(target, *paths):
    return list(Ingestion(target, paths, pytest.fail).run())


def test_strokes_in_two_parts_are_stored_and_served_as_one_track(tmp_path):
    for start in (0, 20):
        ingest(Target("home", Box(*BOX)), stroke_table(tmp_path / f"{start}.csv", storm(start, start + 20)))
    (track,) = Client().get("/api/v1/tracks/", {"source": "lightning"}).json()["results"]
    assert (track["source"], track["lifetime_minutes"]) == ("lightning", 40)
    assert not Frame.objects.first().has_images


def test_lightning_makes_no_frames_in_a_region_of_images(tmp_path):
    frames = ingest(Target("home"), *storm_files(tmp_path)[:1])
    (tmp_path / "later.csv").write_text("time,lat,lon\n2024-07-18T19:00Z,27,-82\n2024-07-18T19:20Z,27,-82\n")
    assert ingest(Target("home"), tmp_path / "later.csv") == []
    assert list(Frame.objects.all()) == frames
