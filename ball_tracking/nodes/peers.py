"""Watches the heartbeats of the other nodes in the graph."""

from typing import Any

from ball_tracking.nodes.base import HEARTBEAT, SILENT, CellNode
from ball_tracking.nodes.topics import DIAGNOSTICS


class Peers:
    def __init__(self, node: CellNode) -> None:
        namespace = node.get_namespace().rstrip("/")
        self._names = {f"{namespace}/{n}": n for n in node.peer_names if n != node.get_name()}
        self._figures: dict[str, dict[str, str]] = {name: {} for name in self._names.values()}
        # Counted in this node's own beats, so that its own stall is not taken for their death.
        self._missed = dict.fromkeys(self._figures, 0)
        node.subscribe(DIAGNOSTICS, self._hear)
        node.create_timer(HEARTBEAT, self._age)

    @property
    def ready(self) -> bool:
        return all(figures.get("ready") == "True" for figures in self._figures.values())

    @property
    def silent(self) -> list[str]:
        """Those never heard from, or not lately."""
        late = SILENT / HEARTBEAT
        return [
            name
            for name, missed in self._missed.items()
            if missed > late or not self._figures[name]
        ]

    def figure(self, name: str, key: str) -> str | None:
        return self._figures.get(name, {}).get(key)

    def _hear(self, message: Any) -> None:
        for status in message.status:
            if name := self._names.get(status.name):
                self._figures[name] = {pair.key: pair.value for pair in status.values}
                self._missed[name] = 0

    def _age(self) -> None:
        for name in self._missed:
            self._missed[name] += 1
