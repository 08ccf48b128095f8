"""Tells files of radar profiles from the other sources, without reading them."""

import re
import zlib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from processing.inputs.readers.netcdf import open_netcdf
from processing.inputs.readers.probe import Probe
from processing.inputs.readers.profiles.mrr import is_mrr

_STARTS = {b"AR2V": "nexradlevel2", b"<volume": "rainbow", b"\x1b\x00": "iris"}
_GROUPS = {re.compile(r"dataset\d+"): "odim", re.compile("scan0"): "gamic"}


@dataclass(frozen=True)
class ProfileFile:
    path: Path


def volume_format(probe: Probe) -> str | None:
    """xradar's name for it, if this is a polar volume in another format than CfRadial."""
    by_start = (name for start, name in _STARTS.items() if probe.head.startswith(start))
    by_group = (name for group, name in _GROUPS.items() if any(map(group.fullmatch, probe.groups)))
    return next(by_start, None) or next(by_group, None)


def is_profile_file(probe: Probe) -> bool:
    """True for profiles of a radar on the ground. A satellite's swath belongs to no radar site."""
    if volume_format(probe) not in (None, "odim"):  # ODIM files are read as radar images
        return True
    if probe.variable_ranks:
        return "sweep_group_name" in probe.variable_ranks or _has_gates(probe)
    with suppress(OSError, EOFError, zlib.error):
        return is_mrr(probe.path, probe.head)
    return False


def _has_gates(probe: Probe) -> bool:
    axes = {name.lower(): name for name, rank in probe.variable_ranks.items() if rank == 1}
    gates = next((axes[name] for name in ("range", "height", "heights") if name in axes), None)
    if "time" not in axes or gates is None:
        return False
    with open_netcdf(probe.path) as dataset:
        wanted = {*dataset[axes["time"]].dimensions, *dataset[gates].dimensions}
        fields = (each for each in dataset.variables.values() if each.ndim == 2)
        return gates.lower() == "range" or any(set(each.dimensions) == wanted for each in fields)
