"""Storms that are lost in a gap of the data, and so are not known to have ended."""

from dataclasses import replace

import numpy as np

from processing.records.cells import Cell, Source, Stage
from processing.records.scene import Channel
from processing.records.situation import Situation
from processing.records.tracks import on_grid


def with_hidden_storms(situation: Situation) -> list[Cell]:
    """The cells. One that is only monitored counts as mature while its instrument cannot see its centre."""
    cells, grid, image, radar = list(situation.cells), situation.grid, situation.image, situation.radar
    fields = {
        Source.SATELLITE: image.channels[Channel.IR_WINDOW] if image else None,
        Source.RADAR: radar.reflectivity_dbz if radar else None,
    }
    for index, cell in enumerate(cells):
        if cell.stage == Stage.MONITORED and (field := fields[cell.source]) is not None:
            centre = np.column_stack(grid.to_pixel(cell.footprint.longitude, cell.footprint.latitude))
            if np.isnan(field[on_grid(np.nan_to_num(centre, nan=-1), grid)]).any():
                cells[index] = replace(cell, stage=Stage.MATURE)
    return cells
