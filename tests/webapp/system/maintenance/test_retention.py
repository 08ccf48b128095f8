import os
import time
from datetime import timedelta

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.utils import timezone

from tests.commands.storm_files import MINUTES, scene
from webapp.intake.ingestion.store import Target, store_scene
from webapp.system.maintenance.tasks import prune
from webapp.weather.regions.models import Frame, Region
from webapp.weather.storms.models import Cell

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture
def frames(files):
    frames = [store_scene(Target("a"), scene(minutes)) for minutes in MINUTES]
    for path in files.rglob("*.*"):
        os.utime(path, (0, time.time() - 86400))
    return frames


def shown(frame):
    return list({default_storage.exists(name) for name in frame.images.values()})


def age(frames):
    Frame.objects.filter(pk__in=[frame.pk for frame in frames]).update(
        stored_at=timezone.now() - timedelta(15)
    )


def test_an_old_archive_that_was_just_stored_keeps_its_images(frames):
    prune()
    assert [shown(frame) for frame in frames] == [[True]] * 4


def test_old_images_go_but_histories_and_the_newest_frame_stay(frames):
    cells = Cell.objects.count()
    age(frames)
    prune()
    assert [shown(frame) for frame in frames] == [[False]] * 3 + [[True]]
    assert [bool(frame.images) for frame in Frame.objects.all()] == [True, False, False, False]
    assert Cell.objects.count() == cells > 0
    assert default_storage.exists(frames[-1].state)


def test_an_image_stays_while_a_younger_frame_shows_it(frames):
    Frame.objects.filter(pk=frames[1].pk).update(images=frames[0].images)
    age(frames[:1])
    prune()
    assert shown(frames[0]) == [True]
    age(frames[:2])
    prune()
    assert shown(frames[0]) == [False]


def test_images_can_be_kept_for_ever(frames, settings):
    settings.CBWATCH_KEEP_IMAGES = None
    age(frames)
    prune()
    assert shown(frames[0]) == [True]


def test_only_old_strays_of_known_regions_are_swept(frames, files):
    old = ["state/a/old.bin", "raw/a/folder/old.nc", "images/other/old.png"]
    for name in [*old, "images/a/young.png"]:
        default_storage.save(name, ContentFile(b"x"))
    for name in old:
        os.utime(files / name, (0, 0))
    prune()
    assert [(files / name).exists() for name in [*old, "images/a/young.png"]] == [False, False, True, True]
    Region.objects.all().delete()
    assert [path.name for path in files.rglob("*.*")] == ["old.png"]
