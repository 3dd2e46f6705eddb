"""Audio in, bounces out."""

from dataclasses import replace
from typing import Any

from std_msgs.msg import UInt32

from ball_tracking.hearing.listener import Listener
from ball_tracking.nodes import messages, topics
from ball_tracking.nodes.base import CellNode


class Localizer(CellNode):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._listener = Listener(self.cell, self.parameter("method", "online"))
        self._count = self._malformed = 0
        self._bounces = self.publisher(topics.BOUNCES)
        self._total = self.publisher(topics.BOUNCE_TOTAL)
        self.subscribe(topics.AUDIO, self._listen, steady=True)

    def figures(self) -> dict[str, object]:
        return {
            "bounces": self._count,
            "rejected sounds": self._listener.rejected,
            "gaps": self._listener.gaps,
            "malformed blocks": self._malformed,
        }

    def _listen(self, message: Any) -> None:
        block = messages.audio_block(message)
        if block is None:
            self._malformed += 1
            return
        counted = block.first_sample / block.rate
        for bounce in self._listener.push(replace(block, start_time=counted)):
            self._bounces.publish(messages.bounce_message(bounce, block.start_time - counted))
            self._count += 1
        if block.last:
            self._total.publish(UInt32(data=self._count))
