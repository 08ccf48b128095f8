"""Made-up analyses, with a split, a merge and a storm across the antimeridian."""

from datetime import UTC, datetime, timedelta

import shapely

from processing.core.records.cells import LEADS_MINUTES, Cell, Footprint, Source, Stage
from processing.pipeline.analysis import Analysis, Input

START = datetime(2024, 7, 18, 18, tzinfo=UTC)


def at(minutes):
    return START + timedelta(minutes=minutes)


def footprint(longitude, latitude, lead_minutes=0):
    longitude = (longitude + 180) % 360 - 180
    squares = [
        shapely.box(longitude + turn - 0.1, latitude - 0.1, longitude + turn + 0.1, latitude + 0.1)
        for turn in (-360, 0, 360)
    ]
    outline = shapely.MultiPolygon(squares).intersection(shapely.box(-180, -90, 180, 90))
    expected_km2 = 400.04 - lead_minutes if lead_minutes else None
    return Footprint(
        lead_minutes, latitude, longitude, 450.04, shapely.orient_polygons(outline), expected_km2
    )


def cell(minutes, track_id, longitude, latitude, stage=Stage.MATURE, **fields):
    moving = "speed_m_s" in fields
    later = tuple(footprint(longitude + lead / 100, latitude, lead) for lead in LEADS_MINUTES if moving)
    return Cell(
        at(minutes), track_id, Source.SATELLITE, stage, footprint(longitude, latitude), later, **fields
    )


def analysis(minutes, *cells, **fields):
    known = {"inputs": (Input("ir_window", at(minutes)),), "coverage": 1.0, "simulated": True}
    return Analysis(at(minutes), cells, **known | fields)


def storm_day():
    moving = {"speed_m_s": 12.0, "heading_deg": 90.0, "speed_error_m_s": 2.0}
    moving |= {"building_m_s": 6.0, "building_deg": 225.0}
    measured = {"top_flight_level": 450, "overshooting_top": True, "cooling_k_per_15min": -1.5}
    return [
        analysis(
            0, cell(0, 1, 10, 50, Stage.RAPID, min_temperature_k=230), cell(0, 2, 10.5, 50, Stage.INITIATION)
        ),
        analysis(
            15,
            cell(15, 1, 10.2, 50, min_temperature_k=205.5, **moving, **measured),
            cell(15, 2, 10.45, 50, Stage.MONITORED),
            cell(15, 3, 179.7, -15, min_temperature_k=199),
        ),
        analysis(
            30, cell(30, 1, 10.4, 50, min_temperature_k=210, merged_from=(2,)), cell(30, 3, 179.95, -16)
        ),
        analysis(45, cell(45, 1, 10.6, 50), cell(45, 3, -179.7, -17), cell(45, 4, 10.6, 49.7, split_from=1)),
        analysis(60, coverage=0.5, notes=("Half of the image is missing.",)),
    ]
