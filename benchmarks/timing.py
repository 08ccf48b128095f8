"""Elapsed and processor time. On a busy machine only the second means much."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from time import perf_counter, process_time
from typing import NamedTuple, TypeVar

Result = TypeVar("Result")


class Cost(NamedTuple):
    elapsed_s: float
    processor_s: float  # of all threads

    def __str__(self) -> str:
        return f"{self.elapsed_s:7.3f} s ({self.processor_s:7.3f} s of processor)"

    def per(self, number: int) -> "Cost":
        return Cost(self.elapsed_s / number, self.processor_s / number)

    def plus(self, other: "Cost") -> "Cost":
        return Cost(self.elapsed_s + other.elapsed_s, self.processor_s + other.processor_s)

    def against(self, other: "Cost") -> str:
        elapsed, processor = self.elapsed_s / other.elapsed_s, self.processor_s / other.processor_s
        return f"{elapsed:7.1f} times ({processor:.1f} by processor)"


def timed(work: Callable[..., Result], *arguments: object) -> tuple[Result, Cost]:
    elapsed, processor = perf_counter(), process_time()
    result = work(*arguments)
    return result, Cost(perf_counter() - elapsed, process_time() - processor)


def best_of(runs: int, work: Callable[..., object], *arguments: object) -> Cost:
    return min(timed(partial(work, *arguments))[1] for _ in range(runs))


def _ticks() -> tuple[int, int]:
    """Those in which the cores worked, and those in which they waited for the virtual machine's host."""
    counters = Path("/proc/stat")
    user, nice, system, *_, stolen = (
        map(int, counters.read_text().split()[1:9]) if counters.exists() else [0] * 8
    )
    return user + nice + system, stolen


_AT_START = _ticks()


def conditions() -> str:
    """To judge a run by: figures from a crowded host say little of the program."""
    worked, stolen = (now - then for now, then in zip(_ticks(), _AT_START, strict=True))
    share = stolen / max(worked + stolen, 1)
    return f"load {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores; the host withheld {share:.0%}"
