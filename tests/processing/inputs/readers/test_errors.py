import errno
import os
import pickle
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import h5py
import pytest

from processing import InputError, read_scenes
from processing.core.errors import FileError, UnexpectedError
from processing.inputs.readers.catalogue import Catalogue
from processing.inputs.readers.errors import reading
from processing.inputs.readers.model import grib
from processing.inputs.readers.satellite import abi
from processing.simulation.files import write_abi
from tests.commands.storm_files import scene


def problems_of(*paths):
    problems = []
    catalogue = Catalogue(paths, problems.append)
    if catalogue.times:
        list(catalogue.scenes(catalogue.default_grid()))
    return problems


def planted_bug(*_):
    return {}["typo"]


@pytest.mark.parametrize(
    ("pattern", "damage"),
    [
        ("satellite-files/abi/*M3C13*", "cut"),
        ("satellite-files/abi/*M3C13*", "overwritten"),  # netCDF4 raises RuntimeError, from Cython
        ("radar/knmi-20180601/*1540.h5", "cut"),
        ("radar/knmi-20180601/*1540.h5", "overwritten"),
        ("radar/clutter/*bewid*", "cut"),
        ("radar/other/PrecipRate*000000.grib2", "cut"),
        ("field/ahi-target/*.bz2", "overwritten"),
    ],
)
def test_a_damaged_file_gets_one_line_and_no_traceback(real_data, tmp_path, caplog, pattern, damage):
    original = next(real_data.glob(pattern))
    content = original.read_bytes()
    middle = len(content) // 2
    rest = b"" if damage == "cut" else b"\xa5" * 200 + content[middle + 200 :]
    (path := tmp_path / original.name).write_bytes(content[:middle] + rest)
    (problem,) = problems_of(path)
    assert (type(problem), problem.path, str(problem)) == (FileError, path, f"{path}: {problem.reason}")
    assert "Traceback" not in caplog.text


def test_our_bug_keeps_its_traceback_and_the_other_files_are_read(tmp_path, monkeypatch, caplog):
    (first,), (second,) = write_abi(scene(0), tmp_path), write_abi(scene(10), tmp_path)
    caplog.set_level("WARNING")
    open_netcdf = abi.open_netcdf
    monkeypatch.setattr(
        abi, "open_netcdf", lambda path: (planted_bug if path == first else open_netcdf)(path)
    )
    assert [each.time for each in read_scenes(first, second)] == [scene(10).time]
    assert f"{first}: unexpected error, which may be a bug in cbwatch (KeyError: 'typo')" in caplog.text
    assert "in planted_bug\n" in caplog.text
    assert "damaged (" not in caplog.text


def test_our_bug_in_telling_a_kind_does_not_make_the_file_unsupported(tmp_path, monkeypatch):
    monkeypatch.setattr(grib, "grib_fields", planted_bug)
    (path := tmp_path / "model.grib2").write_bytes(b"GRIB" + bytes(100))
    assert [type(problem) for problem in problems_of(path)] == [UnexpectedError]


@pytest.mark.parametrize(
    "error", [OSError(errno.EMFILE, "Zu viele"), OSError(f"a.tif: {os.strerror(errno.EMFILE)}")]
)
def test_a_lack_of_file_handles_is_raised(error):
    with pytest.raises(OSError) as raised, reading(Path("a.tif"), pytest.fail):
        raise error
    assert raised.value.errno == errno.EMFILE


def test_a_bad_row_carries_its_path_and_line_out_of_a_process(tmp_path):
    (path := tmp_path / "strokes.csv").write_text("time,latitude,longitude\n2024-06-01T12:00Z,95,5\n")
    (problem,) = pickle.loads(pickle.dumps(problems_of(path)))
    assert isinstance(problem, InputError)
    assert (problem.path, problem.line) == (path, 2)
    assert str(problem) == f"{path}, line 2: latitude '95' is out of range; give -90 to 90 degrees"


def test_a_reader_lets_warnings_through():
    with pytest.warns(UserWarning, match="for the host"), reading(Path("a.nc"), pytest.fail):
        warnings.warn("for the host", stacklevel=1)


@pytest.mark.parametrize(
    ("start", "lines"),
    [
        ("from processing import read_scenes; logging.basicConfig()", 3),
        ("from cbwatch.main import main; main(['track', 'missing.nc', '--output', 'out'])", 0),
    ],
)
def test_libraries_are_heard_in_a_host_program_but_not_in_the_command(tmp_path, start, lines):
    noise = "[logging.getLogger(name).error('noise') for name in ('satpy.scene', 'rasterio._env')]"
    program = f"import logging, warnings; {start}; {noise}; warnings.warn('noise')"
    result = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True, check=True)
    assert result.stderr.count(b"noise") == lines


def test_a_missing_attribute_is_the_fault_of_the_file(real_data, tmp_path):
    path = Path(shutil.copy(next(real_data.glob("radar/knmi-20180601/*.h5")), tmp_path))
    path.chmod(0o600)
    with h5py.File(path, "a") as file:
        del file["geographic"].attrs["geo_row_offset"]
    assert [problem.reason for problem in problems_of(path)] == ["lacks the attribute 'geo_row_offset'"]
