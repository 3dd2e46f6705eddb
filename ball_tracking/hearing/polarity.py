"""Notices a microphone that is wired the wrong way round, and turns it over."""

from dataclasses import replace

import numpy as np

from ball_tracking.hearing.clips import Clip

TELLING = 0.1  # noise that sets off the detector agrees less than this, either way
SURE = 0.08  # of summed agreement, for a channel's mean pair
MOST = 3.0  # beyond which evidence is not piled up, so that a changed cable is noticed too


class Polarity:
    """Two channels that are the same way up correlate with a peak, and others with a trough."""

    def __init__(self, channels: int) -> None:
        self.signs = np.ones(channels)
        self._evidence = np.zeros((channels, channels))

    def righted(self, clip: Clip) -> Clip:
        return (
            clip
            if self.signs.min() > 0
            else replace(clip, samples=clip.samples * self.signs[:, None])
        )

    def learn(self, pairs: np.ndarray, agreement: np.ndarray) -> bool:
        """From one sound, as it was righted. Says whether any sign has changed."""
        if np.abs(agreement).sum() < TELLING * len(agreement):
            return False
        evidence, changed = self._evidence, False
        evidence[pairs[:, 0], pairs[:, 1]] += agreement
        evidence[pairs[:, 1], pairs[:, 0]] += agreement
        evidence.clip(-MOST, MOST, out=evidence)
        if evidence.min() >= 0:
            return False
        partners = np.maximum(np.bincount(pairs.ravel(), minlength=len(evidence)), 1)
        while (support := evidence.sum(axis=1) / partners).min() < -SURE:
            worst, changed = support.argmin(), True
            self.signs[worst] *= -1
            evidence[worst] *= -1
            evidence[:, worst] *= -1
        if self.signs.sum() < 0:  # only their differences matter
            self.signs *= -1
        return changed
