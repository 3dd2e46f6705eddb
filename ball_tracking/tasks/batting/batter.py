"""What every batting method shares: blobs become goalies and a ready ball; a user can take over."""

from abc import abstractmethod

import numpy as np

from ball_tracking.arm.kinematics import Kinematics
from ball_tracking.arm.target import ArmTarget
from ball_tracking.cell.errors import CellError
from ball_tracking.tasks.batting.strokes import Strokes
from ball_tracking.tasks.blobs import BALL, Image, Pinhole
from ball_tracking.tasks.watcher import Watcher

ON_ITS_SPOT = 0.015  # m
STILL_FOR = 0.06  # s


class Batter(Watcher):
    """`goalies` has each one's latest (x, y), or NaN. While `user` is set, it orders nothing."""

    def __init__(self, arm: Kinematics, home: np.ndarray, strokes: Strokes) -> None:
        super().__init__(home)
        self._arm, self._home, self._strokes = arm, home, strokes
        self._pitch, self._camera = arm.cell.batting, Pinhole(arm.cell.camera)
        spot = np.append(self._pitch.ball_spot, arm.cell.ball_radius)
        expected = self._camera.blob(spot, (2 * arm.cell.ball_radius,) * 2)
        if expected is None:
            raise CellError("the camera cannot see batting.ball_spot; correct camera.position")
        self._expected = expected
        self._tolerance = ON_ITS_SPOT / self._camera.metres_per_pixel(spot[0])
        self._tolerance += 4 * arm.cell.camera.pixel_noise
        self._touching = self._pitch.goalie_width / 2 + arm.cell.ball_radius  # m of y
        self._ready_since = np.inf
        self.goalies = np.reshape(self._pitch.goalies, (-1, 2)) * (1, np.nan)
        self.user = False

    @property
    def ball_ready(self) -> bool:
        return (self._last_seen or -np.inf) - self._ready_since >= STILL_FOR

    def figures(self) -> dict[str, object]:
        return {"state": "user" if self.user else "batting"}

    def look(self, image: Image) -> None:
        self._notice(image.t)
        ball = image.blobs.get(BALL)
        placed = ball is not None and np.abs(ball - self._expected).max() < self._tolerance
        self._ready_since = min(self._ready_since, image.t) if placed else np.inf
        for index, goalie in enumerate(self.goalies):
            if (blob := image.blobs.get(index + 1)) is not None and np.isfinite(blob).all():
                goalie[1] = self._camera.y_at(blob, goalie[0])
                self._follow(index, image.t, goalie[1])

    def tick(self, now: float) -> ArmTarget | None:
        if not self.user:
            return super().tick(now)
        self._start_cycle()
        return None

    @abstractmethod
    def _follow(self, goalie: int, t: float, y: float) -> None: ...

    @abstractmethod
    def _start_cycle(self) -> None:
        """Forget what the arm was doing, but not the goalies."""
