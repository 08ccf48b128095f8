"""Changes of an aerodrome's level, as the rows of warnings.csv."""

from processing.warnings.records import Status

WARNING_HEADER = ("time", "icao", "level", "reason", "lightning_data", "stop_radius_km", "simulated")


def warning_row(icao: str, status: Status, simulated: bool) -> tuple[object, ...]:
    level, data = status.level.value, status.lightning_data.value
    return status.time, icao, level, status.reason, data, status.stop_radius_km, simulated
