from datetime import timedelta

from hypothesis import given, settings
from hypothesis import strategies as st

from processing.warnings.replay import Replay
from tests.processing.warnings.cases import AIRPORT, NOON, at, frame, so_far, status, storm


def minute_of(time):
    return (time - NOON).total_seconds() / 60


def replayed(flashes, watched, frames=(), **options):
    reports = [at(minute) for first, last in watched for minute in range(first + 1, last + 1)]
    replay = Replay(
        [AIRPORT],
        lambda time, _: [so_far(flashes, watched, minute_of(time))][: len(watched)],
        reports,
        **options,
    )
    for each in frames:
        replay.add(each.time, {AIRPORT.icao: each})
    changes = [(minute_of(answer.time), answer.level) for _, answer in replay.until()]
    return [
        change for before, change in zip([(0, ""), *changes], changes, strict=False) if before[1] != change[1]
    ]


def test_a_storm_takes_the_airport_through_every_level():
    changes = replayed(storm(-90, 45, first=0, last=120), [(-60, 200)])
    assert [level for _, level in changes[:5]] == ["unknown", "none", "watch", "warning", "lightning"]
    assert [level for _, level in changes[5:]] in (["none"], ["watch", "none"])
    times = {level: minute for minute, level in changes}
    assert 10 < times["lightning"] - times["warning"] < 45


def test_changes_are_dated_by_the_flash_and_by_its_timer():
    stop, all_clear = replayed([(0.25, 1, 0), (7.5, 1, 0)], [(-60, 100)])[2:4]
    assert (stop, all_clear[0]) == ((0.25, "lightning"), 37.5)


def test_a_gap_shows_in_a_replay():
    assert replayed([], [(-60, 0), (90, 130)])[1:] == [(-30, "none"), (3, "unknown"), (120, "none")]
    assert [level for _, level in replayed([], [], [frame(0), frame(90)])] == ["none", "unknown", "none"]


def test_a_late_image_is_acted_on_late():
    frames = [frame(0), frame(5, arrival=0)]
    assert replayed([], [], frames, image_delay=timedelta(minutes=7)) == [(7, "none"), (12, "warning")]


@settings(max_examples=10)
@given(st.integers(-60, 60), st.integers(0, 60), st.integers(0, 60), st.integers(0, 10))
def test_a_replay_gives_what_a_fresh_start_gives_at_any_minute(east_km, speed_km_h, gap_start, gap):
    watched = [(-40, gap_start), (gap_start + gap, 80)]
    flashes = [
        each for each in storm(east_km, speed_km_h, 0, 40) if not gap_start < each[0] <= gap_start + gap
    ]
    changes = replayed(flashes, watched)
    for minute in range(-30, 80, 3):
        in_force = [level for since, level in changes if since <= minute][-1]
        assert in_force == status(minute, [so_far(flashes, watched, minute)]).level
