"""What the tasks that see the ball share: observations and joints come in, and targets go out."""

from abc import ABC, abstractmethod

import numpy as np

from ball_tracking.arm.history import JointHistory
from ball_tracking.arm.target import ArmTarget
from ball_tracking.forecast.path import Path
from ball_tracking.hearing.signals import Bounce
from ball_tracking.tasks.blobs import Image

SPEED_SPAN = 0.016  # s


class Watcher(ABC):
    """Call `tick` every few ms. Each run of observations is a track; after one, it goes home."""

    lost_after = 0.3  # s with nothing observed

    def __init__(self, home: np.ndarray) -> None:
        self.forecast: Path | None = None
        self.track = 0
        self._joints = JointHistory(0.0, home)
        self._felt = 0.0
        self._last_seen: float | None = None

    def see(self, t: float, position: np.ndarray) -> None:
        """The ball's centre in the table frame (m), stamped with when it was there."""
        if np.isfinite(t + position.sum()):
            self._notice(t)
            self._observe(t, position)

    def feel(self, t: float, joints: np.ndarray) -> None:
        self._joints.add(t, joints)
        self._felt = max(t, self._felt)

    def hear(self, bounce: Bounce) -> None:  # noqa: B027 (most methods have no use for sound)
        """A bounce on the same clock as the sightings."""

    def look(self, image: Image) -> None:  # noqa: B027 (only batting sees blobs)
        """What a blob detector found in one frame."""

    def tick(self, now: float) -> ArmTarget | None:
        if self._last_seen is None:
            return None
        if now - self._last_seen < self.lost_after:
            return self._act(now)
        self._last_seen = self.forecast = None
        return ArmTarget(now)

    def figures(self) -> dict[str, object]:
        """For diagnostics."""
        return {}

    def _notice(self, t: float) -> None:
        if self._last_seen is None or abs(t - self._last_seen) > self.lost_after:
            self.track, self._last_seen = self.track + 1, t
            self._begin()
        self._last_seen = max(t, self._last_seen)

    def _joint_state(self) -> tuple[np.ndarray, np.ndarray]:
        """The latest joint positions (rad) and velocities (rad/s)."""
        joints, before = (self._joints.at(self._felt - ago) for ago in (0, SPEED_SPAN))
        return joints, (joints - before) / SPEED_SPAN

    def _observe(self, t: float, position: np.ndarray) -> None:  # noqa: B027 (some use no positions)
        """Called by `see`, within a track."""

    @abstractmethod
    def _begin(self) -> None: ...

    @abstractmethod
    def _act(self, now: float) -> ArmTarget | None: ...
