"""Notices a channel that is dead or clipping."""

import numpy as np

from ball_tracking.hearing.signals import AudioBlock

CLIPPING = 0.999
DEAD = 10 ** (-30 / 20)  # of the median channel's RMS


class LevelMeter:
    def __init__(self, channels: list[int]) -> None:
        self._channels = channels
        self.restart()

    def restart(self) -> None:
        self.frames = 0
        self._sum, self._squares, self.peak = np.zeros((3, len(self._channels)))

    def add(self, block: AudioBlock) -> None:
        samples = block.samples[:, self._channels].astype(float)
        self.frames += len(samples)
        self._sum += samples.sum(axis=0)
        self._squares += (samples**2).sum(axis=0)
        self.peak = np.maximum(self.peak, np.abs(samples).max(axis=0, initial=0.0))

    @property
    def rms(self) -> np.ndarray:
        """Of full scale, with any DC offset taken out."""
        frames = max(self.frames, 1)
        return np.sqrt(np.maximum(self._squares / frames - (self._sum / frames) ** 2, 0))

    def problems(self) -> list[str]:
        found, floor = [], max(DEAD * np.median(self.rms), 1e-7)
        for channel, rms, peak in zip(self._channels, self.rms, self.peak, strict=True):
            if peak >= CLIPPING:
                found.append(f"channel {channel} is clipping; turn its gain down")
            elif rms < floor:
                found.append(f"channel {channel} is dead; check its cable and phantom power")
        return found
