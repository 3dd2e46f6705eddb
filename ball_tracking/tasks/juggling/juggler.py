"""What every juggling method shares: a paddle that faces up, and a goal that may change."""

from dataclasses import dataclass

import numpy as np

from ball_tracking.arm.kinematics import Kinematics
from ball_tracking.cell.errors import CellError
from ball_tracking.cell.schema import Cell
from ball_tracking.cell.tasks import JUGGLING_HEIGHTS
from ball_tracking.tasks.watcher import Watcher

AXIS_ROOM = 0.15  # m from the axis to the workspace's side


@dataclass(frozen=True)
class Goal:
    axis: np.ndarray  # (x, y), m
    height: float  # m by which the ball rises above the paddle's home

    @classmethod
    def of(cls, cell: Cell, axis: np.ndarray | None = None, height: float | None = None) -> "Goal":
        """The cell's goal, with any part replaced. Raises CellError if the arm has no room."""
        axis = np.array(cell.juggling.axis or cell.home[:2]) if axis is None else axis
        height = cell.juggling.height if height is None else height
        low = np.add(cell.workspace.low[:2], AXIS_ROOM)
        high = np.subtract(cell.workspace.high[:2], AXIS_ROOM)
        if not np.all((low <= axis) & (axis <= high)):
            raise CellError(
                f"the axis {axis.round(3).tolist()} leaves the paddle no room; keep it from "
                f"{low.round(3).tolist()} to {high.round(3).tolist()} m"
            )
        if not JUGGLING_HEIGHTS[0] <= height <= JUGGLING_HEIGHTS[1]:
            raise CellError("the height must be from {} to {} m".format(*JUGGLING_HEIGHTS))
        return cls(axis, height)

    def changed(self, cell: Cell, wanted: np.ndarray) -> "Goal":
        """`wanted` is (x, y, height), with NaN for whatever is to stay."""
        x, y, height = np.where(np.isnan(wanted), (*self.axis, self.height), wanted).tolist()
        return self.of(cell, np.array([x, y]), height)


class Juggler(Watcher):
    def __init__(self, arm: Kinematics, home: np.ndarray) -> None:
        if arm.cell.tool.faces != "up":
            raise CellError("juggling needs a paddle that faces up; set tool.facing: up")
        super().__init__(home)
        self._arm, self._cell, self._home = arm, arm.cell, home
        self._level = arm.cell.home[2] + arm.cell.ball_radius  # of the ball's centre at an impact
        self.goal = Goal.of(arm.cell)

    def figures(self) -> dict[str, object]:
        return {"axis": self.goal.axis.tolist(), "height": self.goal.height}
