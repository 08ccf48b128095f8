import numpy as np
import pytest

from processing.core.motion.flow import Flow
from processing.core.motion.images import extrapolate


def test_a_spot_follows_a_turning_flow_and_the_inflow_is_unknown():
    down, across = np.indices((101, 101), np.float32) - 50
    quarter_turn_an_hour = np.pi / 8 * np.stack([across, -down], axis=-1)
    spot = np.exp(-(down**2 + (across - 30) ** 2) / 8)
    later = next(extrapolate(spot, Flow(quarter_turn_an_hour, (101, 101)), [60]))
    assert np.unravel_index(np.nanargmax(later), later.shape) == pytest.approx((80, 50), abs=3)
    assert np.nanmax(later) > 0.8
    assert np.isnan(later[0, 0])
