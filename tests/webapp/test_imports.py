import subprocess
import sys

# It notes which modules are being loaded while it is.
MODULE = """
import time, __main__
__main__.loading.append(__name__)
time.sleep(0.1)
beside = list(__main__.loading)
import colorsys
__main__.loading.remove(__name__)
"""
PROGRAM = """
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from webapp.imports import load_in_turn

loading = []
load_in_turn()
with ThreadPoolExecutor() as pool:
    modules = [pool.submit(__import__, "a"), pool.submit(__import__, "b"), pool.submit(import_module, "c")]
print(*(module.result().beside for module in modules))
"""


def test_threads_load_modules_in_turn(tmp_path):
    for name in "abc":
        (tmp_path / f"{name}.py").write_text(MODULE)
    run = subprocess.run([sys.executable, "-c", PROGRAM], cwd=tmp_path, capture_output=True, text=True)
    assert run.stdout == "['a'] ['b'] ['c']\n", run.stderr
