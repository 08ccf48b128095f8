"""A storm's motion is its pattern's, whatever happens to its shape."""

import cv2
import numpy as np
import pytest

from processing import Aerodrome, State, analyse, read_scenes
from processing.core.geometry.grid import Grid
from processing.core.records.scene import NO_ECHO_DBZ, RadarImage, Scene
from processing.inputs.tables.aerodromes import read_aerodromes
from tests.processing.weather import DAY, GRID, cones, distance_km, ir_scene, minutes, run

PLANE = Grid("+proj=aeqd +lat_0=50 +lon_0=10 +ellps=WGS84", -90_500, 90_500, 1000, 1000, 181, 181)
NORTH, EAST = np.mgrid[90:-91:-1, -90:91].astype(float)
WAVES = np.random.default_rng(3).normal(0, (0.35, 0.35, 3), (12, 3))


def towards(heading_deg):
    return np.array([np.sin(np.radians(heading_deg)), np.cos(np.radians(heading_deg))])


def echo(start_km, speed_m_s, heading_deg, minute, radius_km, line_km=(0, 0), line_deg=0):
    """A textured storm, round or drawn out between these two distances along a line."""
    centre = start_km + towards(heading_deg) * speed_m_s * minute * 0.06
    east, north = EAST - centre[0], NORTH - centre[1]
    x, y = towards(line_deg)
    along = np.clip(east * x + north * y, *line_km)
    outward = np.hypot(east - along * x, north - along * y) / radius_km
    dbz = 54 - 14 * outward**2 + sum(0.8 * np.sin(a * east + b * north + c) for a, b, c in WAVES)
    return np.where(dbz > 5, dbz, NO_ECHO_DBZ).astype(np.float32)


def replay(images, sites=(), seen=True):
    state, analyses = None, []
    for n, dbz in enumerate(images):
        time = DAY + minutes(5 * n)
        scene = Scene(time, PLANE, radar=RadarImage(time, np.where(seen, dbz, np.float32(np.nan))))
        analysis, state = analyse(scene, state and State.from_bytes(state.to_bytes()), aerodromes=sites)
        analyses.append(analysis)
    return analyses


def site_at(east_km, north_km):
    longitude, latitude = PLANE.to_lonlat(90 - north_km, 90 + east_km)
    return Aerodrome("SITE", float(latitude), float(longitude))


def off_deg(a, b):
    return abs((a - b + 180) % 360 - 180)


def check_motion(analyses, speed_m_s, heading_deg):
    for analysis in analyses[1:]:
        cell = max(analysis.cells, key=lambda each: each.footprint.area_km2)
        assert cell.speed_m_s == pytest.approx(speed_m_s, rel=0.1)
        assert off_deg(cell.heading_deg, heading_deg) < 8


@pytest.mark.parametrize(
    ("speed_m_s", "heading_deg", "radius_km"), [(20, 90, 20), (12, 0, 12), (28, 200, 30), (16, 305, 16)]
)
def test_a_storm_that_enters_the_data_has_its_speed_and_arrives_on_time(speed_m_s, heading_deg, radius_km):
    way = towards(heading_deg)
    seen = EAST * way[0] + NORTH * way[1] > -60
    start_km, lead_km = -way * (60 + radius_km / 3), speed_m_s * 0.06 * 45
    site = site_at(*(start_km + way * (radius_km + 15 + lead_km)))
    images = [echo(start_km, speed_m_s, heading_deg, 5 * n, radius_km) for n in range(6)]
    analyses = replay(images, [site], seen)

    check_motion(analyses, speed_m_s, heading_deg)
    reports = [each.aerodromes[0] for each in analyses[1:]]
    assert [each.arrival_minutes for each in reports] == pytest.approx([40, 35, 30, 25, 20], abs=3)
    for report, due in zip(reports, range(40, 15, -5), strict=True):
        assert report.earliest_arrival_minutes < due < (report.latest_arrival_minutes or 61)


@pytest.mark.parametrize(
    ("speed_m_s", "heading_deg", "line_deg", "radius_km"),
    [(15, 120, 30, 7), (22, 10, 130, 10), (10, 250, 0, 5)],
)
def test_a_line_that_reaches_beyond_the_radar_moves_as_its_echo_does(
    speed_m_s, heading_deg, line_deg, radius_km
):
    start_km = -50 * towards(heading_deg)
    images = [
        echo(start_km, speed_m_s, heading_deg, 5 * n, radius_km, (-300, 300), line_deg) for n in range(6)
    ]
    analyses = replay(images, seen=np.hypot(EAST, NORTH) < 88)
    check_motion(analyses, speed_m_s, heading_deg)
    assert {cell.building_m_s for each in analyses[1:] for cell in each.cells} == {0}


@pytest.mark.parametrize(
    ("speed_m_s", "heading_deg", "line_deg", "growth_m_s"),
    [(12, 90, 180, 20), (18, 330, 220, 12), (8, 200, 80, 25)],
)
def test_growth_at_one_end_of_a_line_is_no_motion_but_brings_it_to_an_aerodrome(
    speed_m_s, heading_deg, line_deg, growth_m_s
):
    start_km = -25 * towards(heading_deg) - 25 * towards(line_deg)
    images = [
        echo(start_km, speed_m_s, heading_deg, 5 * n, 6, (-30, growth_m_s * 0.3 * n), line_deg)
        for n in range(9)
    ]
    tip_km = start_km + 0.06 * 75 * (speed_m_s * towards(heading_deg) + growth_m_s * towards(line_deg))
    analyses = replay(images, [site_at(*tip_km + 5 * towards(line_deg))])

    check_motion(analyses, speed_m_s, heading_deg)
    (cell,) = analyses[-1].cells
    assert (
        cell.building_m_s == pytest.approx(growth_m_s, rel=0.35) and off_deg(cell.building_deg, line_deg) < 8
    )
    assert cell.extrapolations[1].area_km2 > 1.1 * cell.footprint.area_km2
    assert analyses[-1].aerodromes[0].storm_state == "approaching"


def test_a_merge_moves_the_centre_and_not_the_velocity():
    def both(minute):
        beside = echo(np.array([-40, 46 - 0.5 * minute]), 10, 90, minute, 6)
        return np.maximum(echo(np.array([-40, 0]), 10, 90, minute, 18), beside)

    analyses = replay(both(5 * n) for n in range(12))
    assert [cell.merged_from for each in analyses for cell in each.cells if cell.merged_from] == [(1,)]
    check_motion(analyses, 10, 90)


def test_a_new_cell_starts_with_its_neighbours_motion_and_more_doubt():
    def image(n):
        old = echo(np.array([-50, 0]), 18, 60, 5 * n, 12)
        return np.maximum(old, echo(np.array([-50, -50]), 18, 60, 5 * n, 5)) if n == 5 else old

    old, new = replay(map(image, range(6)))[-1].cells
    assert new.speed_m_s == pytest.approx(18, rel=0.15) and off_deg(new.heading_deg, 60) < 8
    assert new.speed_error_m_s > 1.5 * old.speed_error_m_s


def test_an_image_that_is_mostly_missing_is_passed_over():
    images = [cones((80, 30 + 8 * n)) for n in range(3)]
    images[1][:, 60:] = np.nan
    (cell,) = run([ir_scene(15 * n, image) for n, image in enumerate(images)])[-1].cells
    assert cell.speed_m_s == pytest.approx(8 * 1000 * GRID.spacing_km[1] / 900, rel=0.1)


@pytest.mark.parametrize(("radius_km", "speed_m_s"), [(6, 15), (10, 25), (20, 20)])
def test_no_frame_says_clear_ahead_of_a_storm_that_is_just_entering(radius_km, speed_m_s):
    start_km = np.array([-90 - 2 * radius_km, 0])
    site = site_at(-90 + 15 + 0.06 * speed_m_s * 35, 0)
    analyses = replay([echo(start_km, speed_m_s, 90, 5 * n, radius_km) for n in range(8)], [site])
    with_storm = [each for each in analyses if any(cell.stage != "initiation" for cell in each.cells)]
    assert len(with_storm) > 3
    assert "clear" not in {each.aerodromes[0].storm_state for each in with_storm}


def test_speed_has_no_cap():
    (cell,) = run([ir_scene(15 * n, cones((80, 30 + 20 * n))) for n in range(4)])[-1].cells
    assert cell.speed_m_s == pytest.approx(20 * 1000 * GRID.spacing_km[1] / 900, rel=0.05)


@pytest.mark.parametrize(
    ("case", "speed_m_s", "heading_deg", "due_minutes"),
    [
        ("storm-entering-edge", 20, 90, 45),
        ("line-past-radar-range", 15, 120, None),
        ("line-building-at-end", 12, 90, 42),
    ],
)
def test_made_cases_with_known_motion(real_data, case, speed_m_s, heading_deg, due_minutes):
    folder, state, analyses = real_data / "field" / case, None, []
    sites = read_aerodromes(folder / "sites.csv") if due_minutes else ()
    for scene in read_scenes(folder / "radar.nc"):
        analysis, state = analyse(scene, state, aerodromes=sites)
        analyses.append(analysis)
    check_motion(analyses, speed_m_s, heading_deg)
    for n, analysis in enumerate(analyses[1:9] if due_minutes else (), -1):
        assert analysis.aerodromes[0].arrival_minutes == pytest.approx(due_minutes - 5 * n, abs=1)


def echo_step(before, now, cell):
    """East and north, by OpenCV's correlation of the 60 km around the cell."""
    grid = now.grid
    row, column = (round(float(n)) for n in grid.to_pixel(cell.footprint.longitude, cell.footprint.latitude))
    wide, near = (
        np.fmax(each.radar.reflectivity_dbz, 15)[row - half : row + half, column - half : column + half]
        for each, half in ((before, 45), (now, 30))
    )
    fit = cv2.matchTemplate(wide, near, cv2.TM_CCOEFF_NORMED)
    fit = cv2.resize(fit, None, fx=10, fy=10, interpolation=cv2.INTER_CUBIC)
    return grid.pixel_axes_km(row, column) @ (
        15.45 - np.divide(np.unravel_index(fit.argmax(), fit.shape), 10)
    )


def test_the_groningen_storm_is_one_track_that_heads_as_its_echo_does(real_data):
    scenes = list(read_scenes(real_data / "radar/knmi-20180601"))[:12]  # to 14:30
    cells = [
        max(
            (cell for cell in each.cells if distance_km(cell.footprint, (6.58, 53.12)) < 50),
            key=lambda cell: cell.footprint.area_km2,
        )
        for each in run(scenes)[4:]
    ]
    assert len({cell.track_id for cell in cells}) == 1
    steps = [echo_step(*each) for each in zip(scenes[3:], scenes[4:], cells, strict=False)]
    for n in range(2, 8):  # against the last 15 minutes, as one pair of images is good to some 25°
        assert off_deg(cells[n].heading_deg, np.degrees(np.arctan2(*sum(steps[n - 2 : n + 1])))) <= 20


def test_an_arrival_is_steadied_from_frame_to_frame_across_a_restart():
    """The same last image, after others in which the storm reached further."""

    def last_arrival(first_radius_km):
        radii_km = [first_radius_km] * 4 + [12]
        images = [echo(np.array([-70, 0]), 12, 90, 5 * n, km) for n, km in enumerate(radii_km)]
        return [each.aerodromes[0].arrival_minutes for each in replay(images, [site_at(0, 0)])[-2:]]

    (_, steady), (before, after) = last_arrival(12), last_arrival(16)
    assert before - 5 < after < steady
