"""Runs a seen task's episodes one after another, on a real clock."""

from collections.abc import Callable, Iterator

from ball_tracking.arm.history import JointHistory
from ball_tracking.sim.episode import Episode, Sighting, Verdict
from ball_tracking.tasks.blobs import Image

WIND_UP = 0.2  # s, which covers the time that setting up takes
LOOK_AHEAD = 0.014  # s: a step, and what a contact in it looks at beyond
MOST_BEHIND = 0.1  # s
REST = 1.3  # s


class LiveEpisodes:
    """`trials` of 0 has no end. The world waits for the joints, so that a stall bends no bounce."""

    def __init__(
        self,
        start: Callable[[float, int], Episode],
        joints: JointHistory,
        trials: int,
    ) -> None:
        self._start, self._joints, self._trials = start, joints, trials
        self.episode: Episode | None = None
        self._due = 0.0
        self.count = 0

    def observations(self, now: float) -> Iterator[Sighting | Image]:
        episode, known = self.episode, max(self._joints.latest - LOOK_AHEAD, now - MOST_BEHIND)
        while episode and episode.now < min(now, known) and not episode.verdict:
            if observation := episode.step(self._joints):
                yield observation

    def update(self, now: float, arm_ready: bool) -> Verdict | None:
        if self.episode and (verdict := self.episode.verdict):
            self.episode, self._due = None, now + REST
            return verdict
        more = not 0 < self._trials <= self.count
        if more and not self.episode and arm_ready and now > self._due:
            self.episode = self._start(now + WIND_UP, self.count)
            self.count += 1
        return None
