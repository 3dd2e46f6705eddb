"""The simulated cell: tosses balls, renders their sound, moves the arm, judges contact."""

from typing import Any

import numpy as np

from ball_tracking.arm.history import JointHistory
from ball_tracking.arm.kinematics import Kinematics
from ball_tracking.arm.planning import Planner
from ball_tracking.nodes import messages, topics
from ball_tracking.nodes.base import CellNode
from ball_tracking.nodes.peers import Peers
from ball_tracking.sim.arm import LAG
from ball_tracking.sim.thrower import Thrower
from ball_tracking_msgs.msg import Trial

FEEDBACK_PERIOD = 0.015  # s


class SimCell(CellNode):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        kinematics = Kinematics(self.cell)
        self._joints = JointHistory(self.now(), Planner(kinematics).home)
        self._fed_back = 0.0
        if self.parameter("arm", "sim") == "sim":
            self._feedback = self.publisher(topics.SIM_JOINT_STATES)
            self.subscribe(topics.SIM_JOINT_COMMANDS, self._obey, steady=True)
        else:
            self.subscribe(topics.JOINT_STATES, self._watch, steady=True)
        if self.parameter("task", "tracking"):
            rng = np.random.default_rng(self.parameter("seed", 0))
            self._thrower = Thrower(kinematics, self._joints, self.parameter("trials", 0), rng)
            self._peers = Peers(self)
            self._audio = self.publisher(topics.SIM_AUDIO)
            self._trials = self.publisher(topics.SIM_TRIALS)
            audio = self.cell.audio
            self.create_timer(audio.block_size / audio.sample_rate, self._play)

    def _obey(self, message: Any) -> None:
        self._watch(message, LAG)
        now = self.now()
        if abs(now - self._fed_back) >= FEEDBACK_PERIOD:
            self._fed_back = now
            self._feedback.publish(messages.joint_message(now, self._joints.at(now)))

    def _watch(self, message: Any, lag: float = 0.0) -> None:
        if (position := messages.joints(message)) is not None:
            self._joints.add(messages.seconds(message.header.stamp) + lag, position)

    def _play(self) -> None:
        if not self._thrower.started and not (self._peers.ready and self.ready()):
            return
        now = self.now()
        for block in self._thrower.blocks(now):
            self._audio.publish(messages.audio_message(block))
        arm = {key: self._peers.figure("arm_control", key) for key in ("state", "idle")}
        waits = arm["state"] == "disabled" or arm["idle"] == "False"
        if verdict := self._thrower.update(now, arm_ready=not waits):
            self._trials.publish(
                Trial(header=messages.header(now), number=self._thrower.count, **vars(verdict))
            )
