"""What every tracking method shares: tosses begin and end, and the paddle goes home between."""

from abc import ABC, abstractmethod

import numpy as np

from ball_tracking.arm.target import ArmTarget
from ball_tracking.cell.schema import Cell
from ball_tracking.forecast.crossings import Court, Crossings
from ball_tracking.hearing.signals import Bounce
from ball_tracking.inference.posterior import BallPosterior
from ball_tracking.tasks.tracking.paddle import Paddle

TOSS_OVER = 0.9  # s of silence; a flight that long rises a metre
SAME_BOUNCE = 0.01  # s


class Tracker(ABC):
    """Call `hear` with each bounce and `tick` every few tens of ms; either may give a target."""

    def __init__(self, cell: Cell, rng: np.random.Generator) -> None:
        self.ball = BallPosterior()
        self.forecast = Crossings.none()
        self.toss = 0
        self._court, self._paddle, self._rng = Court.of(cell), Paddle(cell), rng
        self._aim = self._paddle.home
        self._last_heard: float | None = None

    def hear(self, bounce: Bounce, now: float) -> ArmTarget | None:
        if self._last_heard is not None:
            pause = bounce.t - self._last_heard
            if abs(pause) < SAME_BOUNCE:
                return None
            if not 0 < pause < TOSS_OVER:
                self._end_toss()
        self._last_heard = bounce.t
        return self._respond(bounce, now)

    def tick(self, now: float) -> ArmTarget | None:
        if self._last_heard is None:
            return None
        if now - self._last_heard < TOSS_OVER:
            return self._reconsider(now)
        self._end_toss()
        self._last_heard, self._aim, self.forecast = None, self._paddle.home, Crossings.none()
        return ArmTarget(now)

    def _move(self, point: np.ndarray, now: float, arrival: float = 0.0) -> ArmTarget:
        self._aim = self._paddle.nearest_allowed(point)
        return ArmTarget(now, np.array([self._paddle.x, *self._aim]), arrival=arrival)

    def _reconsider(self, now: float) -> ArmTarget | None:
        return None

    @abstractmethod
    def _respond(self, bounce: Bounce, now: float) -> ArmTarget | None: ...

    @abstractmethod
    def _end_toss(self) -> None: ...
