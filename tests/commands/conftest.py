import os
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest

from tests.commands.storm_files import storm_files


@pytest.fixture(scope="session")
def paths(tmp_path_factory):
    return storm_files(tmp_path_factory.mktemp("storms"))


class Installation:
    """Runs the real command, in a process and a data folder of its own."""

    def __init__(self, folder, program=("-m", "cbwatch")):
        self.folder, self.program = folder, program

    def start(self, *words, **environment):
        return subprocess.Popen(
            [sys.executable, *self.program, *map(str, words)],
            env=os.environ | {"CBWATCH_DATA_DIR": str(self.folder)} | environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            # A test run started in the background would pass on that Ctrl-C is ignored.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )

    def run(self, *words, **environment):
        process = self.start(*words, **environment)
        out, errors = process.communicate(timeout=300)
        return process.returncode, out, errors

    @contextmanager
    def serving(self, *words, **environment):
        process = self.start(*words, "--port", 0, **environment)
        try:
            line = process.stdout.readline()
            assert "http://" in line, process.stderr.read()
            yield next(word for word in line.split() if word.startswith("http://"))
            process.send_signal(signal.SIGINT)
            assert "Traceback" not in process.communicate(timeout=120)[1]
        finally:
            process.kill()
            process.wait()


@pytest.fixture
def cbwatch(tmp_path):
    return Installation(tmp_path / "data")
