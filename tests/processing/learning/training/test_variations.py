from dataclasses import replace

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from processing.core.atmosphere.climatology import climatology
from processing.core.records.flashes import Flashes
from processing.core.records.scene import ImagerChannel
from processing.learning.training.variations import MAX_WIND_M_S, Variation
from tests.processing.weather import DAY, GRID, cones, ir_scene, run


@given(st.integers(0, 1000), st.integers(0, 900))
def test_a_flash_stays_beneath_its_top_and_both_can_be_traced_back(seed, minute):
    scene = ir_scene(minute, cones((40, 130)))
    time_s = np.array([scene.time.timestamp()])
    lightning = Flashes(
        time_s, time_s, *GRID.to_lonlat([40], [130]), np.ones(1), np.array([time_s - np.array([60, 0])])
    )
    variation = Variation.drawn(GRID, DAY, np.random.default_rng(seed))
    varied = variation.scene(replace(scene, lightning=lightning, atmosphere=climatology(GRID, DAY)))

    ir_k = varied.image.channels[ImagerChannel.IR_WINDOW]
    top = np.array([np.unravel_index(ir_k.argmin(), ir_k.shape)], float)
    flash = np.column_stack(varied.grid.to_pixel(varied.lightning.longitude, varied.lightning.latitude))
    assert np.abs(flash - top).max() <= 0.51
    assert np.abs(variation.sources(top, scene.time) - (40, 130)).max() <= 0.51
    assert np.hypot(*variation.wind_m_s) <= MAX_WIND_M_S
    assert varied.atmosphere.tropopause_k.shape == varied.grid.lattice.latitude.shape


def test_a_standing_storm_moves_with_the_wind_as_it_is_turned():
    variation = Variation(GRID, DAY, wind_m_s=(0, 20), flips=(1,), transposed=True)
    (cell,) = run(variation.scene(ir_scene(15 * n, cones((80, 40)))) for n in range(5))[-1].cells
    assert abs(cell.speed_m_s - 20) < 1 and abs((cell.heading_deg + 180) % 360 - 180) < 3
