import errno
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Barrier

import pytest
from django.core.files.storage import default_storage
from django.db import OperationalError, connection
from django.test import Client
from django.utils import timezone

from processing.core.errors import InputError
from processing.core.geometry.grid import Box
from processing.core.records.state import State
from tests.commands.storm_files import scene, storm_files
from tests.processing.outputs.files.samples import at
from webapp.intake.ingestion import frames as steps
from webapp.intake.ingestion import images, states, store
from webapp.intake.ingestion.files import Ingestion
from webapp.intake.ingestion.store import Target, store_scene
from webapp.intake.ingestion.tasks import ingest_files
from webapp.weather.regions import storage
from webapp.weather.regions.models import Frame, Region
from webapp.weather.storms.models import Cell

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture(scope="module")
def paths(tmp_path_factory):
    return storm_files(tmp_path_factory.mktemp("storms"))


def run_task(slug, paths):
    return ingest_files.delay(slug, list(map(str, paths))).get()


def ingest(target, paths):
    problems = []
    frames = list(Ingestion(target, paths, problems.append).run())
    return frames, list(map(str, problems))


def history(slug):
    reply = Client().get("/api/v1/tracks/", {"region": slug, "format": "geojson"})
    text = reply.getvalue().decode().replace(f'"{slug}-', '"')
    assert text.count('"mature"') >= 2
    return text


def stored(files):
    return {str(path.relative_to(files)) for path in files.rglob("*.*")}


def referenced():
    return {name for frame in Frame.objects.all() for name in (frame.state, *frame.images.values()) if name}


def test_two_parts_equal_one_run_and_a_repeat_changes_nothing(paths, files):
    assert run_task("whole", paths) == 4
    assert (run_task("parts", paths[:2]), run_task("parts", paths[1:])) == (2, 2)
    before = stored(files)
    assert ingest(Target("parts"), paths) == ([], [])
    assert history("parts") == history("whole")
    assert stored(files) == before == referenced()
    assert sum(name.startswith("state/") for name in before) == 2


def test_frames_older_than_the_newest_are_reported(paths):
    run_task("a", paths[2:3])
    frames, (problem,) = ingest(Target("a"), paths)
    assert [frame.time for frame in frames] == [at(30)]
    assert "left out 2 frames from 2024-07-18T18:00:00Z to 2024-07-18T18:10:00Z" in problem


@pytest.mark.parametrize("frames_before", [0, 2])
@pytest.mark.parametrize("fault", ["disk", "database"])
def test_a_failed_frame_leaves_no_trace_and_can_be_done_again(
    paths, files, monkeypatch, fault, frames_before
):
    def fill_disk(name, content, save=default_storage.save):
        save(name, content)
        if name.startswith("images/"):
            raise OSError(errno.ENOSPC, "No space left on device")
        return name

    def fail_late(frame, cells, save=steps.save_cells):
        save(frame, cells)
        raise OperationalError

    if frames_before:
        run_task("a", paths[:frames_before])
    before = stored(files), Cell.objects.count()
    with monkeypatch.context() as patch, pytest.raises((OSError, OperationalError)):
        patch.setattr(
            *(default_storage, "save", fill_disk) if fault == "disk" else (steps, "save_cells", fail_late)
        )
        run_task("a", paths)
    assert (stored(files), Cell.objects.count()) == before
    assert (Frame.objects.count(), Region.objects.exists()) == (frames_before, bool(frames_before))
    run_task("a", paths)
    run_task("unbroken", paths)
    assert history("a") == history("unbroken")


def test_two_runs_that_race_for_every_frame_store_each_once(files, monkeypatch):
    together = Barrier(2, timeout=60)
    minutes = (0, 10, 20)
    for one in minutes:
        store_scene(Target("alone"), scene(one))

    def write_then_wait(*arguments, write=images.write):
        write(*arguments)
        together.wait()

    def work(_):
        try:
            return sum(bool(store_scene(Target("raced"), scene(one))) for one in minutes)
        finally:
            connection.close()

    monkeypatch.setattr(images, "write", write_then_wait)
    with ThreadPoolExecutor(2) as pool:
        assert sum(pool.map(work, range(2))) == len(minutes)
    assert history("raced") == history("alone")
    assert stored(files) == referenced()


@pytest.mark.parametrize(("rival", "kept"), [(10, (0, 10, 20)), (30, (0, 30))])
def test_a_frame_that_is_overtaken_is_done_again_or_left_out(monkeypatch, rival, kept):
    def let_rival_in(*arguments, analyse=steps.analyse, **named):
        monkeypatch.setattr(steps, "analyse", analyse)
        store_scene(Target("raced"), scene(rival))
        return analyse(*arguments, **named)

    for minutes in kept:
        store_scene(Target("alone"), scene(minutes))
    store_scene(Target("raced"), scene(0))
    monkeypatch.setattr(steps, "analyse", let_rival_in)
    assert bool(store_scene(Target("raced"), scene(20))) == (20 in kept)
    assert history("raced") == history("alone")


@pytest.mark.parametrize("harm", [Path.unlink, lambda path: path.write_bytes(b"damaged")])
def test_a_region_outlives_its_state_with_new_ids_and_a_note(paths, files, harm):
    run_task("a", paths[:2])
    old = set(Cell.objects.values_list("track_id", flat=True))
    harm(files / Frame.objects.first().state)
    states._cache.clear()
    assert run_task("a", paths) == 2
    new = set(Cell.objects.filter(time__gte=at(20)).values_list("track_id", flat=True))
    assert old and new and not old & new
    assert [frame.time for frame in Frame.objects.all() if store.FRESH_START in frame.notes] == [at(20)]
    assert stored(files) == referenced()


def test_a_process_does_not_read_back_its_own_state(paths, monkeypatch):
    for path in paths:
        states._cache.clear()
        run_task("reread", [path])
    monkeypatch.delattr(State, "from_bytes")
    run_task("kept", paths)
    assert history("kept") == history("reread")


def test_a_state_is_stored_whole_in_many_chunks_and_can_be_read_as_one(paths, monkeypatch):
    monkeypatch.setattr(states, "CHUNK_BYTES", 10_000)
    run_task("a", paths[:2])
    frame = Frame.objects.first()
    state = states.read(frame)
    with default_storage.open(frame.state) as file:
        assert file.read() == state.to_bytes() == states._StateFile(state, "").read()
    assert len(state.to_bytes()) > 3 * states.CHUNK_BYTES


def test_a_frame_has_its_step_times_and_its_files_are_flushed_before_its_row(paths, files, monkeypatch):
    flushed = {}
    monkeypatch.setattr(storage, "flush_to_disk", lambda path: flushed.update({path: Frame.objects.count()}))
    run_task("a", paths[:1])
    assert {flushed[path] for name in referenced() for path in (files / name, (files / name).parent)} == {0}
    assert Frame.objects.get().step_seconds.keys() >= {"reading", "nowcast", "images", "storing"}


def test_a_region_keeps_its_settings_and_its_area(paths):
    box = Box(-83, 27, -81.2, 28.4)
    ingest(Target("a", box, {"cells": {"min_area_km2": 1e6}}), paths[:1])
    frames, _ = ingest(Target("a", box), paths[:2])
    assert [frame.cell_count for frame in frames] == [0]
    frames, _ = ingest(Target("a", overrides={}), paths[:3])
    assert frames[0].cell_count > 0
    with pytest.raises(InputError, match="already has another area"):
        ingest(Target("a", Box(-83, 27, -82, 28)), paths)


@pytest.mark.parametrize(("fed", "stored", "words"), [(True, 2, "left out"), (False, 4, "stored, so")])
def test_frames_from_the_future_are_named_and_never_block_a_feed(paths, monkeypatch, fed, stored, words):
    region = Region.objects.create(slug="home", name="Home")
    region.feeds.create(kind="folder", enabled=fed)
    monkeypatch.setattr(timezone, "now", lambda: at(5))
    frames, (problem,) = ingest(Target("home"), paths)
    assert len(frames) == stored
    assert "dated in the future" in problem and words in problem
