"""Wires a task's method to its topics, inside the forecaster."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ball_tracking.arm.target import ArmTarget
from ball_tracking.cell.errors import CellError
from ball_tracking.hearing.signals import Bounce
from ball_tracking.nodes import messages, topics
from ball_tracking.nodes.base import CellNode
from ball_tracking.nodes.camera import CameraInput

PATH_PERIOD = 0.1  # s: a path's spread costs milliseconds, and is only for people to see

Aim = Callable[[ArmTarget | None], None]


class Brain(ABC):
    @property
    def ready(self) -> bool:
        return True

    @property
    def problem(self) -> str | None:
        return None

    def figures(self) -> dict[str, object]:
        return {}

    @abstractmethod
    def start_afresh(self) -> None: ...

    @abstractmethod
    def hear(self, bounce: Bounce) -> None: ...

    @abstractmethod
    def tick(self) -> None: ...


class ByEar(Brain):
    def __init__(self, node: CellNode, method: str, aim: Aim) -> None:
        self._node, self._method, self._aim = node, method, aim
        self._seed, self._forecasts = node.parameter("seed", 0), node.publisher(topics.FORECAST)
        self._published: object = None
        self.start_afresh()
        node.subscribe(topics.BALL_POSTERIOR, self._learn)

    def start_afresh(self) -> None:
        from ball_tracking.tasks.tracking.methods import make_tracker

        rng = np.random.default_rng([self._seed, 1])
        self._tracker = make_tracker(self._method, self._node.cell, rng)

    def hear(self, bounce: Bounce) -> None:
        self._publish(self._tracker.hear(bounce, self._node.now()))

    def tick(self) -> None:
        self._publish(self._tracker.tick(self._node.now()))

    def _learn(self, message: Any) -> None:
        self._tracker.ball = messages.posterior(message)

    def _publish(self, target: ArmTarget | None) -> None:
        self._aim(target)
        cell, tracker = self._node.cell, self._tracker
        if (forecast := tracker.forecast) is not self._published:
            self._published, x = forecast, cell.plane_x - cell.ball_radius
            self._forecasts.publish(
                messages.crossings_message(forecast, x, self._node.now(), tracker.toss)
            )


class BySight(Brain):
    def __init__(self, node: CellNode, method: str, aim: Aim) -> None:
        self._node, self._method, self._aim, self._stage = node, method, aim, node.stage()
        self._forecasts = node.publisher(topics.FORECAST)
        self._joints = node.tap(topics.JOINT_STATES)
        self._published: object = None
        self.start_afresh()
        self._camera = (
            None if method == "ear" else CameraInput(node, lambda: self._watcher, self.tick)
        )
        node.create_timer(PATH_PERIOD, self._show)
        if node.task == "juggling":
            node.subscribe(topics.JUGGLING_GOAL, self._steer, required=False)
        if node.task == "batting":
            self._goalies = node.publisher(topics.GOALIES)
            node.serve("user", partial(self._hand_over, True))
            node.serve("resume", partial(self._hand_over, False))

    @property
    def ready(self) -> bool:
        feels = self._joints.subscription.get_publisher_count()
        return bool(feels and (self._camera is None or self._camera.connected))

    @property
    def problem(self) -> str | None:
        return self._camera.problem if self._camera else None

    def figures(self) -> dict[str, object]:
        return self._watcher.figures()

    def start_afresh(self) -> None:
        self._watcher: Any = self._stage.watcher(self._method)

    def hear(self, bounce: Bounce) -> None:
        self._feel()
        self._watcher.hear(bounce)
        self.tick()

    def tick(self) -> None:
        self._feel()
        self._aim(self._watcher.tick(self._node.now()))

    def _feel(self) -> None:
        for message in self._joints.take():
            t = messages.seconds(message.header.stamp)
            joints = messages.joints(message, self._node.cell.robot.joints)
            if joints is not None and abs(t - self._node.now()) < 1:
                self._watcher.feel(t, joints)

    def _show(self) -> None:
        watcher, now = self._watcher, self._node.now()
        if watcher.forecast is not self._published and self._forecasts.get_subscription_count():
            self._published = path = watcher.forecast
            self._forecasts.publish(messages.path_message(path, now, watcher.track))
        if self._node.task == "batting" and self._goalies.get_subscription_count():
            self._goalies.publish(messages.places_message(now, watcher.goalies))

    def _steer(self, message: Any) -> None:
        try:
            self._watcher.goal = self._watcher.goal.changed(
                self._node.cell, messages.position(message)
            )
        except CellError as error:
            self._node.get_logger().warning(f"kept the goal as it was: {error}")

    def _hand_over(self, user: bool) -> str:
        self._watcher.user = user
        return "the arm is yours: publish on arm_target" if user else "batting again"
