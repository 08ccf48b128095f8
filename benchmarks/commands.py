"""How long the commands take from start to end: `--help`, and `track` on a Mexico day.

Run from the checkout: python -m benchmarks.commands DATA
"""

import os
import subprocess
import sys
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

from benchmarks.timing import Cost, conditions, timed
from processing import analyse, read_scenes
from processing.inputs.tables.aerodromes import read_aerodromes

DAY = "2026-08-07"


def command(*words: object, **environment: str) -> Cost:
    started, before = perf_counter(), os.times()
    line = [sys.executable, "-m", "cbwatch", *map(str, words)]
    subprocess.run(line, check=True, capture_output=True, env=os.environ | environment)
    after = os.times()
    used_s = after.children_user + after.children_system - before.children_user - before.children_system
    return Cost(perf_counter() - started, used_s)


def print_steps(paths: list[Path], points: Path) -> None:
    scenes, reading = timed(lambda: list(read_scenes(*paths)))
    aerodromes, state, seconds = read_aerodromes(points), None, Counter[str]()
    for scene in scenes:
        analysis, state = analyse(scene, state, aerodromes=aerodromes)
        seconds.update(analysis.step_seconds)
    steps = ", ".join(f"{step} {total:.2f}" for step, total in seconds.items())
    print(f"  {len(scenes)} frames, {len(aerodromes)} points; reading {reading.elapsed_s:.2f}, {steps}")


def main(data: Path) -> None:
    mexico = data / "mexico"
    paths = [mexico / f"ir/{DAY}.nc", mexico / f"lightning/{DAY}.csv", mexico / "lightning-coverage.csv"]
    print(f"{'cbwatch --help':32}{min(command('--help') for _ in range(5))}")
    with TemporaryDirectory() as folder:
        words = "track", *paths, "--aerodromes", mexico / "points.csv", "--output", folder
        for name in ("cbwatch track, compiling", "cbwatch track, once compiled", "and again"):
            print(f"{name:32}{command(*words, NUMBA_CACHE_DIR=f'{folder}/compiled')}", flush=True)
    print_steps(paths, mexico / "points.csv")
    print(conditions())


if __name__ == "__main__":
    main(Path(sys.argv[1]))
