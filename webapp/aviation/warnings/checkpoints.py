"""Packs and unpacks what a replay needs to carry on."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from datetime import datetime, timedelta
from io import BytesIO
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from processing.core.errors import InputError
from processing.core.records.flashes import Flashes, LightningNetwork
from processing.warnings.records import Status

FORMAT_VERSION = 1
_STATUSES = TypeAdapter(dict[str, Status])


def pack_statuses(statuses: Mapping[str, Status]) -> str:
    return _STATUSES.dump_json(dict(statuses)).decode()


def unpack_statuses(text: str) -> dict[str, Status]:
    return _STATUSES.validate_json(text)


def pack_networks(networks: Sequence[LightningNetwork]) -> bytes:
    arrays: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "intervals_s": [each.interval_s for each in networks],
    }
    for n, network in enumerate(networks):
        values = {f"{field.name}{n}": getattr(network.flashes, field.name) for field in fields(Flashes)}
        arrays |= {name: value for name, value in values.items() if value is not None}
    np.savez(file := BytesIO(), **arrays)
    return file.getvalue()


def unpack_networks(content: bytes) -> list[LightningNetwork]:
    arrays, networks = np.load(BytesIO(content)), []
    if arrays["format_version"] > FORMAT_VERSION:
        raise InputError("the region's warnings were stored by a newer cbwatch")
    for n, interval_s in enumerate(arrays["intervals_s"].tolist()):
        values = {
            field.name: arrays[key] for field in fields(Flashes) if (key := f"{field.name}{n}") in arrays
        }
        if "area" in values:
            values["area"] = tuple(values["area"].tolist())
        if "nadir_longitude" in values:
            values["nadir_longitude"] = float(values["nadir_longitude"])
        networks.append(LightningNetwork(Flashes(**values), interval_s))
    return networks


def joined(
    earlier: Sequence[LightningNetwork], later: Sequence[LightningNetwork], time: datetime, span: timedelta
) -> list[LightningNetwork]:
    """Puts a checkpoint's lightning before that of the same network in the next files."""

    def kind(network: LightningNetwork) -> tuple[int | None, bool]:
        nadir = network.flashes.nadir_longitude
        return None if nadir is None else round(nadir), bool(network.interval_s)

    remembered = {kind(each): each._replace(flashes=each.flashes.known_at(time, span)) for each in earlier}
    networks = []
    for network in later:
        if old := remembered.pop(kind(network), None):
            network = network._replace(flashes=old.flashes.followed_by(network.flashes))
        networks.append(network)
    return [*networks, *remembered.values()]
