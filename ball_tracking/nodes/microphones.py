"""Publishes audio from a sound card, a file at its own pace, or the simulated cell."""

import threading
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ball_tracking.cell.errors import FileError
from ball_tracking.files.audio import read_blocks
from ball_tracking.files.bags import is_bag
from ball_tracking.files.recordings import blaming
from ball_tracking.hearing.levels import LevelMeter
from ball_tracking.hearing.listener import microphone_block
from ball_tracking.hearing.signals import AudioBlock
from ball_tracking.nodes import messages, topics
from ball_tracking.nodes.base import ERROR, OK, WARN, CellNode
from ball_tracking.nodes.graph import EARS
from ball_tracking.nodes.peers import Peers

if TYPE_CHECKING:  # importing it starts PortAudio
    from ball_tracking.devices.sound_card import SoundCard

LEVEL_PERIOD = 1.0  # s


class Microphones(CellNode):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        source = self.parameter("audio", "sim")
        self._audio = self.publisher(topics.AUDIO)
        self._meter = LevelMeter(self.cell.channels)
        self._problems: list[str] = []
        self._card: SoundCard | None = None
        self._overflows = 0
        self._peers = Peers(self)
        if self.parameter("host", "all") == "microphones":
            self.every(1.0, self._end_with_the_rest)
        if source == "sim":
            self.subscribe(topics.SIM_AUDIO, self._relay, steady=True)
        elif source.startswith("device:"):
            from ball_tracking.devices import sound_card

            self._card = sound_card.SoundCard(self.cell, source.removeprefix("device:"))
            self._capture = threading.Thread(target=self._forward, args=[self._card], daemon=True)
            self._capture.start()
        else:
            self._open(Path(source))

    def health(self) -> tuple[bytes, str]:
        if self._card and self._card.problem:
            return ERROR, self._card.problem
        return (WARN, "; ".join(self._problems)) if self._problems else (OK, "running")

    def figures(self) -> dict[str, object]:
        return {"overflows": self._overflows}

    def close(self) -> None:
        self.finished = True
        if self._card:
            self._capture.join(2.0)

    def _end_with_the_rest(self) -> None:
        """The other host's graph has ended once none of its nodes has been heard for a while."""
        others = set(self.peer_names) - set(EARS)
        self.finished |= bool(self._peers.figure("reporter", "ready")) and others <= set(
            self._peers.silent
        )

    def _open(self, path: Path) -> None:
        if is_bag(path):
            raise FileError(path, "is a bag; play it with replay")
        self._blocks = read_blocks(path, self.cell.audio.block_size)
        self._next = next(self._blocks)
        with blaming(path):
            microphone_block(self.cell, self._next)
        self._start: float | None = None
        self._pace = self.create_timer(self.cell.audio.block_size / self._next.rate, self._play)

    def _play(self) -> None:
        if self._start is None:
            if not (self._peers.ready and self.ready()):
                return
            # A little slack, so that jitter seldom holds a block for a whole one.
            self._start = self.now() - 0.1 * self._next.end_time
        while self._start + self._next.end_time <= self.now():
            self._publish(replace(self._next, start_time=self._start + self._next.start_time))
            if self._next.last:
                self._pace.cancel()
                return
            self._next = next(self._blocks)

    def _forward(self, card: "SoundCard") -> None:
        while not self.finished:
            if block := card.read():
                self._publish(block)
        card.close()

    def _relay(self, message: Any) -> None:
        self._audio.publish(message)
        if block := messages.audio_block(message):
            self._measure(block)

    def _publish(self, block: AudioBlock) -> None:
        self._audio.publish(messages.audio_message(block))
        self._measure(block)

    def _measure(self, block: AudioBlock) -> None:
        self._meter.add(block)
        if self._meter.frames >= LEVEL_PERIOD * block.rate:
            problems = self._meter.problems()
            if self._card and self._card.overflows > self._overflows:
                self._overflows = self._card.overflows
                problems.append("samples were lost; raise audio.block_size or lighten the load")
            self._problems = problems
            self._meter.restart()
