"""The batting scenario."""

import numpy as np

from ball_tracking.cell.errors import CellError, ChoiceError
from ball_tracking.cell.schema import Cell
from ball_tracking.experiments.practice import stroke_library, three_strokes
from ball_tracking.experiments.stage import Stage
from ball_tracking.sim.batting import LEVELS, Game
from ball_tracking.sim.contact import Contact
from ball_tracking.tasks.batting.batter import Batter
from ball_tracking.tasks.batting.best import BestBatter
from ball_tracking.tasks.batting.paper import LaneBatter


class BattingStage(Stage):
    """A trial is a game."""

    methods = ("best", "lanes", "lanes_linear")
    causes = ("missed", "out of time", "limit", "contact")

    def __init__(self, cell: Cell, level: str = "easy") -> None:
        if level not in LEVELS:
            raise ChoiceError("level", level, LEVELS)
        if cell.tool.kind != "bat":
            raise CellError("batting needs a bat; set tool.kind, or use another cell file")
        super().__init__(cell)
        self._level, self._contact = LEVELS[level], Contact(self.arm)

    def episode(self, t: float, rng: np.random.Generator) -> Game:
        return Game(self.arm, self._contact, self._level, t, rng)

    def _watcher(self, method: str) -> Batter:
        arm, planner = self.arm, self.planner
        if method == "best":
            return BestBatter(arm, planner.home, stroke_library(arm, planner))
        return LaneBatter(arm, planner, three_strokes(arm, planner), method == "lanes_linear")
