"""The figures of docs/methods/melting-layer.md.

python benchmarks/melting.py simulated
python benchmarks/melting.py ground DATA/melting-layer
python benchmarks/melting.py gpm GRANULE
"""

import sys
from pathlib import Path

import numpy as np

from processing.core.errors import InputError
from processing.core.records.radar_profiles import MeltingLayerMethod, ProfileQuantity
from processing.diagnostics.melting_layer.labels import ProfileLabels
from processing.diagnostics.melting_layer.layers import find_layers
from processing.diagnostics.melting_layer.reference import NEEDS
from processing.inputs.readers.gpm import RainType, read_granule
from processing.inputs.readers.profiles.files import read_profiles
from processing.learning.verification.melting import height_error, score
from processing.simulation.melting_cases import random_case

UNSEEN_SEEDS = range(100_000, 100_400)
# Above the radar: the RHI's minimum of rho_hv and peak of Z, the peak of LDR, and the bright band.
SIGNATURES_M = {"MXPol": (2460, 2690), "bowtie": (4531, 4531), "0308": (1800, 1800)}


def simulated() -> None:
    cases = [random_case(seed, 12) for seed in UNSEEN_SEEDS]
    groups = {
        "all radars": (cases, [MeltingLayerMethod.LEARNED, MeltingLayerMethod.DEFINITION]),
        "Z alone": (
            [case for case in cases if set(case.profiles.values) == {ProfileQuantity.Z}],
            [MeltingLayerMethod.LEARNED],
        ),
        "Z, ZDR, rho_hv": (
            [case for case in cases if set(case.profiles.values) >= set(NEEDS)],
            list(MeltingLayerMethod),
        ),
    }
    for name, (group, methods) in groups.items():
        for method in methods:
            pairs = [
                (find_layers(seen, method), ProfileLabels(seen.measured, *truth)) for seen, *truth in group
            ]
            print(f"Simulated, {name}, {method}\n{score(pairs)}\n")


def ground(folder: str) -> None:
    for path in sorted(Path(folder).glob("*/*")):
        profiles = read_profiles(path)
        for method in MeltingLayerMethod:
            try:
                layers = find_layers(profiles, method)
            except InputError:
                continue
            text = f"{path.parent.name}/{path.name}, {method}: {layers.present.sum()} of {layers.known.sum()}"
            for start, (low_m, high_m) in SIGNATURES_M.items():
                if path.name.startswith(start) and layers.present.any():
                    text += f", {np.nanmedian(layers.bottom_m):.0f} to {np.nanmedian(layers.top_m):.0f} m, "
                    text += f"{((layers.bottom_m <= low_m) & (layers.top_m >= high_m)).sum()} enclosing"
            print(text)


def gpm(path: str) -> None:
    granule, profiles = read_granule(Path(path)), read_profiles(Path(path))
    raining, peak_m = (granule.rain_type > RainType.NONE).ravel(), granule.bright_band_m.ravel()
    edges_m = granule.bright_band_bottom_m.ravel(), granule.bright_band_top_m.ravel()
    truth = ProfileLabels(raining, np.isfinite(peak_m), *edges_m)
    for method in (MeltingLayerMethod.LEARNED, MeltingLayerMethod.DEFINITION):
        layers = find_layers(profiles, method)
        print(f"{method}\n{score([(layers, truth)])}\nPeak: {height_error(layers.peak_m, peak_m)}")
        inner = granule.zenith_deg.ravel() < 9
        for name, part in (("Within 9° of nadir", inner), ("Beyond", ~inner)):
            print(f"{name}: {score([(layers, truth._replace(known=raining & part))]).accuracy:.1%} right")
        print(
            f"Layers outside the raining profiles: {layers.present[~raining].sum()} of {(~raining).sum()}\n"
        )


if __name__ == "__main__":
    {"simulated": simulated, "ground": ground, "gpm": gpm}[sys.argv[1]](*sys.argv[2:])
