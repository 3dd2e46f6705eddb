"""The simulated cell: plays balls, renders their sound or sight, moves the arm, and judges."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ball_tracking.arm.history import JointHistory
from ball_tracking.arm.kinematics import Kinematics
from ball_tracking.arm.planning import Planner
from ball_tracking.nodes import messages, topics
from ball_tracking.nodes.base import CellNode
from ball_tracking.nodes.peers import Peers
from ball_tracking.sim.arm import LAG
from ball_tracking.sim.live import Episode, LiveEpisodes
from ball_tracking.sim.thrower import Thrower
from ball_tracking_msgs.msg import Trial

FEEDBACK_PERIOD = 0.007  # s
CAMERA_PERIOD = 0.008  # s: a message for every step of the world would cost half a core
MEASURING_DELAY = 0.012  # s for a controller's joints to get here


class SimCell(CellNode):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        kinematics = Kinematics(self.cell)
        self._joints = JointHistory(self.now(), Planner(kinematics).home)
        self._fed_back = 0.0
        simulated_arm = self.arm == "sim"
        if simulated_arm:
            self._feedback = self.publisher(topics.SIM_JOINT_STATES)
            self.subscribe(topics.SIM_JOINT_COMMANDS, self._obey, steady=True)
        else:
            self.subscribe(topics.JOINT_STATES, self._watch, steady=True)
        if not self.parameter("balls", True):
            return
        rng, trials = np.random.default_rng(self.parameter("seed", 0)), self.parameter("trials", 0)
        self._peers, self._started = Peers(self), False
        self._trials = self.publisher(topics.SIM_TRIALS)
        self._world: Thrower | LiveEpisodes
        if self.task == "tracking":
            self._world = Thrower(kinematics, self._joints, trials, rng)
            self._senses = self.publisher(topics.SIM_AUDIO)
            period = self.cell.audio.block_size / self.cell.audio.sample_rate
        else:
            behind = 0.0 if simulated_arm else MEASURING_DELAY
            self._world = LiveEpisodes(self._episodes(rng), self._joints, trials, behind)
            self._senses, period = self.publisher(topics.BALL_POSITION), CAMERA_PERIOD
        self.create_timer(period, self._play)

    def _episodes(self, rng: np.random.Generator) -> Callable[[float], Episode]:
        from ball_tracking.sim.billiards import FRICTION, Billiards
        from ball_tracking.sim.trapping import TrappingEpisode
        from ball_tracking.tasks.trapping.box import Box

        box, speed = Box(self.cell), self.parameter("speed", 1.5)
        table = Billiards(self.cell, self.parameter("friction", FRICTION))
        return lambda t: TrappingEpisode(box, table, speed, t, rng)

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
        self._started = self._started or (self._peers.ready and self.ready())
        if not self._started:
            return
        now = self.now()
        if isinstance(self._world, Thrower):
            for block in self._world.blocks(now):
                self._senses.publish(messages.audio_message(block))
        else:
            for t, position in list(self._world.sightings(now))[-1:]:
                self._senses.publish(messages.position_message(t, position))
        arm = {key: self._peers.figure("arm_control", key) for key in ("state", "idle")}
        waits = arm["state"] == "disabled" or arm["idle"] == "False"
        if verdict := self._world.update(now, arm_ready=not waits):
            self._trials.publish(
                Trial(header=messages.header(now), number=self._world.count, **vars(verdict))
            )
