"""Bounces and the posterior in; the forecast and the arm's target out."""

from typing import Any

import numpy as np

from ball_tracking.arm.target import ArmTarget
from ball_tracking.nodes import messages, topics
from ball_tracking.nodes.base import CellNode
from ball_tracking.tasks.tracking.methods import make_tracker

TICK = 0.02  # s
TOO_OLD = 0.3  # s: by then the ball is somewhere else


class Forecaster(CellNode):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        rng = np.random.default_rng([self.parameter("seed", 0), 1])
        self._tracker = make_tracker(self.parameter("method", "best"), self.cell, rng)
        self._published = self._tracker.forecast
        self._ignored = 0
        self._forecasts = self.publisher(topics.FORECAST)
        self._targets = self.publisher(topics.ARM_TARGET)
        self.subscribe(topics.BOUNCES, self._hear)
        self.subscribe(topics.BALL_POSTERIOR, self._learn)
        self.create_timer(TICK, lambda: self._publish(self._tracker.tick(self.now())))

    def figures(self) -> dict[str, object]:
        return {"tosses": self._tracker.toss, "ignored bounces": self._ignored}

    def _learn(self, message: Any) -> None:
        self._tracker.ball = messages.posterior(message)

    def _hear(self, message: Any) -> None:
        bounce = messages.bounce(message)
        if bounce is None or abs(self.now() - bounce.t) > TOO_OLD:
            self._ignored += 1
            self.get_logger().warning(
                "ignored a late or malformed bounce; are the clocks in step?",
                throttle_duration_sec=5,
            )
            return
        self._publish(self._tracker.hear(bounce, self.now()))

    def _publish(self, target: ArmTarget | None) -> None:
        if target:
            self._targets.publish(messages.target_message(target))
        if (forecast := self._tracker.forecast) is not self._published:
            self._published, x = forecast, self.cell.plane_x - self.cell.ball_radius
            self._forecasts.publish(
                messages.forecast_message(forecast, x, self.now(), self._tracker.toss)
            )
