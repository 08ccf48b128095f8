"""Lets only one thread at a time load modules.

Heavy libraries are loaded on first use. Python locks each module singly, so two threads that enter a circle
of imports at different points, as in xarray and dask, meet half-made modules and fail.
"""

import importlib
from functools import cache
from threading import RLock
from types import ModuleType

PATIENCE_S = 30  # in case the loading thread waits for a lock that this one holds


@cache
def load_in_turn() -> None:
    """Holds for the whole process. An import of what is already loaded does not wait."""
    # No public hook spans a module's execution. Every way of importing passes through this function.
    machinery = vars(importlib)["_bootstrap"]
    load, turn = machinery._find_and_load, RLock()

    def find_and_load(*arguments: object) -> ModuleType:
        ours = turn.acquire(timeout=PATIENCE_S)
        try:
            return load(*arguments)
        finally:
            if ours:
                turn.release()

    machinery._find_and_load = find_and_load
