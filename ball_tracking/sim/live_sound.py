"""The cell's sound as a stream of blocks, to which impacts are added as they become known."""

from collections.abc import Iterable, Iterator

import numpy as np

from ball_tracking.cell.schema import Cell
from ball_tracking.hearing.signals import AudioBlock
from ball_tracking.sim.acoustics import Soundscape
from ball_tracking.sim.clicks import play_impacts
from ball_tracking.sim.episode import Impact


class LiveSound:
    def __init__(self, cell: Cell, block_size: int, rng: np.random.Generator) -> None:
        self._sound, self._rng = Soundscape(cell, rng), rng
        self._pitch, self._size = cell.simulated_ball.pitch, block_size
        self.period = block_size / self._sound.rate  # s
        self._started = False

    def play(self, impacts: Iterable[Impact]) -> None:
        play_impacts(self._sound, impacts, self._pitch, self._rng)

    def blocks(self, now: float) -> Iterator[AudioBlock]:
        """Those that have been completed by `now`. The first call starts the audio."""
        if not self._started:
            # A little slack, so that a timer's jitter seldom holds a block for a whole period.
            self._started, self._sound.start_time = True, now - self.period / 4
        while self._sound.now + self.period <= now:
            yield self._sound.read(self._size)
