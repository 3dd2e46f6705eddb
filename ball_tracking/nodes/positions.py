"""The ball's position, from whichever camera or mocap publishes it."""

from collections.abc import Callable
from typing import Any

import numpy as np
from geometry_msgs.msg import PointStamped, PoseStamped
from rclpy.exceptions import NameValidationException
from rclpy.qos import QoSProfile, ReliabilityPolicy

from ball_tracking.cell.errors import BallTrackingError
from ball_tracking.cell.schema import TABLE_FRAME
from ball_tracking.nodes import messages
from ball_tracking.nodes.base import CellNode

TYPES = {
    "geometry_msgs/msg/PointStamped": PointStamped,
    "geometry_msgs/msg/PoseStamped": PoseStamped,
}
# Best effort can hear a publisher of either kind.
QOS = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
MOST_LATE, MOST_EARLY = 0.25, 0.05  # s


class PositionInput:
    """Subscribes once a publisher shows the topic's type. `see` gets table-frame positions."""

    def __init__(
        self, node: CellNode, topic: str, see: Callable[[float, np.ndarray], None]
    ) -> None:
        self._node, self._see, self._camera = node, see, node.cell.camera
        try:
            self._topic = node.resolve_topic_name(topic)
        except (NameValidationException, RuntimeError):
            raise BallTrackingError(f"positions:={topic} is not a topic's name") from None
        self._subscription: Any = None
        self._trouble: str | None = None
        self._search = node.create_timer(0.1, self._subscribe)

    @property
    def connected(self) -> bool:
        return bool(self._subscription and self._subscription.get_publisher_count())

    @property
    def problem(self) -> str | None:
        return self._trouble or (None if self.connected else f"nothing publishes {self._topic}")

    def _subscribe(self) -> None:
        for publisher in self._node.get_publishers_info_by_topic(self._topic):
            if kind := TYPES.get(publisher.topic_type):
                self._subscription = self._node.create_subscription(
                    kind, self._topic, self._take, QOS
                )
                self._search.cancel()
                return
            self._trouble = f"{self._topic} is a {publisher.topic_type}; publish a PointStamped"

    def _take(self, message: Any) -> None:
        now, frame = self._node.now(), message.header.frame_id
        t = (messages.seconds(message.header.stamp) or now) - self._camera.delay
        position = messages.position(message)
        self._trouble = None
        if frame not in (self._camera.frame, TABLE_FRAME):
            self._trouble = f"positions are in the frame '{frame}'; give its pose as camera.frame"
        elif not -MOST_EARLY < now - t < MOST_LATE:
            self._trouble = "positions are stamped far from now; are the clocks in step?"
        elif frame == self._camera.frame:
            self._see(t, self._camera.to_table(position))
        else:
            self._see(t, position)
