"""Turns joint goals into setpoints. A step is taken only if the arm could stop safely after it."""

from collections import deque
from dataclasses import dataclass
from typing import Self

import numpy as np
from ruckig import (
    ControlInterface,
    InputParameter,
    Ruckig,
    RuckigError,
    Synchronization,
    Trajectory,
)

from ball_tracking.arm.kinematics import Kinematics
from ball_tracking.arm.target import JointGoal

STRIDE = 0.008  # s of motion vetted at a time, whatever the controller's rate
ACCELERATION_RAMP = 0.012  # s from none to full
SPEED_MARGIN = 0.98  # of the tool's limit, for what happens between checks


@dataclass
class _Cursor:
    """A place along a trajectory."""

    trajectory: Trajectory
    elapsed: float = 0.0

    def state(self, ahead: float = 0.0) -> np.ndarray:
        """Rows: position, velocity, acceleration."""
        return np.array(self.trajectory.at_time(self.elapsed + ahead))

    def ahead(self, seconds: float) -> Self:
        return type(self)(self.trajectory, self.elapsed + seconds)

    @property
    def left(self) -> float:
        return self.trajectory.duration - self.elapsed


class MotionGenerator:
    """Call `step` once a controller period. It starts at rest at `position` (rad)."""

    def __init__(self, kinematics: Kinematics, position: np.ndarray) -> None:
        robot = kinematics.cell.robot
        self._arm, self._levers = kinematics, kinematics.levers
        self._max_velocity = robot.speed_fraction * kinematics.model.velocityLimit
        self._max_acceleration = np.full(6, robot.speed_fraction * robot.max_joint_acceleration)
        self._max_tool_speed = robot.speed_fraction * robot.max_tool_speed * SPEED_MARGIN
        self._ticks = np.arange(1, round(STRIDE / robot.period) + 1) * robot.period
        self._ruckig = Ruckig(6)
        self.refusals = 0
        self.reset(position)

    def reset(self, position: np.ndarray) -> None:
        self.setpoint = np.array(position, float)
        self._state = np.array([position, np.zeros(6), np.zeros(6)], float)
        self._queued: deque[np.ndarray] = deque()
        self._brake: _Cursor | None = None  # the vetted way to rest from the current state
        self.stop()

    def follow(self, goal: JointGoal) -> None:
        self._waypoints, self._final_velocity = deque(goal.waypoints), goal.velocity
        self._time_left = goal.duration
        self._plan: _Cursor | None = None

    def stop(self) -> None:
        self.follow(JointGoal(()))

    @property
    def at_rest(self) -> bool:
        return not (self._waypoints or self._queued or self._brake)

    def step(self) -> np.ndarray:
        if not self._queued and not self.at_rest:
            self._stride()
        if self._queued:
            self.setpoint = self._queued.popleft()
        return self.setpoint

    def _stride(self) -> None:
        plan = self._plan or (self._plan_next() if self._waypoints else None)
        brake = self._vetted_brake(plan) if plan else None
        self._time_left -= STRIDE
        if plan and brake:
            self._plan, self._brake = self._advance(plan), brake
            if self._plan is None:
                self._waypoints.popleft()
            return
        self._plan = None
        self.refusals += bool(self._waypoints)
        if self._brake:
            self._brake = self._advance(self._brake)
        else:
            self.stop()  # at rest, and even the first stride is refused
        if self._brake is None:
            self._state[1:] = 0.0

    def _advance(self, cursor: _Cursor) -> _Cursor | None:
        self._queued.extend(cursor.state(tick)[0] for tick in self._ticks)
        self._state = cursor.state(STRIDE)
        return cursor.ahead(STRIDE) if cursor.left > STRIDE else None

    def _plan_next(self) -> _Cursor | None:
        request = self._request(self._state)
        request.target_position = self._waypoints[0].tolist()
        if len(self._waypoints) == 1:
            limit = self._max_velocity
            request.target_velocity = np.clip(self._final_velocity, -limit, limit).tolist()
            request.minimum_duration = max(self._time_left, 0.0)
        return self._solve(request)

    def _vetted_brake(self, plan: _Cursor) -> _Cursor | None:
        """The way to rest after one more stride of `plan`, if all of that is allowed."""
        request = self._request(plan.state(STRIDE))
        request.control_interface = ControlInterface.Velocity
        brake = self._solve(request)
        if brake is None:
            return None
        return brake if self._allowed(plan, STRIDE) and self._allowed(brake, brake.left) else None

    def _allowed(self, cursor: _Cursor, duration: float) -> bool:
        """Checked so often that nothing can cross its clearance between two checks."""
        t, spacing = 0.0, 2 * self._arm.cell.robot.clearance
        q, velocity, _ = cursor.state()
        while t < duration:
            fastest = (np.abs(velocity) + self._max_acceleration * STRIDE) @ self._levers
            t = min(t + min(spacing / fastest, STRIDE), duration)
            q, velocity, _ = cursor.state(t)
            tool_velocity = self._arm.jacobian(q)[:3] @ velocity
            if tool_velocity @ tool_velocity > self._max_tool_speed**2 or self._arm.violation(q):
                return False
        return True

    def _request(self, state: np.ndarray) -> InputParameter:
        request = InputParameter(6)
        position, velocity, acceleration = state.tolist()
        request.current_position, request.current_velocity = position, velocity
        request.current_acceleration = acceleration
        request.synchronization = Synchronization.Phase  # in a straight line, where that can be
        request.max_velocity = self._max_velocity.tolist()
        request.max_acceleration = self._max_acceleration.tolist()
        request.max_jerk = (self._max_acceleration / ACCELERATION_RAMP).tolist()
        return request

    def _solve(self, request: InputParameter) -> _Cursor | None:
        trajectory = Trajectory(6)
        try:
            result = self._ruckig.calculate(request, trajectory)
        except RuckigError:
            return None
        return _Cursor(trajectory) if int(result) >= 0 else None
