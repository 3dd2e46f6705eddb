"""Streaming detection of sudden sounds. The result does not depend on the block size."""

import numpy as np
from numba import njit
from scipy import fft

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
        self._edges = np.searchsorted(band, np.add.outer(present, (0, 1)))  # in bins
        # Noise in a band of few bins swings further, so it takes more to stand out there.
        self._over_floor = 6.0 + 14.0 / np.sqrt(np.ptp(self._edges, axis=1))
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
        self._unread = np.ascontiguousarray(np.concatenate([self._unread, samples]), np.float32)
        if len(self._unread) <= self._frame:
            return self._levels[:0]
        frames = _frames(self._unread, self._taper, self._hop)
        self._unread = self._unread[len(frames) * self._hop :]
        return _levels(fft.rfft(frames, overwrite_x=True), self._edges)

    def _leaps(self, levels: np.ndarray) -> np.ndarray:
        history = np.concatenate([self._levels, levels])
        self._levels = history[len(levels) :]
        return _leaps(history, self._over_floor) if len(levels) else np.empty(0, int)


@njit(cache=True)
def _frames(samples: np.ndarray, taper: np.ndarray, hop: int) -> np.ndarray:
    """Shaped (frames, channels, samples). Differenced, or rumble would leak into every band."""
    count, channels = (len(samples) - 1 - len(taper)) // hop + 1, samples.shape[1]
    frames = np.empty((count, channels, len(taper)), np.float32)
    steps = np.empty(len(samples) - 1, np.float32)
    for channel in range(channels):
        for k in range(len(steps)):
            steps[k] = samples[k + 1, channel] - samples[k, channel]
        for frame in range(count):
            source, target = steps[frame * hop :], frames[frame, channel]
            for k in range(len(taper)):
                target[k] = source[k] * taper[k]
    return frames


@njit(cache=True, fastmath=True)
def _levels(spectra: np.ndarray, edges: np.ndarray) -> np.ndarray:
    levels = np.empty((len(spectra), spectra.shape[1], len(edges)), np.float32)
    for frame, channel, band in np.ndindex(levels.shape):
        power, row = np.float32(1e-20), spectra[frame, channel]
        for k in range(edges[band, 0], edges[band, 1]):
            power += row[k].real * row[k].real + row[k].imag * row[k].imag
        levels[frame, channel, band] = np.log(power) * (10 / np.log(10))
    return levels


@njit(cache=True)
def _leaps(history: np.ndarray, over_floor: np.ndarray) -> np.ndarray:
    """Which of the frames after the remembered ones stand out."""
    leaps = np.zeros(len(history) - FLOOR_MEMORY - RISE, np.bool_)
    for channel, band in np.ndindex(history.shape[1:]):
        levels = history[:, channel, band].astype(np.float64)
        total = levels[:FLOOR_MEMORY].sum()
        for n in range(len(leaps)):
            last, level = n + FLOOR_MEMORY, levels[n + FLOOR_MEMORY + RISE]
            total += levels[last] - levels[n]
            if level > total / FLOOR_MEMORY + over_floor[band]:
                leaps[n] |= (
                    level > levels[last + 1 - ECHO_MEMORY : last + 1].max() + OVER_RECENT_PEAK
                )
    return np.flatnonzero(leaps)
