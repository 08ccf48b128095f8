"""Varied weather seen by varied radars, from which the bundled melting-layer model learns."""

from dataclasses import replace

import numpy as np

from processing.core.records.radar_profiles import ProfileQuantity, RadarPosition
from processing.simulation.melting import SimulatedProfiles, SimulatedRadar, Weather, simulate_profiles


def random_case(seed: int, count: int) -> SimulatedProfiles:
    """Some weather seen by some radar: a cloud radar, a rain radar, or one in orbit."""
    random = np.random.default_rng([seed, 1])
    within = random.uniform
    band = random.choice(["cloud", "rain", "orbit"], p=[0.35, 0.4, 0.25])
    level_m = within(1200 if band == "orbit" else 500, 5200)
    rain_dbz = {"cloud": within(-12, 25), "rain": within(5, 40), "orbit": within(14, 38)}[band]
    weather = Weather(
        freezing_level_m=level_m,
        depth_m=within(250, 550) + 9 * max(rain_dbz - 10, 0) * within(0.3, 1.6),
        echo_top_m=level_m + within(700, 6000),
        echo_base_m=level_m - within(900, 2500) if random.random() < 0.15 else -1000,
        rain_dbz=rain_dbz,
        bright_band_db=within(-1, 4) if band == "cloud" else within(3.5, 12),
        snow_db=within(-12, -2) if band == "cloud" else within(-7, 1),
        snow_db_km=within(-7, 0 if band == "cloud" else -1),
        rain_db_km=within(-5, 1) if band == "cloud" else within(-1.5, 2),
        rain_speed_m_s=np.clip(3.5 + rain_dbz / 10 + within(-1, 1), 2.8, 8.5),
        snow_speed_m_s=within(0.7, 1.9),
        ldr_peak_db=within(-20, -11),
        rho_hv_dip=within(0.03, 0.2),
        zdr_peak_db=within(0.4, 2.2),
        texture_db=within(0.3, 1.6),
    )
    weather = random.choice(np.array(_kinds(random, weather)), p=[0.54, 0.11, 0.1, 0.09, 0.12, 0.04])
    gate_m = random.choice([25, 30, 50, 75, 100, 150, 200])
    quantities = {
        each for each in ProfileQuantity if random.random() < (0.92 if each is ProfileQuantity.Z else 0.45)
    }
    radar = SimulatedRadar(
        quantities=quantities if quantities and random.random() < 0.85 else tuple(ProfileQuantity),
        gate_m=gate_m,
        first_gate_m=within(25, 300),
        ceiling_m=max(within(3500, 11000), level_m + 1000),
        blur_m=gate_m * 0.4 + (within(0, 150) if band == "rain" and random.random() < 0.4 else 0),
        noise_dbz=rain_dbz - within(15, 55),
        jitter_db=within(0.15, 1),
        ldr_floor_db=within(-40, -24),
        zdr_gain=random.choice([0, 0.5, 1, 1]),
        near_field_m=within(150, 600) * (random.random() < 0.5),
        censors_ldr=random.random() < 0.5,
    )
    if band == "orbit":  # away from nadir, the tilted 5 km footprint smears the layer
        blur_m, clutter_m = np.hypot(90, 400 * (off_nadir := within())), 500 + 1200 * off_nadir
        radar = SimulatedRadar(
            {ProfileQuantity.Z}, 125, clutter_m, 11000, blur_m, within(10, 12), 0, within(0.4, 0.9)
        )
        radar = replace(radar, sidelobe_m=within(1500, 7000) if random.random() < 0.3 else -1000)
    time_s = np.arange(count) * (60.0 if band == "orbit" else random.choice([5.0, 15, 60, 60]))
    return simulate_profiles(time_s, RadarPosition(0, 0, 0), weather, radar, seed)


def _kinds(random: np.random.Generator, rain: Weather) -> list[Weather]:
    """Stratiform rain, and its like without a layer: snow, cloud aloft, warm rain, showers and insects."""
    within = random.uniform
    snow = replace(
        rain, freezing_level_m=-2000, snow_db_km=within(-5, 1), echo_base_m=-1000, texture_db=within(0.5, 3)
    )
    base_m = within(500, 6000)
    aloft = replace(snow, echo_base_m=base_m, echo_top_m=base_m + within(500, 5000), texture_db=within(1, 4))
    warm = replace(
        rain,
        freezing_level_m=7000,
        echo_top_m=within(1000, 4500),
        echo_base_m=-1000,
        rain_db_km=within(-2, 0.5),
        rain_speed_m_s=within(1, 6),
        texture_db=within(0.5, 2.5),
    )
    shower = replace(
        rain,
        convective=True,
        rain_dbz=rain.rain_dbz + within(0, 14),
        snow_speed_m_s=within(2, 5),
        texture_db=within(0.7, 2.5),
    )
    insects = replace(warm, insects=True, echo_top_m=within(600, 3000), texture_db=within(2, 5))
    return [rain, snow, aloft, warm, shower, insects]
