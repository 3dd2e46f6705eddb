"""Runs the task: bounces, positions or blobs in; the forecast and the arm's target out."""

from typing import Any

import numpy as np

from ball_tracking.arm.target import ArmTarget
from ball_tracking.hearing.signals import Bounce
from ball_tracking.nodes import messages, topics
from ball_tracking.nodes.base import OK, WARN, CellNode
from ball_tracking.nodes.brains import Brain, ByEar, BySight

TICK = 0.02  # s
REPEAT, SAME_PLACE = 0.1, 0.005  # s and m within which a target is not worth sending again
TOO_OLD = 0.3  # s: by then the ball is somewhere else


class Forecaster(CellNode):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._ignored = 0
        self._sent: ArmTarget | None = None
        self._targets = self.publisher(topics.ARM_TARGET)
        method, by_ear = self.parameter("method", "best"), self.task == "tracking"
        self._brain: Brain = (ByEar if by_ear else BySight)(self, method, self._aim)
        self.subscribe(topics.BOUNCES, self._hear, required=by_ear or method == "ear")
        self.create_timer(TICK, self._brain.tick)

    def ready(self) -> bool:
        return super().ready() and self._brain.ready

    def health(self) -> tuple[bytes, str]:
        problem = self.settled and self._brain.problem
        return (WARN, problem) if problem else (OK, "running")

    def figures(self) -> dict[str, object]:
        return {"ignored bounces": self._ignored, **self._brain.figures()}

    def rewind(self) -> None:
        self._sent = None
        self._brain.start_afresh()

    def _aim(self, target: ArmTarget | None) -> None:
        if target and not (self._sent and _repeats(target, self._sent)):
            self._sent = target
            self._targets.publish(messages.target_message(target))

    def _hear(self, message: Any) -> None:
        bounce: Bounce | None = messages.bounce(message)
        if bounce and abs(self.now() - bounce.t) <= TOO_OLD:
            self._brain.hear(bounce)
            return
        self._ignored += 1
        self.get_logger().warning(
            "ignored a late or malformed bounce; are the clocks in step?", throttle_duration_sec=5
        )


def _repeats(target: ArmTarget, sent: ArmTarget) -> bool:
    if target.position is None or sent.position is None or target.joints:
        return False
    near = np.linalg.norm(target.position - sent.position) < SAME_PLACE
    return bool(near and target.arrival == sent.arrival and target.stamp - sent.stamp < REPEAT)
