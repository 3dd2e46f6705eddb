"""Learns how the microphones differ in treble, and undoes the delay that comes with it."""

import numpy as np

HARMONICS = np.array([1, 2])
REFERENCE_RATE = 46000.0  # Hz; the curves span 0 to half of this
PRIOR_STD = np.array([0.15, 0.03])  # nepers
BIN_STD = 0.35  # nepers of ripple in one bin's level, from echo
MIN_SNR = 30.0


class Equalizer:
    """A microphone is close to minimum-phase, so its level across frequency gives its phase.

    A duller microphone is a few microseconds late, which is most of a millimetre on the table.
    Each channel's log level against the others is fitted with cosines; the phase is their sines.
    """

    def __init__(self, channels: int) -> None:
        self._precision = np.diag(PRIOR_STD**-2.0)
        self._evidence = np.zeros((len(HARMONICS), channels))

    def learn(self, omega: np.ndarray, spectra: np.ndarray, background: np.ndarray) -> None:
        """From one bounce's direct sound: `spectra` and the noise power are (channels, bins)."""
        magnitudes = np.abs(spectra)
        clear = (magnitudes**2 / background).min(axis=0) > MIN_SNR
        if clear.sum() < 8:
            return
        levels = np.log(magnitudes[:, clear])
        levels -= levels.mean(axis=0)
        curves = np.cos(np.outer(HARMONICS, omega[clear]) / REFERENCE_RATE)
        curves -= curves.mean(axis=1, keepdims=True)  # gain and distance say nothing of phase
        self._precision += curves @ curves.T / BIN_STD**2
        self._evidence += curves @ levels.T / BIN_STD**2

    def correction(self, omega: np.ndarray) -> np.ndarray:
        """Unit factors (channels, bins) that bring the channels into phase."""
        tilt = np.linalg.solve(self._precision, self._evidence)
        return np.exp(1j * tilt.T @ np.sin(np.outer(HARMONICS, omega) / REFERENCE_RATE))
