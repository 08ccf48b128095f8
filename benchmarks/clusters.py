"""Scores the extrapolated cells of lightning alone against standing still, on European strokes.

Run from the checkout: python -m benchmarks.clusters DATA
"""

import sys
from collections import defaultdict
from datetime import timedelta
from pathlib import Path
from time import process_time

import numpy as np
import shapely

from processing import analyse, read_scenes

BOX = (4, 46, 16, 56)
DAYS = ("02", "06", "07", "08", "10", "11", "17", "18")  # of June 2021; the settings were chosen on others
LEADS_MINUTES = (15, 30, 60)


def overlaps(path: Path) -> np.ndarray:
    """Returns the areas of intersection and union with the later cells, as (lead, moved or still, 2)."""
    state, outlines, sums = None, {}, np.zeros((len(LEADS_MINUTES), 2, 2))
    for scene in read_scenes(path, bbox=BOX):
        analysis, state = analyse(scene, state)
        if scene.time.minute % 15 == 0:
            by_lead = outlines[scene.time] = defaultdict(list)
            for cell in analysis.cells:
                # A cell with no motion yet stays where it is.
                steps = {step.lead_minutes: step for step in cell.extrapolations}
                for lead in (0, *LEADS_MINUTES):
                    by_lead[lead].append(steps.get(lead, cell.footprint).outline)
    for time, by_lead in outlines.items():
        for n, lead in enumerate(LEADS_MINUTES):
            if (later := outlines.get(time + timedelta(minutes=lead))) is not None:
                seen = shapely.union_all(later[0])
                for way, said in enumerate(map(shapely.union_all, (by_lead[lead], by_lead[0]))):
                    both = shapely.intersection(said, seen).area
                    sums[n, way] += both, said.area + seen.area - both
    return sums


def main(data: Path) -> None:
    started = process_time()
    days = np.array([overlaps(data / f"europe-strokes/lightning/2021-06-{day}.csv") for day in DAYS])
    total, daily = days.sum(axis=0), days[..., 0] / days[..., 1]
    print("Lead  CSI moved  CSI still  Days better")
    for n, lead in enumerate(LEADS_MINUTES):
        moved, still = total[n, :, 0] / total[n, :, 1]
        print(
            f"{lead:4}  {moved:9.3f}  {still:9.3f}  {(daily[:, n, 0] > daily[:, n, 1]).sum()} of {len(DAYS)}"
        )
    print(f"{(process_time() - started) / len(DAYS):.1f} s of processor time a day")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
