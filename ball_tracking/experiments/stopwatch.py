"""Times calls, by stage."""

import time
from collections.abc import Callable
from typing import Any, TypeVar

MOST_KEPT = 5000  # for each stage

Result = TypeVar("Result")


class Stopwatch:
    def __init__(self) -> None:
        self.times: dict[str, list[float]] = {}  # s

    def call(self, stage: str, function: Callable[..., Result], *arguments: Any) -> Result:
        started = time.perf_counter()
        result = function(*arguments)
        self._keep(stage, started)
        return result

    def fruitful(self, stage: str, function: Callable[..., Result], *arguments: Any) -> Result:
        """Counts only a call that gives something."""
        started = time.perf_counter()
        if result := function(*arguments):
            self._keep(stage, started)
        return result

    def _keep(self, stage: str, started: float) -> None:
        elapsed, kept = time.perf_counter() - started, self.times.setdefault(stage, [])
        if len(kept) < MOST_KEPT:
            kept.append(elapsed)
