"""Varied weather seen by varied radars, from which the bundled melting-layer model learns."""

from dataclasses import replace

import numpy as np

from processing.core.records.radar_profiles import ProfileQuantity, RadarPosition
from processing.simulation.melting import SimulatedProfiles, SimulatedRadar, Weather, simulate_profiles


def random_case(seed: int, count: int) -> SimulatedProfiles:
    """Simulates random weather seen by a random radar: a cloud radar, a rain radar, or one in orbit."""
    random = np.random.default_rng([seed, 1])
    uniform = random.uniform
    band = random.choice(["cloud", "rain", "orbit"], p=[0.35, 0.4, 0.25])
    level_m = uniform(1200 if band == "orbit" else 500, 5200)
    rain_dbz = {"cloud": uniform(-12, 25), "rain": uniform(5, 40), "orbit": uniform(14, 38)}[band]
    weather = Weather(
        freezing_level_m=level_m,
        depth_m=uniform(250, 550) + 9 * max(rain_dbz - 10, 0) * uniform(0.3, 1.6),
        echo_top_m=level_m + uniform(700, 6000),
        echo_base_m=level_m - uniform(900, 2500) if random.random() < 0.15 else -1000,
        rain_dbz=rain_dbz,
        bright_band_db=uniform(-1, 4) if band == "cloud" else uniform(3.5, 12),
        snow_db=uniform(-12, -2) if band == "cloud" else uniform(-7, 1),
        snow_db_km=uniform(-7, 0 if band == "cloud" else -1),
        rain_db_km=uniform(-5, 1) if band == "cloud" else uniform(-1.5, 2),
        rain_speed_m_s=np.clip(3.5 + rain_dbz / 10 + uniform(-1, 1), 2.8, 8.5),
        snow_speed_m_s=uniform(0.7, 1.9),
        ldr_peak_db=uniform(-20, -11),
        rho_hv_dip=uniform(0.03, 0.2),
        zdr_peak_db=uniform(0.4, 2.2),
        texture_db=uniform(0.3, 1.6),
    )
    weather = random.choice(np.array(_kinds(random, weather)), p=[0.54, 0.11, 0.1, 0.09, 0.12, 0.04])
    gate_m = random.choice([25, 30, 50, 75, 100, 150, 200])
    quantities = {
        each for each in ProfileQuantity if random.random() < (0.92 if each is ProfileQuantity.Z else 0.45)
    }
    radar = SimulatedRadar(
        quantities=quantities if quantities and random.random() < 0.85 else tuple(ProfileQuantity),
        gate_m=gate_m,
        first_gate_m=uniform(25, 300),
        ceiling_m=max(uniform(3500, 11000), level_m + 1000),
        blur_m=gate_m * 0.4 + (uniform(0, 150) if band == "rain" and random.random() < 0.4 else 0),
        noise_dbz=rain_dbz - uniform(15, 55),
        jitter_db=uniform(0.15, 1),
        ldr_floor_db=uniform(-40, -24),
        zdr_gain=random.choice([0, 0.5, 1, 1]),
        near_field_m=uniform(150, 600) * (random.random() < 0.5),
        censors_ldr=random.random() < 0.5,
    )
    if band == "orbit":  # away from nadir, the tilted 5 km footprint smears the layer
        blur_m, clutter_m = np.hypot(90, 400 * (off_nadir := uniform())), 500 + 1200 * off_nadir
        radar = SimulatedRadar(
            {ProfileQuantity.Z}, 125, clutter_m, 11000, blur_m, uniform(10, 12), 0, uniform(0.4, 0.9)
        )
        radar = replace(radar, sidelobe_m=uniform(1500, 7000) if random.random() < 0.3 else -1000)
    time_s = np.arange(count) * (60.0 if band == "orbit" else random.choice([5.0, 15, 60, 60]))
    return simulate_profiles(time_s, RadarPosition(0, 0, 0), weather, radar, seed)


def _kinds(random: np.random.Generator, rain: Weather) -> list[Weather]:
    """Stratiform rain, and its like without a layer: snow, cloud aloft, warm rain, showers and insects."""
    uniform = random.uniform
    snow = replace(
        rain, freezing_level_m=-2000, snow_db_km=uniform(-5, 1), echo_base_m=-1000, texture_db=uniform(0.5, 3)
    )
    base_m = uniform(500, 6000)
    aloft = replace(
        snow, echo_base_m=base_m, echo_top_m=base_m + uniform(500, 5000), texture_db=uniform(1, 4)
    )
    warm = replace(
        rain,
        freezing_level_m=7000,
        echo_top_m=uniform(1000, 4500),
        echo_base_m=-1000,
        rain_db_km=uniform(-2, 0.5),
        rain_speed_m_s=uniform(1, 6),
        texture_db=uniform(0.5, 2.5),
    )
    shower = replace(
        rain,
        convective=True,
        rain_dbz=rain.rain_dbz + uniform(0, 14),
        snow_speed_m_s=uniform(2, 5),
        texture_db=uniform(0.7, 2.5),
    )
    insects = replace(warm, insects=True, echo_top_m=uniform(600, 3000), texture_db=uniform(2, 5))
    return [rain, snow, aloft, warm, shower, insects]
