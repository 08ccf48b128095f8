"""The text files of Metek's Micro Rain Radar (MRR-2), averaged or processed, plain or gzipped."""

import gzip
import re
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from processing.core.errors import InputError
from processing.core.records.radar_profiles import ProfileQuantity, RadarPosition, RadarProfiles
from processing.core.units import Field
from processing.inputs.readers.profiles.moments import read_moments

MAX_CHARACTERS = 1_000_000_000  # a day at 10 s takes 380 MB
_HEADER = re.compile(r"MRR\s+(\d{12})\s+UTC(?:([+-]\d\d)(\d\d)?)?")
_TAG, _WIDTH = 3, 7

Record = dict[str, str]  # lines by their tag


def is_mrr(path: Path, head: bytes) -> bool:
    if head.startswith(b"\x1f\x8b"):
        with gzip.open(path) as file:
            head = file.read(512)
    return bool(_HEADER.search(head.decode("latin-1")))


def read_mrr(path: Path, head: bytes) -> RadarProfiles:
    records = [record for record in _records(path, head) if "H" in record]
    # The capital Z is corrected for attenuation as if all were rain, which inflates the snow.
    tags = {"z": next((tag for tag in "zZ" if any(tag in each for each in records)), None), "w": "W"}
    if tags["z"] is None:
        raise InputError("is an MRR file with no line of reflectivity (z or Z); raw spectra are not read")
    heights = records[0]["H"]
    count = -(-len(heights) // _WIDTH)

    def read(name: str) -> tuple[Field, str]:
        return np.array([_numbers(each.get(tags[name] or "", ""), count) for each in records], np.float32), ""

    values, _ = read_moments(["z", "w"], read, upright=True)
    if not any("W" in record for record in records):
        del values[ProfileQuantity.FALL_SPEED]
    altitude = re.search(r"ASL\s+(-?\d+)", records[0]["MRR"])
    profiles = RadarProfiles(
        time_s=np.array([_time_s(record["MRR"]) for record in records]),
        height_m=np.array(_numbers(heights, count)),
        values=values,
        measured=np.array([each["H"] == heights and tags["z"] in each for each in records]),
        site=RadarPosition(np.nan, np.nan, float(altitude[1]) if altitude else np.nan),
    )
    return profiles.take(np.argsort(profiles.time_s, kind="stable"))


def _records(path: Path, head: bytes) -> list[Record]:
    records: list[Record] = []
    opener, size = gzip.open if head.startswith(b"\x1f\x8b") else open, 0
    with opener(path, "rt", encoding="utf-8-sig", errors="replace") as file:
        while line := file.readline(10_000):
            if (size := size + len(line)) > MAX_CHARACTERS:
                raise InputError(f"is longer than the limit of {MAX_CHARACTERS:,} characters")
            if _HEADER.match(line):
                records.append({"MRR": line})
            elif records and (tag := line[:_TAG].strip()) in ("H", "z", "Z", "W"):
                records[-1][tag] = line[_TAG:].rstrip()
    return records


def _numbers(line: str, count: int) -> list[float]:
    """Parses a line. Its columns are fixed, and blank where there is no echo."""
    cells = (line[start : start + _WIDTH].strip() for start in range(0, count * _WIDTH, _WIDTH))
    return [float(cell) if cell and "*" not in cell else np.nan for cell in cells]


def _time_s(header: str) -> float:
    stamp, hours, minutes = _HEADER.findall(header)[0]
    ahead_s = int(hours or 0) * 3600 + int(hours[:1] + (minutes or "0")) * 60
    return datetime.strptime(stamp, "%y%m%d%H%M%S").replace(tzinfo=UTC).timestamp() - ahead_s
