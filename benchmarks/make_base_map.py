"""Packs Natural Earth's 1:10m shapefiles into the map's natural-earth.json. Needs pyshp.

Usage: python -m benchmarks.make_base_map FOLDER
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import shapely

TARGET = Path(__file__).parents[1] / "frontend" / "static" / "frontend" / "natural-earth.json"
THEMES = {
    "states": "ne_10m_admin_1_states_provinces_lines",
    "lakes": "ne_10m_lakes",
    "borders": "ne_10m_admin_0_boundary_lines_land",
    "coast": "ne_10m_coastline",
}
STEP_DEG = 0.002
TOLERANCE_DEG = 0.005
MIN_LAKE_DEG2 = 0.02
# Short pieces have small boxes, so a tile of the map can skip most of them.
PIECE_POINTS = 200


def read_lines(path: Path) -> Iterator[np.ndarray]:
    import shapefile

    with path.open("rb") as file:
        records = shapefile.Reader(shp=file).shapes()
    for shape in (shapely.geometry.shape(record) for record in records if record.points):
        if shape.area and shape.area < MIN_LAKE_DEG2:
            continue
        for line in shapely.get_parts(shape.boundary if shape.area else shape):
            points = shapely.get_coordinates(line.simplify(TOLERANCE_DEG))
            for start in range(0, len(points) - 1, PIECE_POINTS):
                yield points[start : start + PIECE_POINTS + 1]


def encode(points: np.ndarray) -> str:
    """The encoded polyline format, with longitude first and in units of STEP_DEG."""
    letters = []
    for change in np.diff(np.rint(points / STEP_DEG).astype(int), axis=0, prepend=0).ravel().tolist():
        value = ~(change << 1) if change < 0 else change << 1
        while value >= 32:
            letters.append(chr(95 + value % 32))
            value //= 32
        letters.append(chr(63 + value))
    return "".join(letters)


def main(folder: Path) -> None:
    themes = {theme: list(map(encode, read_lines(folder / f"{name}.shp"))) for theme, name in THEMES.items()}
    content = {"credit": "Natural Earth, 1:10m, public domain", "step_deg": STEP_DEG, "themes": themes}
    TARGET.write_text(json.dumps(content, separators=(",", ":")) + "\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
