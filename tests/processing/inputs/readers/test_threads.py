import subprocess
import sys

from tests.processing.inputs.readers.samples import lonlat_dataset, save

# In a process of its own, as the failure is a crash.
PROGRAM = """
import sys
from concurrent.futures import ThreadPoolExecutor
from processing import read_scenes

print(*ThreadPoolExecutor(4).map(lambda path: len(list(read_scenes(path))), sys.argv[1:]))
"""


def test_several_threads_may_read_at_once(tmp_path):
    paths = [save(lonlat_dataset(minutes=range(0, 400, 10)), tmp_path / f"{name}.nc") for name in "ab"]
    run = subprocess.run([sys.executable, "-c", PROGRAM, *paths, *paths], capture_output=True, text=True)
    assert (run.stdout, run.stderr) == ("40 40 40 40\n", "")
