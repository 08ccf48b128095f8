"""A short simulated series of two storms, as ABI files."""

from datetime import timedelta
from functools import cache

from processing.core.geometry.viewpoint import Satellite
from processing.core.records.scene import ImagerChannel
from processing.simulation.files import ABI_HEIGHT_M, abi_sector, write_abi
from processing.simulation.sky import Sky
from processing.simulation.storms import Storm
from tests.processing.outputs.files.samples import at

MINUTES = (0, 10, 20, 30)


@cache
def sky():
    satellite = Satellite("GOES-16", -75.0, ABI_HEIGHT_M)
    storms = [
        Storm("storm", x, y, at(-80), timedelta(hours=4), 10, 70) for x, y in ((-82.6, 27.3), (-81.8, 28))
    ]
    return Sky(abi_sector(satellite, -82.0, 27.7, rows=96, columns=128), storms, satellite)


@cache
def scene(minutes):
    return sky().scene(at(minutes), [ImagerChannel.IR_WINDOW])


def storm_files(folder):
    folder.mkdir(exist_ok=True)
    return [path for minutes in MINUTES for path in write_abi(scene(minutes), folder)]
