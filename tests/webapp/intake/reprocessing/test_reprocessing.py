from datetime import timedelta

import pytest
from django.core.management import call_command
from django.db import OperationalError
from django.test import Client
from django.utils import timezone

from processing.core.errors import InputError
from processing.core.units import iso_time
from tests.commands.storm_files import storm_files
from tests.processing.outputs.files.samples import at
from webapp.aviation.aerodromes.models import Aerodrome, Result
from webapp.aviation.alerts.models import Change, Channel, Notice
from webapp.intake.feeds import raw_files
from webapp.intake.feeds.models import Feed
from webapp.intake.feeds.tasks import process_region
from webapp.intake.ingestion.files import Ingestion
from webapp.intake.ingestion.frames import write_rows
from webapp.intake.ingestion.store import Target
from webapp.intake.reprocessing import replacement
from webapp.weather.regions.models import Frame, Region
from webapp.weather.storms.models import Cell, Track

pytestmark = pytest.mark.django_db(transaction=True)
NO_CELLS = {"cells": {"min_area_km2": 1e6}}


@pytest.fixture(scope="module")
def paths(tmp_path_factory):
    return storm_files(tmp_path_factory.mktemp("storms"))


def ingest(slug, paths, overrides=None):
    return list(Ingestion(Target(slug, overrides=overrides), paths, pytest.fail).run())


def reprocess(start, end, paths):
    times = ["--start", iso_time(at(start)), "--end", iso_time(at(end))]
    call_command("reprocess", "--region", "a", *times, *map(str, paths))


def history(slug):
    replies = (Client().get("/api/v1/tracks/", {"region": slug, "format": kind}) for kind in ("csv", "json"))
    texts = [reply.getvalue().decode() for reply in replies]
    return [text.replace(f"{slug}-", "").replace(f'"{slug}"', "") for text in texts]


@pytest.mark.parametrize(("start", "end"), [(0, 20), (10, 10), (20, 600)])
def test_the_same_files_give_the_same_tracks_and_the_region_goes_on(paths, files, start, end):
    ingest("a", paths[:3])
    reprocess(start, end, paths)
    assert Frame.objects.count() == 3
    assert [path.name for path in files.glob("state/a/*")] == [Frame.objects.first().state.split("/")[-1]]
    ingest("a", paths)
    ingest("unbroken", paths)
    assert history("a") == history("unbroken")


def test_the_kept_raw_files_give_aerodromes_their_results_and_raise_no_alert(paths, settings, monkeypatch):
    settings.CBWATCH_BAND_WAIT = settings.CBWATCH_MAX_HOLD = timedelta(0)
    region = Region.objects.create(slug="a", name="A")
    feed = Feed.objects.create(region=region, kind="folder", options={"folder": str(paths[0].parent)})
    for path in paths:
        raw_files.add(feed, path.name, path)
    process_region(region.pk)
    before, storm = history("a"), Cell.objects.latest("time")
    Aerodrome.objects.create(icao="TEST", latitude=storm.latitude, longitude=storm.longitude)
    Channel.objects.create(name="tower", everywhere=True, states=["overhead"])
    monkeypatch.setattr(timezone, "now", lambda: at(31))  # so that the frames' age is not what stops an alert
    for _ in range(2):
        reprocess(0, 30, [])
    assert history("a") == before
    assert Result.objects.count() == 4
    assert Result.objects.latest("time").storm_state == "overhead"
    assert Change.objects.first().state == "overhead"
    assert not Notice.objects.exists()


def test_a_late_frame_joins_the_tracks_around_it(paths):
    ingest("a", [paths[0], *paths[2:]])
    ids, later = set(Track.objects.all()), list(Cell.objects.filter(time=at(30)).values())
    reprocess(10, 20, paths)
    assert set(Track.objects.all()) == ids == {cell.track for cell in Cell.objects.filter(time=at(10))}
    assert list(Cell.objects.filter(time=at(30)).values()) == later


def test_tracks_that_are_no_longer_found_end_and_their_ids_stay_used(paths):
    ingest("a", paths)
    old = set(Track.objects.values_list("id", flat=True))
    Region.objects.update(overrides=NO_CELLS)
    reprocess(20, 30, paths)
    assert set(Track.objects.values_list("end", "lifetime_minutes")) == {(at(10), 10)}
    reprocess(0, 30, paths)
    assert not Track.objects.exists()
    Region.objects.update(overrides={})
    reprocess(0, 30, paths)
    new = set(Track.objects.values_list("id", flat=True))
    assert len(new) == len(old) and not new & old


def test_a_lacking_file_or_input_changes_nothing(paths):
    ingest("a", paths)
    before = history("a"), list(Frame.objects.values())
    with pytest.raises(InputError, match="no usable file for the stored frame of 2024-07-18T18:30:00Z"):
        reprocess(0, 30, paths[:3])
    with pytest.raises(InputError, match="no raw files"):
        reprocess(0, 30, [])
    assert (history("a"), list(Frame.objects.values())) == before
    Frame.objects.filter(time=at(20)).update(inputs=[{"name": "radar", "time": iso_time(at(20))}])
    with pytest.raises(InputError, match="18:20:00Z had radar"):
        reprocess(0, 30, paths)
    assert history("a") == before[0]


def test_a_failure_leaves_each_frame_whole_and_a_second_run_completes_it(paths, files, monkeypatch):
    def fail_in_the_third(frame, *arguments):
        write_rows(frame, *arguments)
        if frame.time == at(20):
            raise OperationalError

    ingest("a", paths)
    Region.objects.update(overrides=NO_CELLS)
    later = list(Frame.objects.values()[:2]), list(Cell.objects.filter(time__gte=at(20)).values())
    monkeypatch.setattr(replacement, "write_rows", fail_in_the_third)
    with pytest.raises(OperationalError):
        reprocess(0, 30, paths)
    assert (list(Frame.objects.values()[:2]), list(Cell.objects.values())) == later
    assert set(Track.objects.values_list("start", "end")) == {(at(20), at(30))}
    assert all((files / name).exists() for frame in Frame.objects.all() for name in frame.images.values())
    assert (files / Frame.objects.first().state).exists()
    monkeypatch.undo()
    reprocess(0, 30, paths)
    assert not Track.objects.exists()


def test_real_splits_and_mergers_survive_at_the_edges_of_a_range(real_data, monkeypatch):
    day = [real_data / "mexico/ir/2026-08-06.nc"]
    ingestion = Ingestion(Target("a"), day, pytest.fail)
    times = [frame.time for frame, _ in zip(ingestion.run(), range(24), strict=False)]
    before = history("a")
    assert Track.objects.filter(end=times[7]).exclude(merged_into=None).exists()
    monkeypatch.setattr("webapp.intake.reprocessing.rerun.RUN_UP", times[-1] - times[0])
    call_command("reprocess", "--region=a", f"--start={times[8]}", f"--end={times[20]}", str(day[0]))
    assert history("a") == before
