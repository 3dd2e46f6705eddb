"""The trapping scenario."""

import numpy as np

from ball_tracking.cell.schema import Cell
from ball_tracking.experiments.stage import Stage
from ball_tracking.sim.billiards import FRICTION, Billiards
from ball_tracking.sim.trapping import STEP, TrappingEpisode
from ball_tracking.tasks.trapping.best import BestTrapper
from ball_tracking.tasks.trapping.box import Box
from ball_tracking.tasks.trapping.paper import AddOn, Pursuit
from ball_tracking.tasks.watcher import Watcher


class TrappingStage(Stage):
    """The ball starts at `speed` m/s, and slows by `friction` m/s²."""

    methods = ("best", "ik", "ddpg", "pursuit", "oracle_ik", "oracle_ddpg")
    causes = ("unsolvable", "pocketed", "missed")
    out_of_play = "unsolvable"

    def __init__(self, cell: Cell, speed: float = 1.5, friction: float = FRICTION) -> None:
        self.box = Box(cell)
        super().__init__(cell)
        self._table, self._speed, self.control_period = Billiards(cell, friction), speed, STEP

    def episode(self, t: float, rng: np.random.Generator) -> TrappingEpisode:
        self._latest = TrappingEpisode(self.box, self._table, self._speed, t, rng)
        return self._latest

    def _watcher(self, method: str) -> Watcher:
        if method in ("best", "pursuit"):
            return (BestTrapper if method == "best" else Pursuit)(self.box)
        if method.startswith("oracle_"):  # the paper's baselines, which no launch file offers
            planner = method.removeprefix("oracle_")
            return AddOn(self.box, planner, lambda times: self._latest.oracle(times))
        return AddOn(self.box, method)
