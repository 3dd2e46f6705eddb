"""A task that sees the ball, set up in a cell: its methods on one side, its episodes on the other.

Experiments and the graph both start from here, so they run the same objects.
"""

from abc import ABC, abstractmethod
from importlib import import_module
from typing import Any

import numpy as np

from ball_tracking.arm.kinematics import Kinematics
from ball_tracking.arm.planning import Planner
from ball_tracking.cell.errors import ChoiceError
from ball_tracking.cell.schema import Cell
from ball_tracking.sim.episode import Episode
from ball_tracking.tasks.watcher import Watcher


class Stage(ABC):
    """A subclass's further arguments are the scenario's settings, each with a default."""

    methods: tuple[str, ...]
    causes: tuple[str, ...]  # of failure
    out_of_play = "out of play"

    def __init__(self, cell: Cell) -> None:
        self.cell, self.arm = cell, Kinematics(cell)
        self.planner = Planner(self.arm)
        self.control_period = cell.robot.period  # s

    def watcher(self, method: str) -> Watcher:
        """It is told of the cell, and of nothing in an episode."""
        if method not in self.methods:
            raise ChoiceError("method", method, self.methods)
        return self._watcher(method)

    def warm_up(self) -> None:
        """Load or compile whatever an episode needs, so that a live one does not stall."""
        self.episode(0.0, trial_rng(0, 0))

    @abstractmethod
    def episode(self, t: float, rng: np.random.Generator) -> Episode: ...

    @abstractmethod
    def _watcher(self, method: str) -> Watcher: ...


def stage_class(task: str) -> type[Stage]:
    """Imported on demand, since each has heavy libraries of its own."""
    return getattr(import_module(f"ball_tracking.experiments.{task}"), f"{task.title()}Stage")


def make_stage(task: str, cell: Cell, **settings: Any) -> Stage:
    return stage_class(task)(cell, **settings)


def trial_rng(seed: int, number: int) -> np.random.Generator:
    """A trial's own generator, so that its result does not depend on which others were run."""
    return np.random.default_rng([seed, number])
