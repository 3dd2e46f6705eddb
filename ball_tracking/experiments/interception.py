"""The interception scenario."""

import numpy as np

from ball_tracking.cell.errors import CellError, ChoiceError
from ball_tracking.cell.schema import Cell
from ball_tracking.experiments.stage import Stage
from ball_tracking.sim.contact import Contact
from ball_tracking.sim.interception import SCENARIOS, InterceptionEpisode
from ball_tracking.tasks.interception.best import BestInterceptor
from ball_tracking.tasks.interception.paper import RrtInterceptor
from ball_tracking.tasks.watcher import Watcher

MOST_NOISE = 0.8  # m


class InterceptionStage(Stage):
    """With a `scenario`, its gravity and the camera's `noise` (m) replace the cell's."""

    methods = (
        "best",
        *(f"{p}_{rrt}" for p in ("linear", "quadratic") for rrt in ("single", "first", "shortest")),
    )
    causes = ("out of play", "missed", "collision")

    def __init__(self, cell: Cell, noise: float = 0.05, scenario: str | None = None) -> None:
        if scenario not in (None, *SCENARIOS):
            raise ChoiceError("scenario", str(scenario), SCENARIOS)
        if noise > MOST_NOISE:
            raise CellError(f"the noise is in metres, and at most {MOST_NOISE}")
        self._scenario, self._noise = SCENARIOS[scenario or "real"], noise
        if scenario:
            cell = cell.changed("camera", noise=max(noise / np.sqrt(3), 1e-3))
            cell = cell.model_copy(update={"gravity": self._scenario.gravity})
        super().__init__(cell)
        self._contact = Contact(self.arm)

    def episode(self, t: float, rng: np.random.Generator) -> InterceptionEpisode:
        return InterceptionEpisode(
            self.arm, self.planner.home, self._contact, self._scenario, self._noise, t, rng
        )

    def warm_up(self) -> None:
        _ = self.episode(0.0, np.random.default_rng(0)).in_play

    def _watcher(self, method: str) -> Watcher:
        if method == "best":
            return BestInterceptor(self.arm, self.planner.home)
        return RrtInterceptor(self.arm, self.planner.home, *method.split("_"))
