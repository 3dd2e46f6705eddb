"""Runs a seen task's episodes one after another, on a real clock."""

from collections.abc import Callable, Iterator
from typing import Protocol

import numpy as np

from ball_tracking.arm.history import JointHistory
from ball_tracking.sim.referee import Verdict

WIND_UP = 0.2  # s, which covers the time that setting up takes
REST = 1.0  # s


class Episode(Protocol):
    @property
    def now(self) -> float: ...

    @property
    def verdict(self) -> Verdict | None:
        """None until it is over."""

    def step(self, joints: JointHistory) -> tuple[float, np.ndarray] | None:
        """Move on; gives a stamp (s) and a position (m) if the camera reports one now."""


class LiveEpisodes:
    """`trials` of 0 has no end. The world runs `behind` s late, for the joints to be known."""

    def __init__(
        self, start: Callable[[float], Episode], joints: JointHistory, trials: int, behind: float
    ) -> None:
        self._start, self._joints, self._trials, self._behind = start, joints, trials, behind
        self._episode: Episode | None = None
        self._due = 0.0
        self.count = 0

    def sightings(self, now: float) -> Iterator[tuple[float, np.ndarray]]:
        episode = self._episode
        while episode and episode.now < now - self._behind and not episode.verdict:
            if sighting := episode.step(self._joints):
                yield sighting

    def update(self, now: float, arm_ready: bool) -> Verdict | None:
        if self._episode and (verdict := self._episode.verdict):
            self._episode, self._due = None, now + REST
            return verdict
        if (
            not self._episode
            and arm_ready
            and now > self._due
            and not 0 < self._trials <= self.count
        ):
            self._episode = self._start(now + WIND_UP)
            self.count += 1
        return None
