"""Distances, directions and times as a reason gives them."""

from datetime import UTC, datetime, timedelta

from processing.core.records.aerodrome import Aerodrome
from processing.core.units import NAUTICAL_MILE_KM
from processing.warnings.records import Arrival, LightningData

WITHOUT_LIGHTNING = {
    LightningData.LOST: "Lightning data are lost.",
    LightningData.NOT_OBSERVED: "Lightning is not observed here.",
}
_COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")


def distance_unit(stop_radius_km: float) -> str:
    """Returns "NM" for a stop radius that is a round number of nautical miles, and otherwise "km"."""
    half_miles = 2 * stop_radius_km / NAUTICAL_MILE_KM
    return "NM" if abs(half_miles - round(half_miles)) < 1e-4 else "km"


def distance(km: float, aerodrome: Aerodrome, digits: int = 0) -> str:
    """Writes a distance in the unit of the aerodrome's stop radius."""
    unit = distance_unit(aerodrome.stop_km)
    return f"{round(km / NAUTICAL_MILE_KM if unit == 'NM' else km, digits):g} {unit}"


def stop_radius(aerodrome: Aerodrome) -> str:
    return distance(aerodrome.stop_km, aerodrome, digits=1)


def direction(bearing_deg: float) -> str:
    return _COMPASS[round(bearing_deg / 45) % 8]


def clock(time: datetime) -> str:
    return f"{time.astimezone(UTC):%H:%M} UTC"


def due_at(arrival: Arrival, frame_time: datetime) -> str:
    """Ends the sentence "A storm is due", with clock times."""
    first = clock(frame_time + timedelta(minutes=arrival.earliest_minutes))
    if arrival.latest_minutes is None:
        return f"at {first} at the earliest, and may pass by"
    last = clock(frame_time + timedelta(minutes=arrival.latest_minutes))
    return f"at {first}" if first == last else f"between {first.removesuffix(' UTC')} and {last}"


def due_in(arrival: Arrival | None) -> str:
    """Ends the sentence "A storm is due", with minutes from the frame."""
    if arrival is None:
        return "within the hour"
    first, last = arrival
    if last is None:
        return f"{f'in {first} minutes at the earliest' if first else 'at any moment'}, and may pass by"
    return f"in {first} minutes" if first == last else f"in {first} to {last} minutes"
