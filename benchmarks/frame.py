"""One 2048 by 2048 frame and its motion, beside tobac, pysteps and OpenCV.

Run from the checkout, with the `peers` extra: python -m benchmarks.frame DATA
"""

import sys
from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import xarray as xr

from benchmarks.mosaic import STEP, TILE, mosaic, read_tiles
from benchmarks.peers import dis_flow, pysteps_flow, tobac_tracks
from benchmarks.timing import Cost, best_of, conditions, timed
from processing import Settings, analyse
from processing.core.motion.pyramid import match
from processing.core.records.scene import ImagerChannel, Scene
from processing.core.settings import MotionSettings
from processing.pipeline.allocation import tune_allocation

SIZE, FRAMES = 2048, 5
MATCHERS = {
    "the paper's matcher at 4 km": MotionSettings(),
    "by correlation": MotionSettings(criterion="correlation"),
    "at full resolution": MotionSettings(resolution_km=2),
}


def reading(scene: Scene) -> Cost:
    """Of the frame's channels, packed and compressed as in an ABI file."""
    fields = xr.Dataset({str(name): (("y", "x"), field) for name, field in scene.image.channels.items()})
    packing = {"dtype": "int16", "scale_factor": 0.06, "_FillValue": -1, "zlib": True, "complevel": 1}
    with TemporaryDirectory() as folder:
        fields.to_netcdf(path := Path(folder) / "frame.nc", encoding=dict.fromkeys(fields, packing))
        return best_of(3, xr.load_dataset, path)


def frame_cost(scenes: Sequence[Scene], method: str) -> tuple[Cost, str]:
    """The median of the frames that have an earlier one, and its steps."""
    settings, state, costs, steps = Settings(method=method), None, [], []
    for scene in scenes:
        (analysis, state), cost = timed(analyse, scene, state, settings)
        costs.append(cost)
        steps.append(analysis.step_seconds)
    parts = ", ".join(f"{name} {median(each[name] for each in steps[1:]):.3f}" for name in steps[-1])
    return Cost(*map(median, zip(*costs[1:], strict=True))), f"{len(analysis.cells)} cells; {parts}"


def tobac_cost(scenes: Sequence[Scene]) -> Cost:
    images = [scene.image.channels[ImagerChannel.IR_WINDOW] for scene in scenes]
    return timed(tobac_tracks, images, [scene.time for scene in scenes], 2.0, True)[1].per(len(scenes))


def main(data: Path) -> None:
    tune_allocation()  # as the commands and the workers do
    tiles, lucas_kanade = read_tiles(data), pysteps_flow("LK")
    small, scenes = (list(islice(mosaic(tiles, size), FRAMES)) for size in (2 * TILE, SIZE))
    pair = [scene.image.channels[ImagerChannel.IR_WINDOW] for scene in scenes[:2]]
    # Nobody is charged for importing or compiling.
    frame_cost(small[:2], "cores")
    tobac_cost(small[:2])
    lucas_kanade(*(image[:TILE, :TILE] for image in pair))

    tobac, flow = tobac_cost(scenes[:3]), timed(lucas_kanade, *pair)[1]
    dis = best_of(3, dis_flow, *pair)
    print(f"{'Reading the pixels':48}{reading(scenes[0])}")
    print(f"{'tobac: detection, segmentation and linking':48}{tobac}")
    print(f"{'pysteps: Lucas-Kanade':48}{flow}")
    print(f"{'OpenCV: DIS medium':48}{dis}", flush=True)
    for method in ("cores", "cbtram"):
        cost, steps = frame_cost(scenes, method)
        print(f"{f'cbwatch: a frame by {method}':48}{cost}\n  {steps}")
        print(f"  {'tobac takes':46}{tobac.against(cost)}")
        print(f"  {'tobac with Lucas-Kanade takes':46}{tobac.plus(flow).against(cost)}")
    for name, settings in MATCHERS.items():
        cost = best_of(3, match, *pair, scenes[0].grid.spacing_km, STEP, settings)
        print(f"{f'cbwatch: motion, {name}':47} {cost}")
        print(f"  {'DIS takes':46}{dis.against(cost)}\n  {'Lucas-Kanade takes':46}{flow.against(cost)}")
    print(conditions())


if __name__ == "__main__":
    main(Path(sys.argv[1]))
