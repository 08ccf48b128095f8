"""Hazard areas as GeoJSON."""

from typing import Any

import orjson
import shapely

from processing.core.units import iso_time
from processing.pipeline.hazards.records import HazardArea
from processing.pipeline.hazards.sigmet import draft_sigmet


def hazard_feature(area: HazardArea, simulated: bool) -> dict[str, Any]:
    properties = {
        "time": iso_time(area.time),
        "convective_area_km2": round(area.convective_area_km2),
        "max_interest": round(area.max_interest, 2),
        "top_flight_level": area.top_flight_level,
        "speed_m_s": None if area.speed_m_s is None else round(area.speed_m_s, 1),
        "heading_deg": None if area.heading_deg is None else round(area.heading_deg) % 360,
        "draft_sigmet": draft_sigmet(area, simulated),
        "simulated": simulated,
    }
    geometry = orjson.loads(shapely.to_geojson(area.outline))
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def hazard_collection(
    features: list[dict[str, Any]], time: str, coverage: float, simulated: bool
) -> dict[str, Any]:
    about = {"time": time, "coverage": round(float(coverage), 4), "simulated": simulated}
    return {"type": "FeatureCollection", **about, "features": features}


def drafts_text(collection: dict[str, Any]) -> bytes:
    drafts = "\n\n".join(feature["properties"]["draft_sigmet"] for feature in collection["features"])
    none = f"No hazard area where the image of {collection['time']} has data."
    return f"{drafts or none}\n".encode()
