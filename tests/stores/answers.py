"""What the API says of a store. This records the answers of the release that wrote it:

python -m tests.stores.answers STORE CHECKOUT_OF_THAT_RELEASE
"""

import hashlib
import json
import os
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from rasterio import MemoryFile

from tests.stores.service import HERE, LAST, Service

DAY = "start=2024-07-01T00:00Z&end=2024-07-01T13:00Z"


def answer(service, path):
    """As JSON: a table by its rows, a field by its statistics, and an image by its checksum."""
    reply = service.get(path)
    if "/csv" in reply.headers["Content-Type"]:
        return service.table(path)
    if "format=tif" in path:
        with MemoryFile(reply.content) as file, file.open() as image:
            values = image.read(masked=True).compressed().astype(float)
        return {"known": len(values), "mean": float(np.mean(values)), "deviation": float(np.std(values))}
    return hashlib.sha256(reply.content).hexdigest() if path.endswith(".png") else reply.json()


def paths(service):
    region = service.region
    yield from (
        "regions/",
        f"{region}/frames/",
        f"{region}/skill/?{DAY}",
        "alerts/",
        f"aerodromes/?time={LAST}",
    )
    yield from ("tracks/", "tracks/?format=csv", f"sites/?time={LAST}")
    for frame in service.rows(f"{region}/frames/"):
        yield f"{region}/cells/?time={frame['time']}"
        yield from frame["images"].values()
        for name in frame["products"]:
            route = "hazards/?" if name == "hazard_areas" else f"fields/{name}/?format=tif&"
            yield f"{region}/{route}time={frame['time']}"
    for track in service.rows("tracks/"):
        yield f"tracks/{track['id']}/"
    for aerodrome in service.rows("aerodromes/"):
        yield f"aerodromes/{aerodrome['icao']}/?{DAY}&time={LAST}"
        yield f"aerodromes/{aerodrome['icao']}/?{DAY}&format=csv"
    for site in service.rows("sites/"):
        yield f"sites/{site['id']}/melting-layer/"


if __name__ == "__main__":
    store, checkout = HERE / sys.argv[1], str(Path(sys.argv[2]).resolve())
    os.chdir(checkout)  # Celery puts the working folder first on the path
    with TemporaryDirectory() as folder, Service(store, Path(folder)).running(PYTHONPATH=checkout) as service:
        lines = [
            f"{json.dumps(path)}: {json.dumps(answer(service, path))}"
            for path in dict.fromkeys(paths(service))
        ]
    (store / "answers.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
