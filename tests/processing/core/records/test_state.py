from dataclasses import replace

import numpy as np
import pytest

from processing import InputError, Settings, State, analyse
from processing.core.geometry.grid import Grid
from processing.core.records.state import stored_parts
from processing.simulation.sky import Sky
from tests.processing.weather import DAY, GOES, GRID, clear_sky, cones, ir_scene, minutes, run, storm


@pytest.mark.parametrize("method", ["cores", "cbtram"])
def test_a_restart_at_every_frame_changes_nothing(method):
    settings = Settings(method=method)
    sky = Sky(GRID, [storm(12, 40), storm(9, 300, age=0, at=(-82.8, 28.3))], GOES)
    scenes = [sky.scene(DAY + minutes(step)) for step in (0, 5, 10, 25, 35, 50, 55)]
    state = None
    for scene, unbroken in zip(scenes, run(scenes, settings), strict=True):
        analysis, state = analyse(scene, state and State.from_bytes(state.to_bytes()), settings)
        assert analysis == unbroken
    assert len(analysis.cells) >= 2


def test_the_state_does_not_grow_with_the_series():
    state, sizes = None, []
    for step in range(60):
        _, state = analyse(ir_scene(5 * step, cones((40 + 80 * (step // 3 % 2), 80))), state)
        sizes.append(len(state.to_bytes()))
    assert max(sizes[30:]) < 1.01 * max(sizes[:30])


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda data: data[:-9], "damaged"),
        (lambda data: data[:-1] + b"?", "damaged"),
        (lambda data: data[:8] + b"\x63" + data[9:], "format 99"),
        (lambda data: b"", "not a cbwatch"),
    ],
)
def test_a_spoilt_state_is_refused(spoil, cause):
    with pytest.raises(InputError, match=cause):
        State.from_bytes(spoil(analyse(ir_scene(0, clear_sky()))[1].to_bytes()))


def test_frames_must_come_in_order_on_one_grid():
    _, state = analyse(ir_scene(15, clear_sky()))
    other = Grid("EPSG:4326", 0, 9, 0.02, 0.02, 20, 20)
    with pytest.raises(InputError, match="not later"):
        analyse(ir_scene(15, clear_sky()), state)
    with pytest.raises(InputError, match="another grid"):
        analyse(ir_scene(30, clear_sky(other), other), state)


def test_large_arrays_are_written_from_where_they_are():
    state = analyse(ir_scene(0, clear_sky()))[1]
    large, small = np.arange(300_000, dtype=np.float32), np.array([True, False])
    state = replace(
        state, products={"any": {"before": small, "large": large, "empty": large[:0], "after": ~small}}
    )
    assert sum(np.shares_memory(np.frombuffer(part, np.uint8), large) for part in stored_parts(state)) == 1
    np.testing.assert_equal(State.from_bytes(state.to_bytes()).products, state.products)
