"""A section in words, for those who cannot see its picture."""

from datetime import timedelta

import numpy as np

from processing.diagnostics.sections.quantities import QUANTITIES
from processing.diagnostics.sections.records import Section


def origin(section: Section) -> str:
    """Names the section's source, with its time or place."""
    source = f"{'Simulated ' if section.simulated else ''}{section.source}".capitalize()
    if section.kind == "line":
        return f"{source}, {section.time:%Y-%m-%d %H:%M} UTC"
    north, east = section.latitude[0], section.longitude[0]
    station = f" {section.marks[0][1]}".rstrip()
    latitude = f"{abs(north):.2f}°{'S' if north < 0 else 'N'}"
    return f"{source} at{station} {latitude} {abs(east):.2f}°{'W' if east < 0 else 'E'}"


def summary(section: Section, name: str) -> str:
    """Describes one quantity: its extremes, where they lie, and how much is unknown."""

    def where(index: np.intp) -> str:
        level, point = np.unravel_index(index, values.shape)
        height = section.levels[level]
        up = f"{height / 1000:.1f} km up" if section.vertical == "height" else f"on {height:g} K"
        value = f"{values[level, point]:z.4g} {quantity.shown_units}"
        if section.kind == "line":
            return f"{value} ({up}, {section.along[point]:.0f} km along)"
        when = section.time + timedelta(hours=section.along[point])
        return f"{value} ({up}, {when:%d %b %H:%M} UTC)"

    quantity, values = QUANTITIES[name], section.values[name].round(2)
    extent = f"{section.along[-1]:.0f} {'km' if section.kind == 'line' else 'hours'}"
    text = f"{origin(section)}. {quantity.title} over {extent}"
    if np.isnan(values).all():
        return f"{text} is unknown."
    text += f" runs from {where(np.nanargmin(values))} to {where(np.nanargmax(values))}."
    if unknown := np.isnan(values).all(axis=0).mean():
        text += f" It is unknown over {max(unknown, 0.01):.0%} of the section."
    tops_m = section.satellite.get("cloud_top_height", np.zeros(1))
    return text + (f" Cloud tops reach {np.nanmax(tops_m) / 1000:.1f} km." if (tops_m > 0).any() else "")
