"""Whitened spectra of short windows, and their cross-correlations."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft
from scipy.ndimage import uniform_filter1d

from ball_tracking.hearing.clips import Clip

BAND = (300.0, 18000.0)  # Hz
OVERSAMPLING = 4
ECHO_LIMITED_SNR = 80.0  # above this, echo and not noise sets a bin's worth
AUDIBLE_SNR = 4.0


def taper(length: int, rise: int, fall: int) -> np.ndarray:
    """A flat window with raised-cosine ends."""
    index = np.arange(length) + 0.5
    ramps = np.minimum(np.minimum(index / rise, (length - index) / fall), 1.0)
    return np.sin(np.pi / 2 * ramps) ** 2


def whiten(spectra: np.ndarray, background: np.ndarray) -> np.ndarray:
    """The phase transform of (..., channels, bins), weighted by how far bins stand above noise."""
    magnitude = np.abs(spectra) + 1e-18
    snr = magnitude**2 / background
    shared = snr.mean(axis=-2, keepdims=True) ** 2
    weight = np.sqrt(snr / (snr + ECHO_LIMITED_SNR)) * shared / (shared + AUDIBLE_SNR**2)
    return spectra / magnitude * weight


class Window:
    """Spectra of one length of a clip."""

    def __init__(self, rate: int, duration: float, fall: float, padding: float = 1.0) -> None:
        self.length = round(duration * rate)
        self.size = fft.next_fast_len(round(self.length * padding), real=True)
        self._taper = taper(self.length, round(0.0004 * rate), round(fall * rate))
        frequencies = fft.rfftfreq(self.size, 1 / rate)
        low, high = np.searchsorted(frequencies, (BAND[0], min(BAND[1], 0.46 * rate)))
        self.bins = slice(low, high)
        self.omega = 2 * np.pi * frequencies[self.bins]
        self.lags_per_second = rate * OVERSAMPLING

    def spectra(self, windows: np.ndarray) -> np.ndarray:
        """Of windows that are one sample longer than `length`: they are differenced first."""
        return fft.rfft(np.diff(windows) * self._taper, self.size)[..., self.bins]

    def background(self, clip: Clip, end: int) -> np.ndarray:
        """Power (channels, bins) in the clip before sample `end`."""
        windows = sliding_window_view(clip.samples[:, :end], self.length + 1, axis=1)
        power = np.abs(self.spectra(windows[:, ::-1][:, :: self.length // 2][:, :10])) ** 2
        return uniform_filter1d(power.mean(axis=1), 3) + 1e-24

    def cut(self, clip: Clip, starts: np.ndarray) -> np.ndarray:
        """Spectra (..., channels, bins) of the windows at `starts` (..., channels)."""
        channels, frames = clip.samples.shape
        index = np.clip(starts[..., None] + np.arange(-1, self.length), 0, frames - 1)
        return self.spectra(clip.samples[np.arange(channels)[:, None], index])

    def correlate(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """Circular, by lag: a peak at a positive lag means that `first` is the later one."""
        cross = np.zeros((*first.shape[:-1], self.bins.stop), np.complex64)
        cross[..., self.bins] = first * second.conj()
        return fft.irfft(cross, self.size * OVERSAMPLING)
