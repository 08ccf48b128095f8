"""Puts new frames in place of stored ones, in one transaction."""

from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from functools import partial
from typing import NamedTuple

from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from processing.core.records.aerodrome import Aerodrome
from processing.core.records.flashes import Flashes
from processing.pipeline.analysis import Analysis
from webapp.aviation.alerts.recording import mend_changes_after
from webapp.aviation.outlook.active_models import ActiveModels
from webapp.aviation.outlook.recording import save_forecast
from webapp.bulk import insert
from webapp.intake.ingestion.results import save_results
from webapp.weather.regions.models import Frame, Region
from webapp.weather.storms.models import Cell, Track
from webapp.weather.storms.recording import summary_of, unsaved_cells

REACH = timedelta(hours=6)  # longer than any gap that a track survives


class ReprocessedFrame(NamedTuple):
    analysis: Analysis
    flashes: Flashes | None
    models: ActiveModels


@transaction.atomic
def exchange(
    region: Region, frames: Sequence[Frame], redone: Iterable[ReprocessedFrame], sites: Sequence[Aerodrome]
) -> None:
    """The old images stay until the sweep, since a later frame may show them too."""
    region = Region.objects.select_for_update().get(pk=region.pk)
    start, end = frames[0].time, frames[-1].time
    _hand_over_state(region, frames[-1])
    touched = set(region.tracks.filter(start__lte=end, end__gte=start).values_list("id", flat=True))
    for frame, (analysis, flashes, models) in zip(frames, redone, strict=True):
        # A frame keeps its row, and so whatever refers to it.
        frame.pk = region.frames.filter(time=frame.time).values_list("pk", flat=True).first()
        frame.region, frame.stored_at = region, timezone.now()
        frame.save()
        frame.cells.all().delete()
        cells = unsaved_cells(analysis, region.slug)
        for cell in cells:
            cell.frame = frame
        insert(cells)  # their tracks follow before the commit
        touched |= {cell.track_id for cell in cells}
        # An aerodrome that is no longer watched keeps its results.
        frame.results.filter(aerodrome__icao__in=[report.icao for report in analysis.aerodromes]).delete()
        save_forecast(frame, analysis.outlooks, sites, flashes, models)
        save_results(frame, analysis.aerodromes)
    mend_changes_after(frames[-1])
    for track_id in touched:
        _sum_up(track_id)
    _mend_links(region, start, end)
    if any(frame.simulated for frame in frames):
        Region.objects.filter(pk=region.pk).update(simulated=True)


def _hand_over_state(region: Region, last: Frame) -> None:
    """The tracker goes on from the second run only if that reaches the region's newest frame."""
    newest = region.frames.latest("time")
    if newest.time == last.time:
        spare = newest.state
    else:
        spare, last.state = last.state, ""
    if spare:
        transaction.on_commit(partial(default_storage.delete, spare), robust=True)


def _sum_up(track_id: str) -> None:
    cells = Cell.objects.filter(track=track_id).defer("outline", "extrapolations").order_by("time")
    if found := list(cells):
        track = summary_of(found)
        track.merged_into = found[-1].merged_into
        track.save()
    else:
        Track.objects.filter(id=track_id).delete()


def _mend_links(region: Region, start: datetime, end: datetime) -> None:
    """At the range's edges, a split or a merger may name a track that is gone, or that now goes on."""
    near = region.tracks.filter(start__lte=end + REACH, end__gte=start - 2 * REACH)
    ends = dict(near.values_list("id", "end"))
    cells = Cell.objects.filter(frame__region=region, frame__time__range=(start - REACH, end + REACH))
    merges: dict[str, str] = {}
    for cell in cells.filter(Q(split_from__isnull=False) | ~Q(merged_from=[])):
        merged_from = [ended for ended in cell.merged_from if ends.get(ended, cell.time) < cell.time]
        merges |= dict.fromkeys(merged_from, cell.track_id)
        if merged_from != cell.merged_from:
            Cell.objects.filter(pk=cell.pk).update(merged_from=merged_from)
        if cell.split_from and cell.split_from not in ends:
            Cell.objects.filter(pk=cell.pk).update(split_from=None)
            Track.objects.filter(id=cell.track_id, split_from=cell.split_from).update(split_from=None)
    cells.filter(time__lte=end).exclude(merged_into=None).update(merged_into=None)
    for track in near.filter(end__range=(start - REACH, end)):
        if into := merges.get(track.id):
            track.cells.filter(time=track.end).update(merged_into=into)
        if into != track.merged_into:
            Track.objects.filter(id=track.id).update(merged_into=into)
