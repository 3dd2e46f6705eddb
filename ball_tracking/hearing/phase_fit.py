"""Refines a position until the direct sound is in phase at every microphone."""

from dataclasses import dataclass

import numpy as np
from numba import njit

from ball_tracking.hearing.array import MicrophoneArray, arrival_covariance, inverse, paths_from

MAX_STEP = 1.5e-5  # s of delay: about a quarter of the shortest period, so a step stays on its lobe
NEIGHBOUR_CORRELATION = 2.0  # tapered bins are not independent


@dataclass(frozen=True)
class PhaseFit:
    position: np.ndarray
    covariance: np.ndarray
    coherence: float  # 1 when every pair agrees at every frequency
    significance: float  # the score, in standard deviations of what random phases would give


def fit_phases(
    array: MicrophoneArray,
    spectra: np.ndarray,
    omega: np.ndarray,
    window_times: np.ndarray,
    position: np.ndarray,
) -> PhaseFit:
    """Climb from `position` on whitened spectra (channels, bins) of windows at `window_times`.

    `omega` (rad/s) must be evenly spaced.
    """
    early = window_times - array.delays
    return PhaseFit(*_climb(array.positions, array.sound_speed, spectra, omega, early, position))


@njit(cache=True)
def _climb(
    microphones: np.ndarray,
    speed: float,
    spectra: np.ndarray,
    omega: np.ndarray,
    window_times: np.ndarray,
    position: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, float, float]:
    weights = np.sqrt(spectra.real**2 + spectra.imag**2)
    power = weights**2
    agreeing = weights.sum(axis=0) ** 2 - power.sum(axis=0)  # each bin's score, at best
    # Curvature of the score in the arrival times, where phases agree: a graph Laplacian.
    coupling = (weights * omega**2) @ weights.T
    stiffness = np.diag(coupling.sum(axis=1)) - coupling
    for _ in range(8):
        times, gradients = paths_from(microphones, speed, position)
        score, slopes = _pull(spectra, omega, times - window_times)
        coherence = score / (agreeing.sum() + 1e-30)
        curvature = gradients.T @ stiffness @ gradients * max(coherence, 0.4) + np.eye(2)
        steps = inverse(curvature) @ gradients.T @ slopes
        step = steps.sum(axis=1)
        length = np.ptp(gradients @ step)
        position = position + step * MAX_STEP / max(length, MAX_STEP)
        if length < 5e-8:
            break
    chance = np.sqrt(max((power.sum(axis=0) ** 2 - (power**2).sum(axis=0)).sum(), 0.0)) + 1e-30
    # Each bin's own pull at the optimum shows the noise, whatever its cause. A dull thud fills
    # too few bins for that, so the phase scatter that the coherence implies is added.
    say = agreeing * omega**2 + 1e-30
    arrival_std = np.sqrt(max(1 - coherence, 0.0) * (say**2 / omega**2).sum()) / say.sum()
    scatter = arrival_covariance(microphones, speed, position, arrival_std + 1e-9)
    return position, NEIGHBOUR_CORRELATION * (steps @ steps.T + scatter), coherence, score / chance


@njit(cache=True)
def _pull(spectra: np.ndarray, omega: np.ndarray, leads: np.ndarray) -> tuple[float, np.ndarray]:
    """The score with each channel advanced by its lead (s), and its slope in each, by bin."""
    channels, bins = spectra.shape
    leads = leads - leads.mean()
    phases, turns = np.exp(1j * omega[0] * leads), np.exp(1j * (omega[1] - omega[0]) * leads)
    aligned, slopes, score = np.empty(channels, np.complex128), np.empty((channels, bins)), 0.0
    for k in range(bins):
        for channel in range(channels):
            aligned[channel] = spectra[channel, k] * phases[channel]
            phases[channel] *= turns[channel]
        total = aligned.sum()
        for channel in range(channels):
            pull = aligned[channel] * np.conj(total - aligned[channel])
            score, slopes[channel, k] = score + pull.real, -omega[k] * pull.imag
    return score, slopes
