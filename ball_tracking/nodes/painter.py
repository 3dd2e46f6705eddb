"""Turns the graph's topics into shapes, and sends them to rviz and the browser."""

from collections import deque
from dataclasses import replace
from typing import Any

import numpy as np
from std_msgs.msg import String

from ball_tracking.hearing.signals import Bounce
from ball_tracking.nodes import camera, markers, messages, topics
from ball_tracking.nodes.base import CellNode
from ball_tracking.nodes.tap import Tap
from ball_tracking.tasks.blobs import BALL, Pinhole
from ball_tracking.views import scene
from ball_tracking.views.robot import RobotView
from ball_tracking.views.scene import Shape

KEPT_BOUNCES = 40


class Painter:
    def __init__(self, node: CellNode, outputs: dict[topics.Topic, Any], view: bool) -> None:
        self._node, self._cell, self._outputs = node, node.cell, outputs
        self._robot, self._browser = RobotView(node.cell), None
        if view:
            from ball_tracking.views.browser import Browser

            self._browser = Browser(node.cell, f"ball_tracking: {node.task}")
            node.get_logger().info(f"the cell is on show at {self._browser.url}")
        newest = (topics.JOINT_STATES, topics.FORECAST, topics.ARM_TARGET, topics.GOALIES)
        self._taps = {topic: node.tap(replace(topic, depth=1)) for topic in newest}
        self._taps |= {
            t: node.tap(t) for t in (topics.BOUNCES, topics.REJECTED, topics.DIAGNOSTICS)
        }
        self._heard = {
            t: deque[Bounce](maxlen=KEPT_BOUNCES) for t in (topics.BOUNCES, topics.REJECTED)
        }
        self._camera = camera.CameraTopic(node, self._watch_the_ball)
        self._sight: Tap | None = None
        self._shown: dict[str, int] = {}
        self._show("cell", scene.furniture(node.cell))
        outputs[topics.ROBOT_DESCRIPTION].publish(String(data=self._robot.description))
        self._send_transforms(topics.TF_STATIC, self._robot.fixed, node.now())

    def paint(self) -> None:
        news, cell = {topic: tap.take() for topic, tap in self._taps.items()}, self._cell
        for message in news[topics.JOINT_STATES][-1:]:
            if (q := messages.joints(message, cell.robot.joints)) is not None:
                self._send_transforms(
                    topics.TF, self._robot.transforms(q), messages.seconds(message.header.stamp)
                )
                if self._browser and self._browser.watched:
                    self._browser.show("arm", self._robot.shapes(q))
        for topic, group, draw in (
            (topics.BOUNCES, "bounces", scene.bounces),
            (topics.REJECTED, "rejected", scene.rejected),
        ):
            if news[topic]:
                self._heard[topic].extend(filter(None, map(messages.bounce, news[topic])))
                self._show(group, draw(self._heard[topic], cell.bounce_height))
        for message in news[topics.FORECAST][-1:]:
            points = np.column_stack([message.x, message.y, message.z]).astype(float)
            self._show("forecast", scene.forecast(points, is_path=not len(message.weight)))
        for target in map(messages.target, news[topics.ARM_TARGET][-1:]):
            moves = (
                target.position is not None and np.isfinite([target.position, target.normal]).all()
            )
            self._show(
                "target",
                scene.target(target.position, target.normal)
                if moves and target.position is not None
                else [],
            )
        for message in news[topics.GOALIES][-1:]:
            self._show("goalies", scene.goalies(cell, messages.places(message)))
        for message in self._sight.take()[-1:] if self._sight else ():
            position = self._ball_in(message)
            self._show("ball", [] if position is None else scene.ball(cell, position))
        for status in (status for message in news[topics.DIAGNOSTICS] for status in message.status):
            if self._browser and status.name.endswith("/arm_control"):
                self._browser.say(status.message)

    def clear(self) -> None:
        for heard in self._heard.values():
            heard.clear()
        for group in self._shown.keys() - {"cell"}:
            self._show(group, [])

    def close(self) -> None:
        if self._browser:
            self._browser.close()

    def _watch_the_ball(self, topic: topics.Topic) -> None:
        self._sight = self._node.tap(replace(topic, depth=1))

    def _ball_in(self, message: Any) -> np.ndarray | None:
        if self._node.task != "batting":
            position = camera.in_table(self._cell.camera, message)
            return position if position is not None and np.isfinite(position).all() else None
        blob = messages.image(message, 0.0).blobs.get(BALL)
        return (
            None
            if blob is None
            else Pinhole(self._cell.camera).centre(blob, 2 * self._cell.ball_radius)
        )

    def _show(self, group: str, shapes: list[Shape]) -> None:
        before, self._shown[group] = self._shown.get(group, 0), len(shapes)
        self._outputs[topics.MARKERS[group]].publish(markers.marker_array(group, shapes, before))
        if self._browser:
            self._browser.show(group, shapes)

    def _send_transforms(self, topic: topics.Topic, transforms: list, t: float) -> None:
        if topic in self._outputs:
            self._outputs[topic].publish(topic.type(transforms=markers.transforms(transforms, t)))
