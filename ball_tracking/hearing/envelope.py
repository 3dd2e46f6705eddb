"""An outline of a recording of any length, small enough to draw."""

from collections.abc import Iterable, Iterator

import numpy as np

from ball_tracking.hearing.signals import AudioBlock

MOST_BINS = 4096


class Envelope:
    """The least and greatest sample of any channel in each bin. Bins widen as the audio grows."""

    def __init__(self) -> None:
        self._width, self._start = 0.001, np.nan  # s
        self._low, self._high = np.full((2, MOST_BINS), np.nan)

    def watch(self, blocks: Iterable[AudioBlock]) -> Iterator[AudioBlock]:
        for block in blocks:
            self.add(block)
            yield block

    def add(self, block: AudioBlock) -> None:
        if not len(block.samples):
            return
        self._start = block.start_time if np.isnan(self._start) else self._start
        while block.end_time - self._start >= MOST_BINS * self._width:
            self._width *= 2
            for edge, outer in ((self._low, np.fmin), (self._high, np.fmax)):
                edge[:] = np.append(outer(edge[::2], edge[1::2]), np.full(MOST_BINS // 2, np.nan))
        times = block.start_time - self._start + np.arange(len(block.samples)) / block.rate
        bins = np.maximum(times / self._width, 0).astype(int)
        np.fmin.at(self._low, bins, block.samples.min(axis=1))
        np.fmax.at(self._high, bins, block.samples.max(axis=1))

    def outline(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Times (s), lows and highs; NaN where samples were lost."""
        count = np.flatnonzero(~np.isnan(self._low)).max(initial=-1) + 1
        return (
            self._start + (np.arange(count) + 0.5) * self._width,
            self._low[:count],
            self._high[:count],
        )
