"""What the tasks that see the ball share: positions and joints come in, and targets go out."""

from abc import ABC, abstractmethod

import numpy as np

from ball_tracking.arm.history import JointHistory
from ball_tracking.arm.target import ArmTarget
from ball_tracking.forecast.path import Path
from ball_tracking.hearing.signals import Bounce

BALL_LOST = 0.3  # s unseen
SPEED_SPAN = 0.016  # s


class Watcher(ABC):
    """Call `tick` every few ms. Each run of sightings is a track; after one, it goes home."""

    def __init__(self, home: np.ndarray) -> None:
        self.forecast: Path | None = None
        self.track = 0
        self._joints = JointHistory(0.0, home)
        self._felt = 0.0
        self._last_seen: float | None = None

    def see(self, t: float, position: np.ndarray) -> None:
        """The ball's centre in the table frame (m), stamped with when it was there."""
        if not np.isfinite([t, *position]).all():
            return
        if self._last_seen is None or abs(t - self._last_seen) > BALL_LOST:
            self.track, self._last_seen = self.track + 1, t
            self._begin()
        self._last_seen = max(t, self._last_seen)
        self._observe(t, position)

    def feel(self, t: float, joints: np.ndarray) -> None:
        self._joints.add(t, joints)
        self._felt = max(t, self._felt)

    def hear(self, bounce: Bounce) -> None:  # noqa: B027 (most methods have no use for sound)
        """A bounce on the same clock as the sightings."""

    def tick(self, now: float) -> ArmTarget | None:
        if self._last_seen is None:
            return None
        if now - self._last_seen < BALL_LOST:
            return self._act(now)
        self._last_seen = self.forecast = None
        return ArmTarget(now)

    def _joint_state(self) -> tuple[np.ndarray, np.ndarray]:
        """The latest joint positions (rad) and velocities (rad/s)."""
        joints, before = (self._joints.at(self._felt - ago) for ago in (0, SPEED_SPAN))
        return joints, (joints - before) / SPEED_SPAN

    @abstractmethod
    def _begin(self) -> None: ...

    @abstractmethod
    def _observe(self, t: float, position: np.ndarray) -> None: ...

    @abstractmethod
    def _act(self, now: float) -> ArmTarget | None: ...
