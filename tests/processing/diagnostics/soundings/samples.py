"""A made-up ascent: 6.5 K/km up to 11 km and isothermal above, with a jet that starts at 8 km."""

from datetime import UTC, datetime

import numpy as np

from processing.core.atmosphere.soundings import Profile, Sounding

NOON = datetime(2024, 6, 1, 12, tzinfo=UTC)
HEIGHT_M = np.arange(0.0, 18_001, 200)


def profile(ground_k=288.15, top_m=18_000, depression_k=4.0):
    kelvin = ground_k - 0.0065 * np.minimum(HEIGHT_M, 11_000)
    hpa = (
        1013.25
        * (kelvin / ground_k) ** 5.2559
        * np.exp(-np.maximum(HEIGHT_M - 11_000, 0) / (29.271 * kelvin))
    )
    east = np.interp(HEIGHT_M, [0, 8000, 8600, 18_000], [10, 18, 42, 33])
    levels = np.array([hpa, HEIGHT_M, kelvin, kelvin - depression_k, east, 0 * east])
    return Profile.from_levels(*levels[:, top_m >= HEIGHT_M])


def sounding(time=NOON, latitude=52.0, longitude=5.0, **air):
    return Sounding("06260", time, latitude, longitude, profile(**air))


def wyoming_page(ascent):
    air = ascent.profile
    rows = "".join(
        f"{hpa:7.1f}{m:7.0f}{k - 273.15:7.1f}{'' if m > 9000 else f'{dew - 273.15:.1f}':>7}"
        f"    270{u / 0.5144:7.0f}\n"
        for hpa, m, k, dew, u, _ in zip(*vars(air).values(), strict=True)
    )
    return (
        f"<HTML><H2>06260 EHDB De Bilt Observations at {ascent.time:%HZ %d %b %Y}</H2>\n<PRE>\n{'-' * 42}\n"
        "   PRES   HGHT   TEMP   DWPT   DRCT   SKNT\n    hPa     m      C      C     deg   knot\n"
        f"{'-' * 42}\n{rows}</PRE><H3>Station information and sounding indices</H3><PRE>\n"
        f"   Station number: {ascent.station}\n   Observation time: {ascent.time:%y%m%d/%H%M}\n"
        f"   Station latitude: {ascent.latitude}\n   Station longitude: {ascent.longitude}\n"
        "1000 hPa to 500 hPa thickness: 5463.00\n</PRE>\n"
    )
