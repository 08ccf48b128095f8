"""The quantities, from a model's or a sounding's fields, by MetPy and in the units of `QUANTITIES`."""

from collections.abc import Collection, Mapping
from typing import Any

import metpy.calc as calc
import numpy as np
from metpy.units import units

from processing.core.atmosphere.volume import LonLatMesh, ModelVolume, Name
from processing.core.units import ZERO_CELSIUS_K, Field, Floats

EARTH_RADIUS_M = 6_371_229.0
DRIEST = 1e-4  # air with no vapour has no dew point
DRY_BELOW_K = 228.0

Values = dict[str, Floats]


def potential_temperature(pressure_hpa: Floats, temperature_k: Field | Floats) -> Floats:
    hpa, kelvin = units.Quantity(pressure_hpa, "hPa"), units.Quantity(temperature_k, "K")
    return calc.potential_temperature(hpa, kelvin).m


def humidity(temperature_k: Floats, dew_point_k: Floats) -> Floats:
    temperatures = (units.Quantity(each, "K") for each in (temperature_k, dew_point_k))
    return calc.relative_humidity_from_dewpoint(*temperatures).m_as("")


def pointwise(pressure_hpa: Floats, fields: Mapping[Name, Floats]) -> Values:
    """The quantities that need no neighbouring points."""
    kelvin = fields["temperature_k"]
    values = {
        "height": fields["height_m"],
        "pressure": np.broadcast_to(pressure_hpa, kelvin.shape),
        "temperature": kelvin - ZERO_CELSIUS_K,
        "potential_temperature": potential_temperature(pressure_hpa, kelvin),
    }
    if "humidity" in fields:
        hpa, temperature = units.Quantity(values["pressure"], "hPa"), units.Quantity(kelvin, "K")
        # Sondes stop reporting humidity in the cold, where all of it is worth under 1 K.
        moisture = np.where(np.isnan(fields["humidity"]) & (kelvin < DRY_BELOW_K), 0, fields["humidity"])
        dew_point = calc.dewpoint_from_relative_humidity(temperature, np.clip(moisture, DRIEST, 1))
        equivalent = calc.equivalent_potential_temperature(hpa, temperature, dew_point).m_as("K")
        values["relative_humidity"] = 100 * fields["humidity"]
        values["equivalent_potential_temperature"] = equivalent
    if "east_m_s" in fields:
        east, north = fields["east_m_s"], fields["north_m_s"]
        values |= {"eastward_wind": east, "northward_wind": north, "wind_speed": np.hypot(east, north)}
    if "omega_pa_s" in fields:
        values["omega"] = fields["omega_pa_s"]
    return values


def kinematic(volume: ModelVolume, wanted: Collection[str]) -> Values:
    """The wanted quantities that need derivatives along the pressure levels, on the volume's mesh."""
    if "east_m_s" not in volume.fields or volume.mesh.is_site:
        return {}
    wind = [units.Quantity(volume.fields[name].astype(float), "m/s") for name in ("east_m_s", "north_m_s")]
    kelvin = units.Quantity(volume.fields["temperature_k"].astype(float), "K")
    hpa = units.Quantity(volume.pressure_hpa[:, None, None], "hPa")
    theta, sphere = calc.potential_temperature(hpa, kelvin), _sphere(volume.mesh)
    latitude = units.Quantity(volume.mesh.latitude[None, :, None], "degree")

    def vorticity_advection() -> Any:
        absolute = calc.vorticity(*wind, **sphere) + calc.coriolis_parameter(latitude)
        return 1e9 * calc.advection(absolute, *wind, **sphere).m_as("1/s**2")

    def potential_vorticity() -> Any:
        vorticity = calc.potential_vorticity_baroclinic(theta, hpa, *wind, latitude=latitude, **sphere)
        return 1e6 * vorticity.m_as("K*m**2/kg/s")

    recipes = {
        "temperature_advection": lambda: calc.advection(kelvin, *wind, **sphere).m_as("K/hour"),
        "vorticity_advection": vorticity_advection,
        "divergence": lambda: 1e5 * calc.divergence(*wind, **sphere).m_as("1/s"),
        "frontogenesis": lambda: 300 * calc.frontogenesis(theta, *wind, **sphere).m_as("K/km/hour"),
        "potential_vorticity": potential_vorticity,
    }
    with np.errstate(invalid="ignore", divide="ignore"):
        return {name: np.asarray(recipe()) for name, recipe in recipes.items() if name in wanted}


def advection(values: Floats, east_m_s: Floats, north_m_s: Floats, mesh: LonLatMesh) -> Floats:
    """The advection of the values by this wind, per second."""
    wind = (units.Quantity(each, "m/s") for each in (east_m_s, north_m_s))
    return calc.advection(units.Quantity(values, ""), *wind, **_sphere(mesh)).m_as("1/s")


def _sphere(mesh: LonLatMesh) -> dict[str, Any]:
    """The steps at the equator, and the map factors that bring in the meridians' convergence."""
    stretch = 1 / np.cos(np.radians(mesh.lattice.latitude))
    dx, dy = units.Quantity(EARTH_RADIUS_M * np.radians([mesh.step_east, mesh.step_north]), "m")
    return {"dx": dx, "dy": dy, "parallel_scale": stretch, "meridional_scale": np.ones_like(stretch)}
