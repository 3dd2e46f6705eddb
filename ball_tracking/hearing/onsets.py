"""Streaming detection of sudden sounds. The result does not depend on the block size."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft
from scipy.ndimage import maximum_filter1d

BAND_EDGES = (300, 1600, 3500, 7000, 11000, 16000)  # Hz: a tennis ball thuds, ping-pong ticks
HOP = 0.001  # s
FRAME = 0.0028  # s
RISE = 3  # hops that a click may take to reach its level
ECHO_MEMORY = 19  # hops for which a sound masks anything that is not louder
FLOOR_MEMORY = 48  # hops over which the background level is averaged
WARM_UP = 6  # hops
OVER_RECENT_PEAK = 4.0  # dB


class OnsetDetector:
    """Finds where any band of any channel leaps above both its background and its recent peak.

    Every test is a ratio, so gains and DC offsets do not matter.
    """

    def __init__(self, rate: int, channels: int) -> None:
        self._hop = round(rate * HOP)
        self._frame = fft.next_fast_len(round(rate * FRAME), real=True)
        self._taper = np.hanning(self._frame).astype(np.float32)
        band = np.digitize(fft.rfftfreq(self._frame, 1 / rate), BAND_EDGES)
        present = [index for index in range(1, len(BAND_EDGES)) if (band == index).sum() > 1]
        self._bands = (band[:, None] == present).astype(np.float32)
        # Noise in a band of few bins swings further, so it takes more to stand out there.
        self._over_floor = 6.0 + 14.0 / np.sqrt(self._bands.sum(axis=0))
        self._unread = np.empty((0, channels), np.float32)
        self._levels = np.empty((0, channels, len(present)), np.float32)
        self._frames_done = 0
        self._last_hit = -RISE - 1

    def push(self, samples: np.ndarray) -> list[int]:
        """Onsets, as sample counts from the first sample pushed, good to about 1.5 ms."""
        levels = self._band_levels(samples)
        if self._frames_done == 0 and len(levels):
            self._levels = np.repeat(levels[:1], FLOOR_MEMORY + RISE, axis=0)
        onsets = []
        for frame in self._frames_done + self._leaps(levels):
            if frame >= WARM_UP and frame - self._last_hit > 1:
                onsets.append(int(frame * self._hop + 0.6 * self._frame))
            self._last_hit = frame
        self._frames_done += len(levels)
        return onsets

    def _band_levels(self, samples: np.ndarray) -> np.ndarray:
        """dB, shaped (frames, channels, bands)."""
        self._unread = np.concatenate([self._unread, samples], dtype=np.float32)
        if len(self._unread) <= self._frame:
            return self._levels[:0]
        steps = np.diff(self._unread, axis=0)  # or rumble would leak into every band
        frames = sliding_window_view(steps, self._frame, axis=0)[:: self._hop]
        self._unread = self._unread[len(frames) * self._hop :]
        spectra = fft.rfft(frames * self._taper)
        return 10 * np.log10((spectra.real**2 + spectra.imag**2) @ self._bands + 1e-20)

    def _leaps(self, levels: np.ndarray) -> np.ndarray:
        count = len(levels)
        if not count:
            return np.empty(0, int)
        history = np.concatenate([self._levels, levels])
        self._levels = history[count:]
        total = np.cumsum(history, axis=0, dtype=float)
        floor = (total[FLOOR_MEMORY:-RISE] - total[:count]) / FLOOR_MEMORY
        peak = maximum_filter1d(history, ECHO_MEMORY, axis=0, origin=ECHO_MEMORY // 2)
        bar = np.maximum(floor + self._over_floor, peak[FLOOR_MEMORY:-RISE] + OVER_RECENT_PEAK)
        return np.flatnonzero((levels > bar).any(axis=(1, 2)))
