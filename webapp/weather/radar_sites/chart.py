"""A period of a site's profiles, thinned to the columns that a page can draw."""

from base64 import b64encode
from dataclasses import asdict
from datetime import datetime
from typing import Any

import numpy as np

from processing.core.records.radar_profiles import MeltingLayerMethod, ProfileQuantity
from processing.core.units import Floats
from webapp.weather.radar_sites import packing
from webapp.weather.radar_sites.history import blocks_between, compare, within
from webapp.weather.radar_sites.models import Block, RadarSite
from webapp.weather.radar_sites.packing import CELLS, SCALES, layers_in

MAX_COLUMNS = 720
_LONE_S, _WIDEST_S = 60.0, 900.0  # how long one profile is taken to last


def chart(site: RadarSite, method: MeltingLayerMethod, start: datetime, end: datetime) -> dict[str, Any]:
    """Builds the chart of a period, as `ChartSerializer` describes it."""
    blocks = list(blocks_between(site, start, end))
    parts = [packing.records_of(block) for block in blocks]
    records = np.concatenate([np.zeros(0, packing.RECORD), *parts])
    inside = within(records, start, end)
    period_s = (end - start).total_seconds()
    rows, is_rhi = _columns(records, np.flatnonzero(inside & records["drawn"]), period_s)
    columns = records[rows]
    places = columns["distance_m"].astype(float) if is_rhi else columns["time_s"]
    lefts, rights = _edges(places, np.inf if is_rhi else _WIDEST_S + period_s / MAX_COLUMNS)
    cells, retained = _cells(blocks, parts, rows)
    lacking = {name: reason for block in blocks for name, reason in block.lacking.items()}
    records = records[inside]
    return {
        "start": start,
        "end": end,
        "method": method.value,
        "profile_count": len(records),
        "axis": "distance" if is_rhi else "time",
        "lefts": lefts.round(3).tolist(),
        "rights": rights.round(3).tolist(),
        "measured": columns["measured"].tolist(),
        "kept": retained.tolist(),
        "step_m": packing.STEP_M,
        "cell_count": CELLS,
        "ceiling_m": max((block.ceiling_m for block in blocks), default=None),
        "quantities": [
            {"name": each.value, "label": each.label, "unit": each.unit, **SCALES[each]._asdict()}
            | {"cells": b64encode(cells[each].tobytes()).decode()}
            for each in ProfileQuantity
            if each in cells
        ],
        "methods": [
            asdict(compare(layers_in(records, each), layers_in(records, method), lacking.get(each, "")))
            | {f"{edge}s_m": _whole_metres(columns[each.value][f"{edge}_m"]) for edge in ("bottom", "top")}
            for each in MeltingLayerMethod
        ],
    }


def _columns(records: np.ndarray, rows: np.ndarray, period_s: float) -> tuple[np.ndarray, bool]:
    """Picks the rows to draw, and says whether they are one RHI's, side by side."""
    time_s, distance_m = records["time_s"][rows], records["distance_m"][rows]
    if not len(rows):
        return rows, False
    if time_s[0] == time_s[-1] and np.isfinite(distance_m).all():
        return rows, True
    slots = ((time_s - time_s[0]) * (MAX_COLUMNS - 1) / max(period_s, 1e-3)).astype(int)
    order = np.lexsort((np.abs(distance_m), slots))  # of an RHI, the column nearest the radar
    return rows[order[np.unique(slots[order], return_index=True)[1]]], False


def _edges(places: Floats, widest: float) -> tuple[Floats, Floats]:
    """Returns the columns' left and right edges. Neighbours touch, unless there is a gap between them."""
    if not len(places):
        return places, places
    steps = np.diff(places)
    usual = min(float(np.median(steps)), widest) if len(steps) else _LONE_S
    halves = np.concatenate([[usual], np.where(steps > 3 * usual, usual, steps), [usual]]) / 2
    return places - halves[:-1], places + halves[1:]


def _cells(
    blocks: list[Block], parts: list[np.ndarray], rows: np.ndarray
) -> tuple[dict[ProfileQuantity, np.ndarray], np.ndarray]:
    """Reads the columns' quantities, and which columns still have them, from only the blocks needed."""
    firsts = np.cumsum([0, *map(len, parts)])
    owners = np.searchsorted(firsts, rows, side="right") - 1
    numbers = {blocks[number].pk: number for number in set(owners.tolist())}
    cells: dict[ProfileQuantity, np.ndarray] = {}
    retained = np.zeros(len(rows), bool)
    for block in Block.objects.filter(pk__in=numbers).defer("layers").iterator(50):
        number = numbers[block.pk]
        own = owners == number
        drawn = np.cumsum(parts[number]["drawn"])[rows[own] - firsts[number]] - 1
        for quantity, values in packing.cells_of(block).items():
            cells.setdefault(quantity, np.zeros((len(rows), CELLS), np.uint8))[own] = values[drawn]
            retained[own] = True
    return cells, retained


def _whole_metres(metres: np.ndarray) -> list[int | None]:
    return [None if np.isnan(each) else int(each) for each in metres.tolist()]
