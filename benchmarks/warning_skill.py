"""Scores the warnings of `cbwatch track` beside the airports' ring rule, on days that no model was fitted on.

Run from the checkout: python -m benchmarks.warning_skill DATA
"""

import argparse
import subprocess
import sys
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from benchmarks.skill import SCORED, files_of, fit
from processing.core.geometry.grid import Box
from processing.core.geometry.places import in_space_km
from processing.inputs.readers.catalogue import Catalogue
from processing.inputs.tables.aerodromes import read_aerodromes
from processing.warnings.flashes import flashes_around, history_for
from processing.warnings.rule import rule

EUROPE_BOX, EUROPE_SCORED = (4, 46, 16, 56), range(21, 31)
RINGS_BEYOND_KM, WIDE_RING = (5, 10, 15, 25, 35), 3
MINUTE = pd.Timedelta(minutes=1)


class Counts(NamedTuple):
    """Of the cases: a point, every 10 minutes, with no flash within the stop radius for 30."""

    hits: int
    misses: int
    false_alarms: int

    @property
    def raised(self) -> int:
        return self.hits + self.false_alarms

    @property
    def csi(self) -> float:
        return self.hits / sum(self)

    def __str__(self) -> str:
        pod, far = self.hits / (self.hits + self.misses), self.false_alarms / max(self.raised, 1)
        return f"POD {pod:.3f}  FAR {far:.3f}  CSI {self.csi:.3f}  raised {self.raised}"


class WarningScores(NamedTuple):
    warning: Counts
    watch: Counts
    best_ring: Counts
    wide_ring: Counts  # 25 km beyond the stop radius


def strokes_of(data: Path, days: Iterable[int]) -> list[Path]:
    tables = (data / f"europe-strokes/lightning/2021-06-{day:02}.csv" for day in days)
    return [data / "europe-strokes/lightning-coverage.csv", *filter(Path.exists, tables)]


def utc(column: pd.Series) -> pd.Series:
    return pd.to_datetime(column, utc=True, format="ISO8601")


class Cases:
    """The cases at the points that lie beside the coverage table, which is the first of the files.

    The flashes are read without cbwatch's readers.
    """

    def __init__(self, files: Sequence[Path], radius_km: float = 15) -> None:
        self.points = pd.read_csv(files[0].with_name("points.csv")).assign(stop_radius_km=radius_km)
        flashes = pd.concat(pd.read_csv(path) for path in files[1:] if path.suffix == ".csv")
        flashes = flashes.set_index(utc(flashes["time" if "time" in flashes else "time_end"])).sort_index()
        watched = pd.Series(False, pd.date_range(flashes.index[0].floor("h"), flashes.index[-1], freq="min"))
        for start, end in pd.read_csv(files[0]).iloc[:, :2].apply(utc).itertuples(index=False):
            watched[start:end] = True
        enough = watched.rolling(30).mean() >= 0.8
        self.times = watched.index[
            enough & enough.shift(-30, fill_value=False) & (watched.index.minute % 10 == 0)
        ]
        places_km = in_space_km(self.points.longitude.to_numpy(), self.points.latitude.to_numpy())
        flashes_km = in_space_km(flashes.longitude.to_numpy(), flashes.latitude.to_numpy())

        def nearest_km(after: int, until: int) -> np.ndarray:
            firsts, lasts = (
                flashes.index.searchsorted(self.times + n * MINUTE, "right") for n in (after, until)
            )
            return np.array(
                [KDTree(flashes_km[a:b]).query(places_km)[0] for a, b in zip(firsts, lasts, strict=True)]
            )

        self._case, self._event = nearest_km(-30, 0) > radius_km, nearest_km(0, 30) <= radius_km
        self._beyond_km = nearest_km(-20, 0) - radius_km

    def score(self, levels: np.ndarray) -> WarningScores:
        """Takes the levels as (time, point)."""
        rings = [self._counts(self._beyond_km <= km) for km in RINGS_BEYOND_KM]
        return WarningScores(
            self._counts(np.isin(levels, ["warning", "lightning"])),
            self._counts(np.isin(levels, ["watch", "warning", "lightning"])),
            max(rings, key=lambda ring: ring.csi),
            rings[WIDE_RING],
        )

    def levels_in(self, changes: pd.DataFrame) -> np.ndarray:
        last = changes.drop_duplicates(["time", "icao"], keep="last")
        levels = last.pivot(index="time", columns="icao", values="level").ffill()
        return levels.reindex(self.times, method="ffill")[self.points.icao].fillna("").to_numpy(str)

    def _counts(self, yes: np.ndarray) -> Counts:
        event = self._event
        return Counts(*(int((self._case & each).sum()) for each in (yes & event, ~yes & event, yes & ~event)))


def run(
    files: Sequence[Path], options: Sequence[object], radius_km: float = 15, given: Sequence[Path] = ()
) -> tuple[WarningScores, pd.DataFrame]:
    """Tracks the files, or only those `given`. Returns the scores, and the rows of warnings.csv."""
    cases = Cases(files, radius_km)
    with TemporaryDirectory() as folder:
        cases.points.to_csv(listed := Path(folder, "points.csv"), index=False)
        words = ["track", *(given or files), *options, "--aerodromes", listed, "--output", folder]
        subprocess.run([sys.executable, "-m", "cbwatch", *map(str, words)], check=True, capture_output=True)
        changes = pd.read_csv(Path(folder, "warnings.csv"), parse_dates=["time"])
    return cases.score(cases.levels_in(changes)), changes


def europe(data: Path, radius_km: float = 15) -> tuple[WarningScores, pd.DataFrame]:
    return run(strokes_of(data, EUROPE_SCORED), ["--bbox", *EUROPE_BOX], radius_km)


def europe_quickly(data: Path, radius_km: float = 15) -> WarningScores:
    """Asks the rule only at the cases' times. Its level is the same as in a replay, as it has no memory."""
    files = strokes_of(data, EUROPE_SCORED)
    cases, catalogue = Cases(files, radius_km), Catalogue(files, print, lightning_alone=True)
    points = [
        replace(each, stop_radius_km=radius_km) for each in read_aerodromes(files[0].with_name("points.csv"))
    ]
    grid, levels = catalogue.default_grid(Box(*EUROPE_BOX)), []
    for time in cases.times.to_pydatetime():
        around = flashes_around(points, catalogue.lightning.networks_at(time, grid, history_for(points)))
        levels.append(
            [rule(point, (), each, None, time).level for point, each in zip(points, around, strict=True)]
        )
    return cases.score(np.array(levels))


def mexico(
    data: Path, outlook: Path, delay: int = 0, radius_km: float = 15, only: str = ""
) -> tuple[WarningScores, pd.DataFrame]:
    """With `only`, cbwatch gets just the files with that suffix."""
    files = files_of(data / "mexico", SCORED)
    options = ["--outlook-model", outlook, "--detector-model", outlook, "--image-delay", delay]
    return run(files, options, radius_km, [path for path in files if path.suffix == only])


def report(name: str, scores: WarningScores, changes: pd.DataFrame | None = None) -> None:
    warning, watch, best, wide = scores
    print(f"{name}\n  warning    {warning}: {warning.csi / best.csi:.2f} times the best ring's CSI")
    print(f"  watch      {watch}: {watch.hits / wide.hits:.3f} of the wide ring's hits", end="")
    print(f", raised {watch.raised / wide.raised:.3f} as often\n  best ring  {best}\n  wide ring  {wide}")
    if changes is not None:
        before = changes.groupby("icao").shift()
        stops = (changes.level == "lightning") & before.level.notna()
        warned = stops & (before.level == "warning")
        lead_minutes = ((changes.time - before.time)[warned] / MINUTE).median()
        days = (changes.time.max() - changes.time.min()) / pd.Timedelta(days=1)
        print(f"  {warned.sum() / max(stops.sum(), 1):.0%} of stops warned, by {lead_minutes:.0f} minutes")
        print(
            f"  {before.level.count() / changes.icao.nunique() / days:.1f} changes a day at each point",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument(
        "--outlook", type=Path, help="fitted on 6 to 12 August; by default it is fitted first"
    )
    arguments = parser.parse_args()
    with TemporaryDirectory() as scratch:
        data = arguments.data
        outlook = arguments.outlook or fit(data / "mexico", Path(scratch, "outlook.json"))
        report("Europe", *europe(data))
        report("Mexico", *mexico(data, outlook))
        report("Mexico, images 5 minutes late", *mexico(data, outlook, delay=5))
        report("Mexico, images 15 minutes late", *mexico(data, outlook, delay=15))
        report("Mexico, 5 NM", *mexico(data, outlook, radius_km=9.26))
        report("Mexico, lightning alone", *mexico(data, outlook, only=".csv"))
        report("Mexico, images alone", *mexico(data, outlook, only=".nc"))
        report("Europe, 5 NM", europe_quickly(data, 9.26))
