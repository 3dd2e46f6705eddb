"""Where a ball is expected to go."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np


@dataclass(frozen=True)
class Path:
    """A forecast of the ball's centre, in the table frame."""

    times: np.ndarray  # s
    positions: np.ndarray  # m
    velocities: np.ndarray  # m/s
    contacts: np.ndarray  # whether the ball met the table or a cushion since the time before
    spread: Callable[[], np.ndarray] = lambda: np.empty(0)

    @cached_property
    def std(self) -> np.ndarray:
        """The expected distance (RMS, m) from the truth; empty if unknown. Costly, so on demand."""
        return self.spread()
