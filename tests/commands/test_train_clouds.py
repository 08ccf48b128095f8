import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
import xarray as xr

from cbwatch.main import main
from processing.core.settings.cloud_classes import CloudClass
from processing.core.settings.cloud_model import CloudModel
from tests.processing.cf_files import write_cf
from tests.processing.weather import cones, ir_scene

# The cold cone is at 27.55 N 81.99 W.
LABELS = """time,latitude,longitude,class
2024-07-10T18:00Z,27.55,-81.99,thick_high
2024-07-10T18:14Z,28.8,-83.4,low
2024-07-10T21:00Z,28.8,-83.4,clear
"""
AS_SAVED = """My boxes\r
\r
Date;Time;Lat;Lon;Cloud type\r
10.7.2024;18:00;27,55;-81,99;Ns\r
10.7.2024;18:14;28,8;-83,4; Low cloud \r
"""


@pytest.fixture
def train(tmp_path):
    write_cf([ir_scene(minute, cones((80, 80), radius=30)) for minute in (0, 15)], tmp_path / "ir.nc")

    def with_labels(text, encoding="utf-8"):
        (tmp_path / "boxes.csv").write_bytes(text.encode(encoding))
        words = tmp_path / "ir.nc", "--labels", tmp_path / "boxes.csv", "--output", tmp_path / "model.json"
        return main(["train-clouds", *map(str, words)])

    return with_labels


def test_track_classifies_with_the_trained_model(train, tmp_path, capsys):
    assert train(LABELS) == 0
    assert "2 boxes: 1 low, 1 thick_high. Left out 1" in capsys.readouterr().out
    words = tmp_path / "ir.nc", "--cloud-model", tmp_path / "model.json", "--output", tmp_path / "out"
    assert main(["track", "--fields", *map(str, words)]) == 0
    classes = xr.load_dataset(max((tmp_path / "out/fields").iterdir())).cloud_class.squeeze().values
    assert (classes[80, 80], classes[10, 10]) == (CloudClass.THICK_HIGH, CloudClass.LOW)


def test_a_region_keeps_the_model_beside_its_other_settings(train, tmp_path, cbwatch):
    train(LABELS)
    (tmp_path / "own.toml").write_text('[products.cloud_classes]\nmethod = "etalon"')
    write_cf([ir_scene(30, cones((80, 80)))], tmp_path / "later.nc")
    assert (
        cbwatch.run("ingest", "--region", "a", tmp_path / "ir.nc", "--config", tmp_path / "own.toml")[0] == 0
    )
    released = Path(__file__).parents[1] / "stores/ingested/models/outlook.json"
    models = "--cloud-model", tmp_path / "model.json", "--detector-model", released
    assert cbwatch.run("ingest", "--region", "a", tmp_path / "later.nc", *models)[0] == 0
    with closing(sqlite3.connect(next(cbwatch.folder.glob("*.sqlite3")))) as database:
        own = json.loads(database.execute("select overrides from regions_region").fetchone()[0])
    model = json.loads((tmp_path / "model.json").read_text())
    assert own.pop("cores")["model"]["core"] == json.loads(released.read_text())["core"]
    assert own == {"products": {"cloud_classes": {"method": "etalon", "enabled": True, "model": model}}}


def test_labels_as_a_spreadsheet_saves_them_give_the_same_model(train, tmp_path):
    train(LABELS)
    clean = CloudModel.read(tmp_path / "model.json")
    assert train(AS_SAVED, "utf-16") == 0
    assert CloudModel.read(tmp_path / "model.json") == clean


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (LABELS.replace("low", "fluffy"), "line 3: class 'fluffy' is unknown"),
        (LABELS.replace("2024", "2023"), "no box lies in a satellite image"),
        (LABELS.replace("-8", "8"), "no box lies in a satellite image"),
        (LABELS.replace("low", "thick_high"), "all of one class"),
        (LABELS.splitlines()[0], "holds no labelled box"),
    ],
)
def test_bad_labels_get_one_line_and_spare_the_old_model(train, tmp_path, capsys, text, cause):
    (tmp_path / "model.json").write_text("old")
    assert train(text) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "boxes.csv" in line
    assert cause in line
    assert (tmp_path / "model.json").read_text() == "old"
