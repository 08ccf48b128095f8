"""Reads GLM files in a process of its own.

Both HDF5 libraries have one lock for a whole process, which a full disk or a stalled download holds for
seconds. A damaged file can also hang them or crash them. A process pool would not do, since Celery's
processes may not start one.
"""

import atexit
import os
import pickle
import sys
from contextlib import suppress
from pathlib import Path
from subprocess import PIPE, Popen
from threading import Lock, Timer

from processing.core.errors import InputError, UnexpectedError
from processing.core.records.flashes import Flashes
from processing.inputs.readers.errors import reading
from processing.inputs.readers.lightning import glm

TIME_LIMIT_S = 30.0

_lock = Lock()
_running: list[Popen[bytes]] = []  # at most one


def decode(path: Path) -> tuple[glm.GlmFile, Flashes]:
    """Returns a GLM file's header and flashes. Raises FileError if it is unusable."""
    with _lock:
        process = _process()
        assert process.stdin and process.stdout
        limit = Timer(TIME_LIMIT_S, process.kill)
        limit.start()
        try:
            pickle.dump(path.absolute(), process.stdin)
            process.stdin.flush()
            answer: tuple[glm.GlmFile, Flashes] | InputError = pickle.load(process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            _stop()
            raise UnexpectedError(path, f"its reader crashed, or took over {TIME_LIMIT_S:g} s") from None
        finally:
            limit.cancel()
    if isinstance(answer, InputError):
        raise answer
    return answer


def _process() -> Popen[bytes]:
    if _running and _running[0].poll() is not None:
        _stop()
    if not _running:
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
        command = [sys.executable, "-P", "-m", __name__]
        # In its own session, Ctrl-C does not reach it. It ends when its input closes.
        _running.append(Popen(command, stdin=PIPE, stdout=PIPE, env=environment, start_new_session=True))
    return _running[0]


@atexit.register
def _stop() -> None:
    while _running:
        with suppress(OSError), _running.pop() as process:
            process.kill()


def _serve() -> None:
    def answer(value: object) -> None:
        pickle.dump(value, sys.stdout.buffer)
        sys.stdout.buffer.flush()

    with suppress(EOFError):
        while path := pickle.load(sys.stdin.buffer):
            with reading(path, answer):
                header = glm.read_header(path)
                answer((header, glm.read_flashes(header)))


if __name__ == "__main__":
    _serve()
