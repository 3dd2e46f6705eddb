"""The tracking methods, by name."""

import numpy as np

from ball_tracking.cell.errors import ChoiceError
from ball_tracking.cell.schema import Cell
from ball_tracking.tasks.tracking.best import BestTracker
from ball_tracking.tasks.tracking.paper import DeterministicTracker, StochasticTracker
from ball_tracking.tasks.tracking.tracker import Tracker

TRACKERS: dict[str, type[Tracker]] = {
    "best": BestTracker,
    "deterministic": DeterministicTracker,
    "stochastic": StochasticTracker,
}


def make_tracker(method: str, cell: Cell, rng: np.random.Generator) -> Tracker:
    if method not in TRACKERS:
        raise ChoiceError("tracking method", method, TRACKERS)
    return TRACKERS[method](cell, rng)
