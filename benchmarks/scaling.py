"""Ten times the frames, aerodromes, cells and pixels, and then `analyse` on a full disk.

Run from the checkout, on Linux: python -m benchmarks.scaling DATA
"""

import resource
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial, reduce
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import xarray as xr

from benchmarks.mosaic import DISK, TILE, Series, mosaic, read_tiles, scattered_aerodromes
from benchmarks.timing import Cost, conditions, timed
from processing import Analysis, analyse, read_scenes
from processing.core.records.aerodrome import Aerodrome
from processing.core.records.scene import Scene
from processing.pipeline.allocation import tune_allocation

CLEAR_K = 290.0


class Run(NamedTuple):
    cost: Cost  # of all frames but the first, which has no motion and fills the look-ups
    last: Analysis
    peak_mb: int  # of the process so far


def run(scenes: Iterator[Scene], frames: int, aerodromes: int = 0) -> Run:
    first = next(scenes)
    sites: Sequence[Aerodrome] = scattered_aerodromes(first.grid, aerodromes)
    state, total = analyse(first, aerodromes=sites)[1], Cost(0, 0)
    del first
    for scene in islice(scenes, frames):
        analysis = None  # it holds on to the state before
        (analysis, state), cost = timed(partial(analyse, aerodromes=sites), scene, state)
        total = total.plus(cost)
    return Run(total, analysis, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024)


def cleared(series: Series) -> Series:
    warm = {channel: np.full_like(field, CLEAR_K) for channel, field in series[0].image.channels.items()}
    return [replace(scene, image=replace(scene.image, channels=warm)) for scene in series]


def from_one_file(day: Path, repeats: int) -> Cost:
    """Reads and analyses a day over and over in one file, compressed with the netCDF library's own chunks."""
    series = xr.concat([xr.load_dataset(day).drop_encoding()] * repeats, "time", data_vars="minimal")
    series["time"] = series.time.values[0] + np.arange(series.time.size) * np.timedelta64(15, "m")
    with TemporaryDirectory() as folder:
        series.to_netcdf(f"{folder}/series.nc", encoding={name: {"zlib": True} for name in series})
        return timed(reduce, lambda state, scene: analyse(scene, state)[1], read_scenes(folder), None)[1]


def compare(what: str, few: Cost, many: Cost) -> None:
    print(f"{what:34}{few} {many} {many.against(few)}", flush=True)


def main(data: Path) -> None:
    tune_allocation()  # as the commands and the workers do
    tiles, (stormy,) = read_tiles(data), read_tiles(data, "costarica-panama")
    run(mosaic([stormy], TILE), 2, 10)  # compiles

    few, many = (run(mosaic([stormy], 2 * TILE), frames) for frames in (14, 140))
    compare("14 and 140 frames of 512²", few.cost, many.cost)
    print(f"  peak memory {few.peak_mb} and {many.peak_mb} MB")
    compare("1,000 and 10,000 aerodromes", *(run(mosaic(tiles, 4 * TILE), 2, n).cost for n in (1000, 10_000)))
    few, many = (run(mosaic([stormy] * n + [cleared(stormy)] * (36 - n), 6 * TILE), 2) for n in (3, 30))
    compare(f"{len(few.last.cells)} and {len(many.last.cells)} cells on 1536²", few.cost, many.cost)
    few, many = (run(mosaic([stormy], size), 2) for size in (3 * TILE, round(3 * TILE * 10**0.5)))
    compare("768² and 2429² pixels", few.cost, many.cost)

    day = data / "mexico/ir/2026-08-07.nc"
    compare("1 and 10 days in one file", from_one_file(day, 1), from_one_file(day, 10))

    disk = run(mosaic(tiles, DISK), 2, 1000)
    print(f"A frame of {DISK}², with {len(disk.last.cells)} cells and 1,000 aerodromes: {disk.cost.per(2)}")
    print(f"  peak memory {disk.peak_mb} MB, with the images")
    print("  " + ", ".join(f"{step} {seconds:.2f}" for step, seconds in disk.last.step_seconds.items()))
    print(conditions())


if __name__ == "__main__":
    main(Path(sys.argv[1]))
