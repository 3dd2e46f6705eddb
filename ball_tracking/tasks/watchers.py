"""The tasks that see the ball, by name."""

from ball_tracking.cell.errors import ChoiceError
from ball_tracking.cell.schema import Cell
from ball_tracking.tasks.trapping.box import Box
from ball_tracking.tasks.trapping.methods import make_trapper
from ball_tracking.tasks.watcher import Watcher


def make_watcher(task: str, method: str, cell: Cell) -> Watcher:
    if task == "trapping":
        return make_trapper(method, Box(cell))
    raise ChoiceError("task", task, ("tracking", "trapping"))
