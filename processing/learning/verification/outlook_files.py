"""The forecasts of an `outlook.csv`, scored against lightning files."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from processing.core.errors import InputError
from processing.core.geometry.grid import Grid, wrap_longitude
from processing.core.records.aerodrome import Aerodrome
from processing.core.units import Floats
from processing.inputs.readers.lightning.series import LightningSeries
from processing.inputs.tables.table import Source, read_table
from processing.learning.training.results import is_simulated, probabilities
from processing.learning.verification.aerodromes import CbScores
from processing.learning.verification.bootstrap import MIN_BLOCKS, resample
from processing.learning.verification.outlook import ScoredCircles, outcome, persistence, tallies
from processing.learning.verification.scores import Tally
from processing.pipeline.outlook.events import SETTLED
from processing.pipeline.outlook.predictors import OUTLOOK_LEADS_MINUTES

_REQUIRED = ("time", "icao", "lead_minutes")
_PROBABILITY = "thunderstorm_probability"
HOUR_S, DAY_S = 3600, 86400


@dataclass(frozen=True)
class OutlookRows:
    """One for each row. No time, aerodrome and lead comes twice."""

    time_s: Floats
    site: NDArray[np.intp]  # in `circles`
    lead_minutes: NDArray[np.intp]
    probability: Floats
    circles: ScoredCircles
    unlisted: int  # aerodromes that the list lacks, whose rows are left out
    simulated: bool


@dataclass(frozen=True)
class LeadScores:
    lead_minutes: int
    outlook: CbScores
    persistence: CbScores


def read_forecasts(source: Source, aerodromes: Sequence[Aerodrome]) -> OutlookRows:
    """`outlook.csv`, or the folder that holds it. Of repeated rows the last stands."""
    if isinstance(source, Path) and source.is_dir():
        source = source / "outlook.csv"
    table = read_table(source, dict.fromkeys((*_REQUIRED, _PROBABILITY, "simulated"), ()), _REQUIRED)
    if _PROBABILITY not in table:
        raise InputError(f"{source}: has no column {_PROBABILITY}")
    leads, probability = table.numbers("lead_minutes"), probabilities(table, _PROBABILITY)
    if (other := ~np.isin(leads, OUTLOOK_LEADS_MINUTES)).any():
        raise table.error(int(other.argmax()), "lead_minutes", "is none of 0, 15, 30, 45 and 60")
    codes = [text.upper() for text in table.texts("icao")]
    listed, used = {each.icao: each for each in aerodromes}, set(codes)
    places = {icao: place for place, icao in enumerate(sorted(used & listed.keys()))}
    if not places:
        raise InputError(f"{source}: holds no forecast for any of the listed aerodromes")
    time_s, site = table.times("time"), np.array([places.get(icao, -1) for icao in codes])
    keys = np.column_stack([time_s, site, leads])
    rows = len(keys) - 1 - np.unique(keys[::-1], axis=0, return_index=True)[1]
    rows = rows[site[rows] >= 0]
    circles = ScoredCircles(
        *(np.array([getattr(listed[icao], name) for icao in places]) for name in ScoredCircles._fields)
    )
    columns = time_s[rows], site[rows], leads[rows].astype(np.intp), probability[rows]
    return OutlookRows(*columns, circles, len(used) - len(places), is_simulated(table))


def verify_outlook(
    forecasts: OutlookRows,
    lightning: LightningSeries,
    progress: Callable[[list[float]], Iterable[float]] = lambda times: times,
) -> list[LeadScores]:
    """By the same rules as the service, but with all the lightning in hand."""
    circles, grid = forecasts.circles, _grid_around(forecasts.circles)
    due_s = forecasts.time_s + 60 * forecasts.lead_minutes + SETTLED.total_seconds()
    issued, due = _rows_by(forecasts.time_s), _rows_by(due_s)
    persisted, observed = np.full((2, len(due_s)), np.nan)
    for now_s in progress(sorted(issued.keys() | due.keys())):
        now = datetime.fromtimestamp(now_s, UTC)
        flashes = lightning.known_at(now, grid)
        if now_s in issued:
            persisted[issued[now_s]] = persistence(flashes, now, circles)[forecasts.site[issued[now_s]]]
        if now_s in due:
            observed[due[now_s]] = outcome(flashes, now, now - SETTLED, circles)[forecasts.site[due[now_s]]]
    verdicts = []
    for lead, own in _rows_by(forecasts.lead_minutes).items():
        columns = np.array([forecasts.probability, persisted, observed])[:, own]
        hours = {
            hour: tallies(*columns[:, rows])
            for hour, rows in _rows_by(forecasts.time_s[own] // HOUR_S).items()
        }
        both = (_verdict({hour: pair[side] for hour, pair in hours.items()}) for side in (0, 1))
        verdicts.append(LeadScores(int(lead), *both))
    return verdicts


def _verdict(hours: dict[float, Tally]) -> CbScores:
    whole = sum(hours.values(), Tally())
    for unit, length in (("days", DAY_S // HOUR_S), ("spans of three hours", 3)):
        blocks: dict[float, Tally] = defaultdict(Tally)
        for hour, tally in hours.items():
            if sum(tally.contingency()):
                blocks[hour // length] += tally
        if len(blocks) >= MIN_BLOCKS:
            return CbScores(whole, resample(list(blocks.values())), f"{len(blocks)} {unit}")
    return CbScores(whole, None, "")


def _rows_by(keys: NDArray) -> dict[float, NDArray[np.intp]]:
    order = np.argsort(keys, kind="stable")
    values, starts = np.unique(keys[order], return_index=True)
    return dict(zip(values.tolist(), np.split(order, starts[1:]), strict=True))


def _grid_around(circles: ScoredCircles) -> Grid:
    """Lightning is read for a grid. This one only says where the aerodromes are."""
    longitude = circles.longitude[0] + wrap_longitude(circles.longitude - circles.longitude[0])
    margin, size = 0.5, 32
    west, east = float(longitude.min() - margin), float(longitude.max() + margin)
    south, north = max(circles.latitude.min() - margin, -90), min(circles.latitude.max() + margin, 90)
    return Grid(
        "EPSG:4326", west, float(north), (east - west) / size, float(north - south) / size, size, size
    )
