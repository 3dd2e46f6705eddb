"""The simulated arm, seen from arm_control: setpoints go to sim_cell, joint states come back."""

from typing import Any

import numpy as np

from ball_tracking.arm.kinematics import Kinematics
from ball_tracking.arm.motion import MotionGenerator
from ball_tracking.nodes import messages, topics
from ball_tracking.nodes.base import CellNode

MOST_BEHIND = 0.1  # s of steps that are caught up on after a stall


class SimDrive(MotionGenerator):
    problem = None
    connected = True

    def __init__(
        self, node: CellNode, kinematics: Kinematics, home: np.ndarray, states: Any
    ) -> None:
        super().__init__(kinematics, home)
        self._node, self._period, self.lag = node, node.cell.robot.period, node.cell.robot.lag
        self._stepped = node.now()
        self._commands = node.publisher(topics.SIM_JOINT_COMMANDS)
        self._states, self._feedback = states, node.tap(topics.SIM_JOINT_STATES)

    def advance(self) -> None:
        for state in self._feedback.take()[-1:]:
            self._states.publish(state)
        now = self._node.now()
        self._stepped = min(max(self._stepped, now - MOST_BEHIND), now)
        while self._stepped + self._period <= now:
            self._stepped += self._period
            self.step()
        self._commands.publish(messages.joint_message(self._stepped, self.setpoint))

    def engage(self) -> None:
        """The simulated arm is always there, and always where it was left."""

    def release(self) -> None:
        self.stop()

    close = release

    def take_fault(self) -> None:
        return None
