"""A diagnosis as rounded rows, for the API and its download."""

import numpy as np

from processing.core.atmosphere.soundings import Profile
from processing.core.units import Floats
from processing.diagnostics.soundings.layers import StabilityLayers
from processing.diagnostics.soundings.parcels import Parcel

Row = dict[str, float | None]
LARGEST = 1e6  # stands for the infinite ratios, which JSON lacks


def level_rows(profile: Profile) -> list[Row]:
    east, north = profile.wind_east_m_s, profile.wind_north_m_s
    return _rows(
        pressure_hpa=profile.pressure_hpa,
        height_m=profile.height_m,
        temperature_k=profile.temperature_k,
        dew_point_k=profile.dew_point_k,
        wind_from_deg=np.degrees(np.arctan2(-east, -north)).round(1) % 360,
        wind_speed_m_s=np.hypot(east, north).round(2),
    )


def layer_rows(layers: StabilityLayers) -> list[Row]:
    return _rows(**vars(layers))


def path_rows(parcel: Parcel) -> list[Row]:
    return _rows(pressure_hpa=parcel.pressure_hpa, temperature_k=parcel.temperature_k)


def _rows(**columns: Floats) -> list[Row]:
    table = np.clip(np.column_stack(list(columns.values())), -LARGEST, LARGEST).tolist()
    return [
        {name: None if np.isnan(x) else float(f"{x:.5g}") for name, x in zip(columns, row, strict=True)}
        for row in table
    ]
