from datetime import UTC, datetime, timedelta

import numpy as np

from processing.core.records.radar_profiles import ProfileQuantity, RadarPosition
from processing.simulation.melting import SimulatedRadar, Weather, simulate_profiles, write_profiles

START = datetime(2024, 3, 1, 11, 50, tzinfo=UTC)
PLACE = RadarPosition(5.0, 52.0, 400.0)
NOWHERE = RadarPosition(np.nan, np.nan, 400.0)
EVERYTHING = SimulatedRadar()
Z_AND_SPEED = SimulatedRadar({ProfileQuantity.Z, ProfileQuantity.FALL_SPEED})


def minute(number):
    return START + timedelta(minutes=number)


def rain(path, minutes=range(20), place=PLACE, radar=EVERYTHING, raining=None):
    """A layer from about 2500 to 3000 m above the radar."""
    time_s = np.array([minute(each).timestamp() for each in minutes])
    write_profiles(path, simulate_profiles(time_s, place, Weather(), radar, raining=raining).profiles)
    return path
