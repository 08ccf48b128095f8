"""Weak Cb and TCu are told from layer cloud and its rain by their shape."""

from collections import Counter
from dataclasses import replace
from importlib.resources import files

import numpy as np
import pytest

from processing import read_scenes
from processing.core.atmosphere.climatology import climatology
from processing.core.records.cells import Source, Stage
from processing.core.records.scene import NO_ECHO_DBZ, ImagerChannel, RadarImage
from processing.core.records.situation import Situation
from processing.core.settings import Settings
from processing.inputs.tables.aerodromes import read_aerodromes
from processing.pipeline.aerodromes.assessment import assess_aerodromes
from tests.processing.pipeline.aerodromes.situations import (
    EAST_KM,
    GRID,
    MIDNIGHT,
    NOON,
    NORTH_KM,
    SITE,
    cloud,
    disc,
    echo,
    report,
    storm,
)

WINTER = MIDNIGHT.replace(month=1)
AWAY_KM = np.hypot(EAST_KM, NORTH_KM)
RAIN = (27 + 2 * np.sin(EAST_KM / 5)).astype(np.float32)


def shower(peak_dbz):
    return np.maximum(peak_dbz - AWAY_KM**2 / 2, NO_ECHO_DBZ).astype(np.float32)


def sheet(top_k):
    return cloud(top_k, radius_km=99)


def cell(stage, distance_km=0, time=NOON):
    return (replace(storm(90, distance_km, time=time), source=Source.SATELLITE, stage=stage),)


def verdict(found):
    assert found.explanation["uncalibrated"]
    return found.cb_class, (found.explanation["rule"] or {}).get("name")


@pytest.mark.parametrize(
    ("dbz", "channels", "expected"),
    [
        (shower(28), cloud(245), ("CB", None)),
        (shower(28), sheet(245), ("CB", None)),
        (RAIN, cloud(245), ("CB", None)),
        (RAIN, sheet(245), ("TCU", "weak_echo")),
        (echo(), cloud(225), ("NONE", None)),
        (shower(28), None, ("CB", "shower")),
        (shower(21), None, ("TCU", "shower")),
        (shower(18), None, ("NONE", None)),
        (shower(28), {ImagerChannel.IR_WINDOW: disc(250, 280)}, ("CB", "shower")),
        (shower(28), {ImagerChannel.IR_WINDOW: disc(266, 280)}, ("TCU", "shower")),
        (shower(28), {ImagerChannel.IR_WINDOW: disc(275, 280)}, ("NONE", None)),
    ],
)
def test_a_weak_winter_cb_stays_a_cb(dbz, channels, expected):
    assert verdict(report(dbz, channels, time=WINTER)) == expected


@pytest.mark.parametrize(
    "dbz",
    [
        RAIN,
        np.where(EAST_KM > 10, RAIN, NO_ECHO_DBZ),
        np.where(np.abs(EAST_KM) < 5, RAIN, NO_ECHO_DBZ),
        np.where(EAST_KM > 17, RAIN, shower(28)),
        echo(30, 1),
        np.where(AWAY_KM < 7, np.random.default_rng(0).uniform(15, 31, GRID.shape), NO_ECHO_DBZ),
    ],
    ids=["widespread", "its edge", "a band", "a patch beside it", "a ship", "ground clutter"],
)
def test_layer_rain_and_clutter_are_no_showers(dbz):
    assert report(dbz.astype(np.float32), time=WINTER).cb_class == "NONE"


@pytest.mark.parametrize(("top_m", "cb_class"), [(None, "TCU"), (4000, "TCU"), (8000, "CB")])
def test_a_weak_summer_shower_is_a_cb_only_with_a_top_of_ice(top_m, cb_class):
    radar = RadarImage(NOON, shower(28), top_m and disc(top_m, 0))
    (found,) = assess_aerodromes(
        [SITE], Situation(NOON, GRID, climatology(GRID, NOON), radar=radar), Settings()
    )
    assert verdict(found) == (cb_class, "shower")
    assert found.metar_group == f"FEW///{cb_class}"


def test_only_a_raised_threshold_turns_the_rules_off():
    low, high = (report(shower(28), site=replace(SITE, cb_threshold=at), time=WINTER) for at in (0.4, 0.9))
    assert (low.cb_class, high.cb_class) == ("CB", "NONE")


@pytest.mark.parametrize(
    ("channels", "cells", "expected"),
    [
        (cloud(255), (), ("TCU", "towering_cloud")),
        (cloud(266), (), ("NONE", None)),
        (cloud(255) | {ImagerChannel.SPLIT_WINDOW: disc(250, 290, 10)}, (), ("NONE", None)),
        ({ImagerChannel.IR_WINDOW: disc(245, 260)}, (), ("NONE", None)),
        ({ImagerChannel.IR_WINDOW: disc(245, 260)}, cell(Stage.INITIATION), ("TCU", "towering_cloud")),
        ({ImagerChannel.IR_WINDOW: disc(245, 260)}, cell(Stage.INITIATION, 25), ("NONE", None)),
        (sheet(250), cell(Stage.INITIATION), ("NONE", None)),
        (sheet(195), (), ("NONE", "layer_cloud")),
        (sheet(220), cell(Stage.RAPID), ("NONE", "layer_cloud")),
        (cloud(195), (), ("CB", None)),
        (cloud(220), cell(Stage.RAPID), ("CB", None)),
        (sheet(195), cell(Stage.MATURE, 35), ("CB", None)),
        (sheet(228), cell(Stage.MATURE), ("CB", None)),
        (sheet(228), cell(Stage.MATURE, 19), ("CB", "storm_cloud")),
        (sheet(228), cell(Stage.MATURE, 21), ("NONE", None)),
        (sheet(250), cell(Stage.MATURE), ("TCU", "towering_cloud")),
    ],
)
def test_classes_from_the_satellite_alone(channels, cells, expected):
    assert verdict(report(None, channels, cells=cells)) == expected


def test_a_shallow_mature_cell_is_a_cb_in_winter():
    assert report(None, cloud(250), time=WINTER, cells=cell(Stage.MATURE, time=WINTER)).cb_class == "CB"


@pytest.mark.parametrize("channels", [sheet(195), cloud(225)])
def test_cold_cloud_in_a_first_image_stays_unknown(channels):
    assert verdict(report(None, channels, first_image=True)) == ("UNKNOWN", None)


def test_widespread_rain_gains_no_cb_and_few_tcu(real_data):
    sites = read_aerodromes(files("processing.pipeline.aerodromes") / "dutch-aerodromes.csv")
    classes = Counter()
    for scene in read_scenes(real_data / "radar/knmi-rain-20100826"):
        situation = Situation(scene.time, scene.grid, climatology(scene.grid, scene.time), radar=scene.radar)
        classes.update(each.cb_class for each in assess_aerodromes(sites, situation, Settings()))
    assert (classes["CB"], classes["TCU"], classes["NONE"]) == (29, 12, 487)
