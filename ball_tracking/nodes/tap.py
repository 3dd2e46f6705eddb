"""A subscription that is read on demand: a tenth of the CPU of a callback for each message."""

import time
from collections.abc import Iterator
from typing import Any


class Tap:
    """Made by `CellNode.tap`, which hides it from the executor. `raw` messages stay serialized."""

    def __init__(self, subscription: Any, raw: bool) -> None:
        self.subscription, self._kind, self._raw = subscription, subscription.msg_type, raw

    def timed(self) -> Iterator[tuple[int, int, Any]]:
        """What has come since the last call, after when it came and was sent (system clock, ns)."""
        handle = self.subscription.handle
        while True:
            with handle:
                taken = handle.take_message(self._kind, self._raw)
            if taken is None:
                return
            came = taken[1]["received_timestamp"] or time.time_ns()
            yield came, taken[1]["source_timestamp"] or came, taken[0]

    def take(self) -> list[Any]:
        return [message for *_, message in self.timed()]
