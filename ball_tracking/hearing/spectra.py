"""Whitened spectra of short windows, and their cross-correlations."""

import numpy as np
from numba import njit
from scipy import fft

from ball_tracking.hearing.clips import Clip

BAND = (300.0, 18000.0)  # Hz
OVERSAMPLING = 4
ECHO_LIMITED_SNR = 80.0  # above this, echo and not noise sets a bin's worth
AUDIBLE_SNR = 4.0
BACKGROUND_WINDOWS = 10


def taper(length: int, rise: int, fall: int) -> np.ndarray:
    """A flat window with raised-cosine ends."""
    index = np.arange(length) + 0.5
    ramps = np.minimum(np.minimum(index / rise, (length - index) / fall), 1.0)
    return np.sin(np.pi / 2 * ramps) ** 2


@njit(cache=True)
def whiten(spectra: np.ndarray, background: np.ndarray) -> np.ndarray:
    """The phase transform of (n, channels, bins), weighted by how far bins stand above noise."""
    count, channels, bins = spectra.shape
    white, power = np.empty(spectra.shape, np.complex128), np.empty(channels)
    for n in range(count):
        for k in range(bins):
            shared = 0.0
            for channel in range(channels):
                power[channel] = spectra[n, channel, k].real ** 2 + spectra[n, channel, k].imag ** 2
                shared += power[channel] / background[channel, k] / channels
            audible = shared**2 / (shared**2 + AUDIBLE_SNR**2)
            for channel in range(channels):
                level = np.sqrt(power[channel] + ECHO_LIMITED_SNR * background[channel, k])
                white[n, channel, k] = spectra[n, channel, k] * (audible / level)
    return white


class Window:
    """Spectra of one length of a clip, which is differenced first."""

    def __init__(self, rate: int, duration: float, fall: float, padding: float = 1.0) -> None:
        self.length = round(duration * rate)
        self.size = fft.next_fast_len(round(self.length * padding), real=True)
        self._taper = taper(self.length, round(0.0004 * rate), round(fall * rate))
        frequencies = fft.rfftfreq(self.size, 1 / rate)
        low, high = np.searchsorted(frequencies, (BAND[0], min(BAND[1], 0.46 * rate)))
        self.bins = slice(int(low), int(high))
        self.omega = 2 * np.pi * frequencies[self.bins]
        self.lags_per_second = rate * OVERSAMPLING

    def cut(self, clip: Clip, starts: np.ndarray) -> np.ndarray:
        """Spectra (n, channels, bins) of the windows at `starts` (n, channels)."""
        return fft.rfft(_windows(clip.samples, starts, self._taper, self.size))[..., self.bins]

    def background(self, clip: Clip, end: int) -> np.ndarray:
        """Power (channels, bins) in the clip before sample `end`."""
        return _mean_power(self.cut(clip, _starts_before(end, self.length, len(clip.samples))))

    def correlate(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """Circular, by lag: a peak at a positive lag means that `first` is the later one."""
        cross = np.zeros((*first.shape[:-1], self.size * OVERSAMPLING // 2 + 1), np.complex64)
        cross[..., self.bins] = first * second.conj()
        return fft.irfft(cross)


@njit(cache=True)
def _windows(samples: np.ndarray, starts: np.ndarray, shape: np.ndarray, size: int) -> np.ndarray:
    """Past either end of the samples there is silence."""
    windows = np.zeros((len(starts), len(samples), size), np.float32)
    for n in range(len(starts)):
        for channel in range(len(samples)):
            start, row = starts[n, channel], samples[channel]
            first = max(1 - start, 0)
            source, gains = row[start + first - 1 :], shape[first:]
            target = windows[n, channel, first:]
            for k in range(min(len(gains), len(source) - 1)):
                target[k] = (source[k + 1] - source[k]) * gains[k]
    return windows


@njit(cache=True)
def _starts_before(end: int, length: int, channels: int) -> np.ndarray:
    """Of windows that overlap by half."""
    count = min(max((end - length - 1) // (length // 2) + 1, 1), BACKGROUND_WINDOWS)
    starts = np.empty((count, channels), np.int64)
    for n in range(count):
        starts[n] = end - length - n * (length // 2)
    return starts


@njit(cache=True)
def _mean_power(spectra: np.ndarray) -> np.ndarray:
    """Over the windows, and over each bin's two neighbours."""
    count, channels, bins = spectra.shape
    power, smooth = np.zeros((channels, bins)), np.empty((channels, bins))
    for n, channel, k in np.ndindex(spectra.shape):
        power[channel, k] += spectra[n, channel, k].real ** 2 + spectra[n, channel, k].imag ** 2
    for channel, k in np.ndindex(power.shape):
        around = power[channel, max(k - 1, 0)] + power[channel, min(k + 1, bins - 1)]
        smooth[channel, k] = (power[channel, k] + around) / (3 * count) + 1e-24
    return smooth
