"""How long each step of a frame takes."""

from time import perf_counter


class Stopwatch:
    def __init__(self) -> None:
        self.seconds: dict[str, float] = {}
        self._last = perf_counter()

    def lap(self, step: str) -> None:
        """Adds the time since the last lap to this step."""
        self._last, started = perf_counter(), self._last
        self.seconds[step] = self.seconds.get(step, 0.0) + self._last - started
