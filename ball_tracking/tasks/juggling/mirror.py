"""The paper's juggler on the shared arm path, with the filter's estimate in place of the truth."""

import numpy as np

from ball_tracking.arm.kinematics import Kinematics
from ball_tracking.arm.target import ArmTarget, JointGoal
from ball_tracking.forecast.ball_filter import BallFilter
from ball_tracking.forecast.priors import Priors
from ball_tracking.tasks.juggling.best import DRAUGHT, FALLEN
from ball_tracking.tasks.juggling.juggler import Juggler
from ball_tracking.tasks.juggling.mirror_law import Gains, MirrorLaw

PERIOD = 0.016  # s
VALID_FOR = 0.06  # s: the arm brakes if no new velocity has come by then


class MirrorJuggler(Juggler):
    """It follows the goal's axis. Its height is whatever the gains and the ball make it."""

    def __init__(self, arm: Kinematics, home: np.ndarray, gains: Gains) -> None:
        super().__init__(arm, home)
        self._law = MirrorLaw(arm, home, gains)
        self._filter = BallFilter(Priors.thrown(arm.cell, DRAUGHT))

    def _begin(self) -> None:
        self._filter.forget()
        self._due, self._away = -np.inf, False

    def _observe(self, t: float, position: np.ndarray) -> None:
        self._filter.see(t, position)

    def _act(self, now: float) -> ArmTarget | None:
        if not self._filter.ready or now < self._due:
            return None
        self._due = now + PERIOD - 1e-3
        self.forecast = path = self._filter.forecast(np.array([now]))
        if path.positions[0, 2] < self._level - FALLEN:
            away, self._away = self._away, False
            return ArmTarget(now) if away else None
        self._away, (q, speeds) = True, self._joint_state()
        ball = np.array([path.positions[0], path.velocities[0]])
        velocity = self._law.joint_velocity(ball, self.goal.axis, q, speeds)
        return self._arm.joint_target(now, JointGoal((), velocity, coast=VALID_FOR), q)
