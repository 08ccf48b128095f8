"""Simulated radar profiles with a known melting layer, and a file of them as Cloudnet would write it.

The shapes are empirical. Their order in height follows Berndsen (2019, section 3.3), and their ranges are
chosen wide: from drizzle to heavy rain, and from S band to W band.
"""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import netCDF4
import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter, gaussian_filter1d
from scipy.special import expit

from processing.core.records.radar_profiles import ProfileQuantity, RadarPosition, RadarProfiles
from processing.core.units import Floats, Mask
from processing.simulation.netcdf import add_variable

Moments = dict[ProfileQuantity, Floats]

_STEP_M = 25.0
_VISIBLE_DB = 3.0  # twice the power of the rain
_NEAR_FIELD_ERRORS = {
    ProfileQuantity.Z: (-30, 15),
    ProfileQuantity.ZDR: (-4, 4),
    ProfileQuantity.LDR: (0, 20),
    ProfileQuantity.CROSS_Z: (-10, 20),
    ProfileQuantity.RHO_HV: (-0.6, 0),
    ProfileQuantity.FALL_SPEED: (-6, 6),
}
_FILE_NAMES = {
    ProfileQuantity.Z: ("Zh", "dBZ"),
    ProfileQuantity.ZDR: ("zdr", "dB"),
    ProfileQuantity.LDR: ("ldr", "dB"),
    ProfileQuantity.CROSS_Z: ("Zhv", "dBZ"),
    ProfileQuantity.RHO_HV: ("rho_hv", "1"),
    ProfileQuantity.FALL_SPEED: ("v", "m s-1"),
}


@dataclass(frozen=True)
class Weather:
    """The defaults are steady rain from a deep cloud."""

    freezing_level_m: float = 3000.0  # above the radar; below 0, it snows
    depth_m: float = 500.0  # of the layer
    echo_top_m: float = 7500.0  # below the freezing level, it is warm rain
    echo_base_m: float = -1000.0  # above 0, nothing reaches the ground
    rain_dbz: float = 28.0
    bright_band_db: float = 8.0  # over the rain; about 0 at W band
    snow_db: float = -2.0  # just above the layer, over the rain
    snow_db_km: float = -4.0
    rain_db_km: float = 0.0  # upwards; attenuation makes it negative
    rain_speed_m_s: float = 6.0
    snow_speed_m_s: float = 1.2
    ldr_peak_db: float = -15.0
    rho_hv_dip: float = 0.09
    zdr_peak_db: float = 1.3
    texture_db: float = 1.0  # of fall streaks and turrets
    convective: bool = False  # updraughts and graupel leave no layer
    insects: bool = False  # the echo is theirs: they hover, and depolarise strongly


@dataclass(frozen=True)
class SimulatedRadar:
    quantities: Collection[ProfileQuantity] = tuple(ProfileQuantity)
    gate_m: float = 50.0
    first_gate_m: float = 150.0
    ceiling_m: float = 9000.0
    blur_m: float = 30.0  # standard deviation of pulse and beam, in height
    noise_dbz: float = -25.0  # at 3 km
    noise_growth: float = 1.0  # 1 from the ground; 0 from orbit, where the range hardly changes
    jitter_db: float = 0.5
    ldr_floor_db: float = -30.0
    zdr_gain: float = 1.0  # 0 at the zenith, where drops look round
    near_field_m: float = 0.0  # below this, clutter and the recovering receiver spoil every quantity
    sidelobe_m: float = -1000.0  # where the ground shows as a thin false echo
    censors_ldr: bool = False  # gives none where the cross-polar channel has only noise


class SimulatedProfiles(NamedTuple):
    profiles: RadarProfiles
    present: Mask
    bottom_m: Floats
    top_m: Floats


def simulate_profiles(
    time_s: Floats,
    site: RadarPosition,
    weather: Weather = Weather(),
    radar: SimulatedRadar = SimulatedRadar(),
    seed: int = 0,
    raining: Mask | None = None,
) -> SimulatedProfiles:
    """Profiles at these POSIX times. Where `raining` is False the sky is clear."""
    random, count = np.random.default_rng(seed), len(time_s)
    fine_m = np.arange(0, radar.ceiling_m + _STEP_M, _STEP_M)
    top_m = weather.freezing_level_m + 35 * _texture(random, (count, 1), 15, 0)
    bottom_m = top_m - weather.depth_m * (1 + 0.06 * _texture(random, (count, 1), 10, 0))
    moments = _moments(random, weather, radar, fine_m, bottom_m, top_m)
    if raining is not None:
        moments[ProfileQuantity.Z][~raining] = -99
    height_m = np.arange(radar.first_gate_m, radar.ceiling_m, radar.gate_m)
    values, snr_db = _measured(random, radar, moments, height_m)
    fields = {each: values[each].astype(np.float32) for each in ProfileQuantity if each in radar.quantities}
    profiles = RadarProfiles(
        time_s=np.asarray(time_s, float),
        height_m=height_m,
        values=fields,
        measured=np.ones(count, bool),
        site=site,
        simulated=True,
        snr_db=snr_db.astype(np.float32),
    )
    middle_m = (top_m + bottom_m)[:, 0] / 2
    middle = np.abs(height_m - middle_m[:, None]).argmin(axis=1)
    present = (snr_db[np.arange(count), middle] > 5) & (middle_m > height_m[0]) & (middle_m < height_m[-1])
    present &= not weather.convective and weather.echo_top_m > weather.freezing_level_m
    if set(radar.quantities) == {ProfileQuantity.Z}:
        power = _blurred(10 ** (moments[ProfileQuantity.Z] / 10), radar, height_m)
        present &= _shows_a_band(power, height_m, bottom_m, top_m)
    edges_m = (np.where(present, edge[:, 0], np.nan) for edge in (bottom_m, top_m))
    return SimulatedProfiles(profiles, present, *edges_m)


def _shows_a_band(power: Floats, height_m: Floats, bottom_m: Floats, top_m: Floats) -> Mask:
    """Whether the layer makes a peak over the rain. Without one, a radar with Z alone cannot find it."""
    peak = np.where((height_m >= bottom_m - 150) & (height_m <= top_m), power, 0).max(axis=1)
    rain = np.where((height_m >= bottom_m - 600) & (height_m <= bottom_m), power, np.inf).min(axis=1)
    return peak >= rain * 10 ** (_VISIBLE_DB / 10)


def _blurred(field: Floats, radar: SimulatedRadar, height_m: Floats) -> Floats:
    blurred = gaussian_filter1d(field, radar.blur_m / _STEP_M, axis=1, mode="nearest")
    return blurred[:, np.rint(height_m / _STEP_M).astype(int)]


def _texture(random: Generator, shape: tuple[int, int], profiles: float, cells: float) -> Floats:
    """Smooth noise of unit variance."""
    gain = np.prod([np.sqrt(2 * np.sqrt(np.pi) * sigma) for sigma in (profiles, cells) if sigma])
    margin = int(2 * profiles)
    noise = random.standard_normal((shape[0] + 2 * margin, shape[1]))
    return gain * gaussian_filter(noise, (profiles, cells), truncate=2.5)[margin : margin + shape[0]]


def _moments(
    random: Generator, weather: Weather, radar: SimulatedRadar, at_m: Floats, bottom_m: Floats, top_m: Floats
) -> Moments:
    shape = (len(top_m), len(at_m))
    melted = (top_m - at_m) / (top_m - bottom_m)  # 0 at the top of the layer, 1 at its bottom
    layered = not weather.convective and weather.echo_top_m > weather.freezing_level_m
    speeding = expit((melted - random.uniform(0.45, 0.7)) * random.uniform(4, 11))
    liquid = speeding if layered else expit((top_m - 300 - at_m) / 700)
    wet = expit((melted - 0.2) * 12) if layered else liquid

    def bump(centre: float, width: float) -> Floats:
        return layered * np.exp(-0.5 * ((melted - centre) / width) ** 2)

    def texture(depth_m: float) -> Floats:
        return _texture(random, shape, 2, depth_m / _STEP_M)

    z = weather.rain_dbz + 2 * _texture(random, (shape[0], 1), 6, 0) + weather.snow_db * (1 - wet)
    z += weather.snow_db_km * (at_m - top_m.clip(0)).clip(0) / 1000
    z += weather.rain_db_km * (np.minimum(at_m, bottom_m.clip(0)) - bottom_m.clip(0)) / 1000
    z += weather.bright_band_db * bump(random.uniform(0.35, 0.5), 0.22)
    z += weather.texture_db * (texture(350) + 0.4 * texture(100))
    outside_m = np.maximum(at_m - weather.echo_top_m + 300, weather.echo_base_m + 300 - at_m).clip(0)
    z -= (outside_m / random.uniform(100, 250)) ** 2
    speed = weather.snow_speed_m_s + (weather.rain_speed_m_s - weather.snow_speed_m_s) * liquid
    speed += (1.2 if weather.convective else 0.12) * texture(500) - 0.06 * (at_m - top_m).clip(0) / 1000
    # Pristine crystals, high in the cloud, mimic a part of the signature.
    aloft_m = top_m.clip(0) + random.uniform(1000, 3500)
    crystals = random.uniform() ** 2 * np.exp(-0.5 * ((at_m - aloft_m) / random.uniform(300, 800)) ** 2)
    ldr = 10 ** (radar.ldr_floor_db / 10) + 10**-2.3 * crystals + 10 ** random.uniform(-4, -2.7) * (1 - wet)
    ldr += 10 ** (weather.ldr_peak_db / 10) * bump(0.55, 0.15)
    zdr = 0.25 + liquid * np.clip(weather.rain_dbz - 20, 0, 30) / 25 + 1.5 * crystals + 0.1 * texture(300)
    rho_hv = random.uniform(0.98, 0.998) - weather.rho_hv_dip * bump(0.62, 0.16) - 0.015 * crystals
    if weather.insects:
        ldr, zdr = 10 ** (random.uniform(-1.8, -0.8) + 0.2 * texture(150)), 4 + texture(200)
        rho_hv, speed = random.uniform(0.5, 0.85) + 0.05 * texture(150), 0.4 * texture(300)
    return {
        ProfileQuantity.Z: z.clip(-99),
        ProfileQuantity.LDR: ldr,
        ProfileQuantity.ZDR: radar.zdr_gain * (zdr + weather.zdr_peak_db * bump(0.68, 0.16)),
        ProfileQuantity.RHO_HV: rho_hv - 0.01 * weather.convective * np.abs(texture(400)),
        ProfileQuantity.FALL_SPEED: speed,
    }


def _measured(
    random: Generator, radar: SimulatedRadar, moments: Moments, height_m: Floats
) -> tuple[Moments, Floats]:
    power = 10 ** (moments[ProfileQuantity.Z] / 10)
    signal = _blurred(power, radar, height_m)
    mean = {
        each: _blurred(power * field, radar, height_m) / signal
        for each, field in moments.items()
        if each is not ProfileQuantity.Z
    }
    noise = 10 ** (radar.noise_dbz / 10) * (height_m / 3000) ** (2 * radar.noise_growth)
    if radar.sidelobe_m > 0:
        sidelobe = np.exp(-0.5 * ((height_m - radar.sidelobe_m) / random.uniform(50, 130)) ** 2)
        signal = signal + noise * sidelobe * 10 ** random.uniform(0, 3, (len(signal), 1))
    snr_db = 10 * np.log10(signal / noise)

    def jitter(scale: float) -> Floats:
        return scale * radar.jitter_db * (1 + 2 * noise / (noise + signal)) * random.normal(size=signal.shape)

    z = 10 * np.log10(signal + noise * radar.noise_growth * random.choice([0, 1])) + jitter(1)
    cross = 10 * np.log10(signal * mean[ProfileQuantity.LDR] + noise * random.choice([0.01, 0.1, 1]))
    cross += jitter(1)
    values = {
        ProfileQuantity.Z: z,
        ProfileQuantity.CROSS_Z: cross,
        ProfileQuantity.LDR: cross - z,
        ProfileQuantity.ZDR: mean[ProfileQuantity.ZDR] + random.normal(0, 0.5) + jitter(0.25),
        ProfileQuantity.RHO_HV: (
            mean[ProfileQuantity.RHO_HV] / (1 + noise / signal * random.uniform()) + jitter(0.005)
        ),
        ProfileQuantity.FALL_SPEED: mean[ProfileQuantity.FALL_SPEED] + jitter(0.15),
    }
    spoilt = (1 - height_m / max(radar.near_field_m, 1)).clip(0) ** random.uniform(0.3, 1.5)
    for quantity, bounds in _NEAR_FIELD_ERRORS.items():
        values[quantity] += spoilt * random.uniform(*bounds)
    if radar.censors_ldr:
        unseen = signal * mean[ProfileQuantity.LDR] < noise * 10 ** random.uniform(-2.5, -0.5)
        values[ProfileQuantity.LDR][unseen] = values[ProfileQuantity.CROSS_Z][unseen] = np.nan
    values[ProfileQuantity.RHO_HV] = values[ProfileQuantity.RHO_HV].clip(0, 1)
    return values, snr_db + jitter(0.5)


def write_profiles(path: Path, profiles: RadarProfiles) -> None:
    """Writes a zenith radar's netCDF file, marked as simulated."""
    with netCDF4.Dataset(path, "w") as file:
        file.setncatts({"Conventions": "CF-1.8", "cloudnet_file_type": "radar", "simulated": "true"})
        since = "seconds since 1970-01-01 00:00:00 +00:00"
        add_variable(file, "time", "f8", profiles.time_s, "time", units=since)
        add_variable(file, "range", "f8", profiles.height_m, "range", units="m")
        add_variable(file, "longitude", "f8", profiles.site.longitude, units="degree_east")
        add_variable(file, "latitude", "f8", profiles.site.latitude, units="degree_north")
        add_variable(file, "altitude", "f8", profiles.site.altitude_m, units="m")
        for quantity, field in profiles.values.items():
            name, units = _FILE_NAMES[quantity]
            values = -field if quantity is ProfileQuantity.FALL_SPEED else field
            add_variable(file, name, "f4", values, "time", "range", units=units)
        if profiles.snr_db is not None:
            add_variable(file, "SNR", "f4", profiles.snr_db, "time", "range", units="dB")
