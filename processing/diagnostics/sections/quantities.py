"""What a section can show."""

from collections.abc import Collection
from typing import NamedTuple

_INPUTS = {"humidity": "humidity", "east_m_s": "wind (both u and v)", "omega_pa_s": "omega"}
GRID = "grid"  # among the inputs: neighbours on every side, which horizontal derivatives need


class SectionQuantity(NamedTuple):
    title: str
    units: str  # as CF writes them
    shown_units: str
    needs: tuple[str, ...] = ()
    signs: tuple[str, str] | None = None  # what negative and positive values mean


_FLOW = ("east_m_s", GRID)
QUANTITIES = {
    "equivalent_potential_temperature": SectionQuantity(
        "Equivalent potential temperature", "K", "K", ("humidity",)
    ),
    "potential_temperature": SectionQuantity("Potential temperature", "K", "K"),
    "temperature": SectionQuantity("Temperature", "degC", "°C"),
    "relative_humidity": SectionQuantity("Relative humidity", "%", "%", ("humidity",)),
    "wind_speed": SectionQuantity("Wind speed", "m s-1", "m/s", ("east_m_s",)),
    "temperature_advection": SectionQuantity(
        "Temperature advection", "K h-1", "K/h", _FLOW, ("cold", "warm")
    ),
    "vorticity_advection": SectionQuantity(
        "Vorticity advection", "1e-9 s-2", "10⁻⁹/s²", _FLOW, ("negative", "positive")
    ),
    "divergence": SectionQuantity("Divergence", "1e-5 s-1", "10⁻⁵/s", _FLOW, ("converging", "diverging")),
    "omega": SectionQuantity("Omega", "Pa s-1", "Pa/s", ("omega_pa_s",), ("rising", "sinking")),
    "frontogenesis": SectionQuantity(
        "Frontogenesis", "K (100 km)-1 (3 h)-1", "K/100 km/3 h", _FLOW, ("weakening", "sharpening")
    ),
    "potential_vorticity": SectionQuantity("Potential vorticity", "1e-6 K m2 kg-1 s-1", "PVU", _FLOW),
}
# They come with every section that has them.
COMPANIONS = {
    "height": SectionQuantity("Height above sea level", "m", "m"),
    "pressure": SectionQuantity("Pressure", "hPa", "hPa"),
    "eastward_wind": SectionQuantity("Eastward wind", "m s-1", "m/s"),
    "northward_wind": SectionQuantity("Northward wind", "m s-1", "m/s"),
}
# One value for each point of the section.
FROM_SATELLITE = {
    "ir_window": SectionQuantity("Infrared", "K", "K"),
    "water_vapour": SectionQuantity("Water vapour", "K", "K"),
    "cloud_top_height": SectionQuantity("Cloud top", "m", "m"),
}
DESCRIBED = QUANTITIES | COMPANIONS | FROM_SATELLITE


def lacking(inputs: Collection[str]) -> dict[str, str]:
    """For each quantity that cannot be had from these inputs, what is missing."""
    words = _INPUTS | {GRID: "a model grid around each point"}
    missing = {
        name: [words[need] for need in each.needs if need not in inputs] for name, each in QUANTITIES.items()
    }
    return {name: " and ".join(needs) for name, needs in missing.items() if needs}
