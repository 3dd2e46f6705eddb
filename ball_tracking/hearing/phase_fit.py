"""Refines a position until the direct sound is in phase at every microphone."""

from dataclasses import dataclass

import numpy as np

from ball_tracking.hearing.array import MicrophoneArray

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
    """Climb from `position` on whitened spectra (channels, bins) of windows at `window_times`."""
    weights = np.abs(spectra)
    others = weights.sum(axis=0) - weights
    # Curvature of the score in the arrival times, where phases agree: a graph Laplacian.
    coupling = (weights * omega**2) @ weights.T
    stiffness = np.diag(coupling.sum(axis=1)) - coupling
    ceiling = (weights * others).sum() + 1e-30
    for _ in range(8):
        lead = array.travel_times(position) - window_times
        aligned = spectra * np.exp(1j * omega * (lead - lead.mean())[:, None])
        pull = aligned * (aligned.sum(axis=0) - aligned).conj()
        coherence = pull.real.sum() / ceiling
        gradients = array.gradients(position)
        curvature = gradients.T @ stiffness @ gradients * max(coherence, 0.4) + np.eye(2)
        steps = np.linalg.solve(curvature, gradients.T @ (-omega * pull.imag))
        step = steps.sum(axis=1)
        length = np.ptp(gradients @ step)
        position = position + step * MAX_STEP / max(length, MAX_STEP)
        if length < 5e-8:
            break
    power = weights**2
    chance = np.sqrt((power.sum(axis=0) ** 2 - (power**2).sum(axis=0)).sum()) + 1e-30
    # Each bin's own pull at the optimum shows the noise, whatever its cause. A dull thud fills
    # too few bins for that, so the phase scatter that the coherence implies is added.
    say = (weights * others).sum(axis=0) * omega**2 + 1e-30
    arrival_variance = (1 - coherence) * (say**2 / omega**2).sum() / say.sum() ** 2
    covariance = NEIGHBOUR_CORRELATION * (
        steps @ steps.T + array.covariance(position, np.sqrt(arrival_variance) + 1e-9)
    )
    return PhaseFit(position, covariance, float(coherence), float(pull.real.sum() / chance))
