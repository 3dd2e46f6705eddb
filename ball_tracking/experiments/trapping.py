"""The trapping task on a simulated clock."""

import time
from typing import Any

import numpy as np

from ball_tracking.cell.schema import Cell
from ball_tracking.experiments.rig import Rig
from ball_tracking.experiments.trials import Trial
from ball_tracking.sim.billiards import FRICTION, Billiards
from ball_tracking.sim.trapping import STEP, TrappingEpisode
from ball_tracking.tasks.trapping.best import BestTrapper
from ball_tracking.tasks.trapping.box import Box
from ball_tracking.tasks.trapping.methods import make_trapper

REST = 5.0  # s between episodes
COMPUTING_TIME = STEP


class TrappingExperiment:
    """The same seed gives every method the same episodes. `trapped` counts unsolvable ones too."""

    causes: tuple[str, ...] = ("unsolvable", "pocketed", "missed")

    def __init__(
        self, cell: Cell, method: str, speed: float, friction: float = FRICTION, seed: int = 0
    ) -> None:
        self._box = Box(cell.changed("robot", speed_fraction=1.0))
        self.trapper = make_trapper(method, self._box, lambda times: self._episode.oracle(times))
        self._now = REST
        self._table = Billiards(self._box.cell, friction)
        self._speed, self._rng = speed, np.random.default_rng(seed)

    def run_trial(self) -> Trial:
        box, table, trapper, start = self._box, self._table, self.trapper, self._now
        self._episode = episode = TrappingEpisode(box, table, self._speed, start, self._rng)
        rig, steps = Rig(box.kinematics, box.planner, start, COMPUTING_TIME), []
        trapper.feel(start - 1, box.planner.home)
        while True:
            now, joints = episode.now, rig.joints.at(episode.now)
            steps.append([now - start, *table.position, *rig.tool(now), *joints])
            if verdict := episode.verdict:
                break
            trapper.feel(now, joints)
            trapper.see(*episode.step(rig.joints))
            rig.send(trapper.tick(now))
            rig.run_until(now)
        self._now += REST
        failure = None if verdict.success else "pocketed" if table.pocketed else "missed"
        cause = failure if verdict.in_play else "unsolvable"
        return Trial(verdict.in_play, cause, {"trapped": float(verdict.success)}, np.array(steps))


class _TimedTrapper(BestTrapper):
    def __init__(self, box: Box) -> None:
        super().__init__(box)
        self.durations: list[float] = []

    def replan(self, now: float) -> Any:
        started = time.perf_counter()
        plan = super().replan(now)
        self.durations.append(time.perf_counter() - started)
        return plan


def replan_times(cell: Cell, trials: int) -> list[float]:
    """Seconds that each of `best`'s replans takes, its forecast included, at 1.5 m/s."""
    experiment = TrappingExperiment(cell, "best", 1.5)
    experiment.trapper = trapper = _TimedTrapper(Box(cell))
    for _ in range(trials):
        experiment.run_trial()
    return trapper.durations
