"""Simulated scans to drop into a folder, and what became of them."""

from processing.simulation.files import write_abi
from tests.commands.storm_files import scene
from tests.processing.outputs.files.samples import at
from webapp.intake.feeds.models import RawFile
from webapp.weather.regions.models import Frame


def drop(folder, *minutes):
    return [path for each in minutes for path in write_abi(scene(each), folder)]


def frame_minutes():
    return sorted((frame.time - at(0)).total_seconds() / 60 for frame in Frame.objects.all())


def statuses():
    return list(RawFile.objects.order_by("name", "pk").values_list("status", flat=True))
