"""Bounces or positions in; the forecast and the arm's target out."""

from typing import Any

import numpy as np

from ball_tracking.arm.target import ArmTarget
from ball_tracking.hearing.signals import Bounce
from ball_tracking.nodes import messages, topics
from ball_tracking.nodes.base import OK, WARN, CellNode
from ball_tracking.nodes.positions import PositionInput

TICK = 0.02  # s
REPEAT, SAME_PLACE = 0.1, 0.005  # s and m within which a target is not worth sending again
PATH_PERIOD = 0.1  # s: a path's spread costs milliseconds, and is only for people to see
TOO_OLD = 0.3  # s: by then the ball is somewhere else


class Forecaster(CellNode):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._ignored = 0
        self._positions: PositionInput | None = None
        self._published: object = None
        self._sent: ArmTarget | None = None
        self._forecasts = self.publisher(topics.FORECAST)
        self._targets = self.publisher(topics.ARM_TARGET)
        method = self.parameter("method", "best")
        self._by_ear(method) if self.task == "tracking" else self._by_sight(method)

    def ready(self) -> bool:
        return super().ready() and (self._positions is None or self._positions.connected)

    def health(self) -> tuple[bytes, str]:
        problem = self._positions and self.settled and self._positions.problem
        return (WARN, problem) if problem else (OK, "running")

    def figures(self) -> dict[str, object]:
        return {"ignored bounces": self._ignored}

    def _by_ear(self, method: str) -> None:
        from ball_tracking.tasks.tracking.methods import make_tracker

        rng = np.random.default_rng([self.parameter("seed", 0), 1])
        tracker, x = make_tracker(method, self.cell, rng), self.cell.plane_x - self.cell.ball_radius

        def publish(target: ArmTarget | None) -> None:
            self._aim(target)
            if (forecast := tracker.forecast) is not self._published:
                self._published = forecast
                self._forecasts.publish(
                    messages.crossings_message(forecast, x, self.now(), tracker.toss)
                )

        def hear(message: Any) -> None:
            if bounce := self._timely(message):
                publish(tracker.hear(bounce, self.now()))

        def learn(message: Any) -> None:
            tracker.ball = messages.posterior(message)

        self.subscribe(topics.BOUNCES, hear)
        self.subscribe(topics.BALL_POSTERIOR, learn)
        self.create_timer(TICK, lambda: publish(tracker.tick(self.now())))

    def _by_sight(self, method: str) -> None:
        from ball_tracking.tasks.watchers import make_watcher

        watcher = make_watcher(self.task, method, self.cell)

        def publish_path() -> None:
            if (path := watcher.forecast) and self._forecasts.get_subscription_count():
                self._forecasts.publish(messages.path_message(path, self.now(), watcher.track))

        def hear(message: Any) -> None:
            if bounce := self._timely(message):
                watcher.hear(bounce)

        def see(t: float, position: np.ndarray) -> None:
            watcher.see(t, position)
            self._aim(watcher.tick(self.now()))

        def feel(message: Any) -> None:
            if (joints := messages.joints(message)) is not None:
                watcher.feel(messages.seconds(message.header.stamp), joints)

        self._positions = PositionInput(self, self.parameter("positions", "ball_position"), see)
        self.subscribe(topics.JOINT_STATES, feel, steady=True)
        self.subscribe(topics.BOUNCES, hear, required=False)
        self.create_timer(TICK, lambda: self._aim(watcher.tick(self.now())))
        self.create_timer(PATH_PERIOD, publish_path)

    def _aim(self, target: ArmTarget | None) -> None:
        if target and not (self._sent and _repeats(target, self._sent)):
            self._sent = target
            self._targets.publish(messages.target_message(target))

    def _timely(self, message: Any) -> Bounce | None:
        bounce = messages.bounce(message)
        if bounce and abs(self.now() - bounce.t) <= TOO_OLD:
            return bounce
        self._ignored += 1
        self.get_logger().warning(
            "ignored a late or malformed bounce; are the clocks in step?", throttle_duration_sec=5
        )
        return None


def _repeats(target: ArmTarget, sent: ArmTarget) -> bool:
    if target.position is None or sent.position is None or target.arrival != sent.arrival:
        return False
    near = np.linalg.norm(target.position - sent.position) < SAME_PLACE
    return bool(near and target.stamp - sent.stamp < REPEAT)
