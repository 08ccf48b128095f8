"""Turns whatever goes wrong in a file into one line, and keeps libraries quiet."""

import logging
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import RLock

from processing.core.errors import InputError

OnProblem = Callable[[InputError], None]

_one_at_a_time = RLock()  # the netCDF library crashes in two threads at once, even on different files

for _library in ("satpy", "pyresample", "pyorbital", "rasterio"):
    # With no handler at all, their complaints about a file would go to standard error.
    logging.getLogger(_library).addHandler(logging.NullHandler())
    logging.getLogger(_library).propagate = False


@contextmanager
def reading(path: Path, on_problem: OnProblem) -> Iterator[None]:
    """Reports a failure in the block, with the file's name put in front, and carries on after it."""
    try:
        with _one_at_a_time, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError as error:
        on_problem(InputError(f"{path}: {error}"))
    except (FileNotFoundError, PermissionError) as error:
        on_problem(InputError(f"{path}: cannot be opened ({error.strerror or error})"))
    except MemoryError:
        raise
    except Exception as error:  # Format libraries raise errors of every type on damaged files.
        detail = str(getattr(error, "strerror", None) or error)[:160] or type(error).__name__
        on_problem(InputError(f"{path}: cannot be read; it may be truncated or damaged ({detail})"))


def once_each(on_problem: OnProblem) -> OnProblem:
    """A file of many frames would otherwise repeat its problem for each."""
    seen: set[str] = set()

    def report(error: InputError) -> None:
        if str(error) not in seen:
            seen.add(str(error))
            on_problem(error)

    return report
