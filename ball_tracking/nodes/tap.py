"""A subscription that is read on demand: a tenth of the CPU of a callback for each message."""

import time
from collections.abc import Iterator
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup


class _Unserved(ReentrantCallbackGroup):
    def can_execute(self, entity: Any) -> bool:
        return False


class Tap:
    """With `raw`, messages stay serialized."""

    def __init__(self, node: Any, kind: Any, name: str, qos: Any, raw: bool = False) -> None:
        self._group = _Unserved()
        self.subscription = node.create_subscription(
            kind, name, lambda _: None, qos, callback_group=self._group
        )
        self._kind, self._raw = kind, raw

    def timed(self) -> Iterator[tuple[int, Any]]:
        """What has come since the last call, each with when it did, in ns of the system clock."""
        handle = self.subscription.handle
        while True:
            with handle:
                taken = handle.take_message(self._kind, self._raw)
            if taken is None:
                return
            yield taken[1]["received_timestamp"] or time.time_ns(), taken[0]

    def take(self) -> list[Any]:
        return [message for _, message in self.timed()]
