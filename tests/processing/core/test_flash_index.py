from dataclasses import replace

import numpy as np
import pyproj
from hypothesis import example, given, settings
from hypothesis import strategies as st

from processing.core.flash_index import FlashIndex
from processing.core.geometry.places import in_space_km
from processing.core.records.flashes import Flashes

GEOD = pyproj.Geod(ellps="WGS84")
TOLERANCE_KM = 0.0011  # by which a straight line falls short of 100 km along the ground


def flashes_at(longitude, latitude, count):
    times = np.zeros(len(count))
    return Flashes(times, times, *np.array([longitude, latitude, count], float), np.empty((0, 2)))


def scattered(random, longitude, latitude, count):
    start = np.full(count, longitude), np.full(count, latitude)
    return GEOD.fwd(*start, random.uniform(0, 360, count), random.uniform(0, 120e3, count))[:2]


@settings(deadline=None)
@given(st.floats(-180, 180), st.floats(-90, 90), st.integers(0, 2**32))
@example(180.0, -17.0, 0)
@example(-179.9, 65.0, 1)
@example(0.0, 90.0, 2)
def test_the_index_agrees_with_the_geodesic_of_pyproj(longitude, latitude, seed):
    random = np.random.default_rng(seed)
    flashes = flashes_at(*scattered(random, longitude, latitude, 60), random.integers(0, 4, 60))
    places, radii_km = scattered(random, longitude, latitude, 8), random.uniform(1, 100, 8)
    index, vectors = FlashIndex(flashes), in_space_km(*places)
    within, counts = index.within(vectors, radii_km), index.count(vectors, radii_km)
    nearest = index.nearest(vectors, radii_km)

    for n, (east, north, radius_km) in enumerate(zip(*places, radii_km, strict=True)):
        true_km = (
            GEOD.inv(np.full(60, east), np.full(60, north), flashes.longitude, flashes.latitude)[2] / 1e3
        )
        surely, perhaps = (np.flatnonzero(true_km <= radius_km + km) for km in (0, TOLERANCE_KM))
        assert set(surely) <= set(within[n]) <= set(perhaps)
        assert flashes.count[surely].sum() <= counts[n] <= flashes.count[perhaps].sum()
        if len(within[n]):
            assert abs(nearest.distance_km[n] - true_km.min()) <= TOLERANCE_KM
            assert true_km[nearest.row[n]] <= true_km.min() + TOLERANCE_KM
        else:
            assert (nearest.distance_km[n], nearest.row[n]) == (np.inf, -1)


def test_a_flash_across_the_antimeridian_is_near_and_its_window_counts_whole():
    windows = replace(flashes_at([179.99, 0, -179.95], [0, 0, 0], [0, 1, 7]), end_s=np.full(3, 900.0))
    index = FlashIndex(windows)
    place = in_space_km(np.array([179.95]), np.array([0.0]))
    assert index.count(place, 15).tolist() == [7]
    distance_km, row = index.nearest(place, 15)
    assert (distance_km.round(2).tolist(), row.tolist()) == ([11.13], [2])  # 0.1 degrees of the equator


def test_the_reach_of_a_flash_is_found_but_not_counted():
    index, place = FlashIndex(flashes_at([0.3, 0.1], [0, 0], [1, 0])), in_space_km(np.zeros(1), np.zeros(1))
    assert (index.within(place, 15)[0].tolist(), index.nearest(place, 15).row.tolist()) == ([1], [1])
    assert (index.count(place, 15).tolist(), index.count(place, 40).tolist()) == ([0], [1])


def test_the_rim_belongs_to_the_circle():
    index, place = FlashIndex(flashes_at([0], [0], [1]), np.array([[3.0, 4.0]])), np.zeros((1, 2))
    assert (index.count(place, 5).tolist(), index.nearest(place, 5).row.tolist()) == ([1], [0])


def test_no_flashes_and_no_places_are_no_error():
    index, place = FlashIndex(flashes_at([], [], [])), in_space_km(np.zeros(1), np.zeros(1))
    assert (index.count(place, 15).tolist(), index.nearest(place, np.inf).row.tolist()) == ([0], [-1])
    assert (index.within(place[:0], 15), index.nearest(place[:0], np.empty(0)).row.tolist()) == ([], [])
