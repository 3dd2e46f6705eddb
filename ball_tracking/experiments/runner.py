"""Runs any task's trials, with the same results for a seed however they are split."""

import threading
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from ball_tracking.cell.schema import Cell
from ball_tracking.experiments.play import run_trial
from ball_tracking.experiments.stage import Stage, make_stage, stage_class
from ball_tracking.experiments.trials import Trial
from ball_tracking.experiments.workers import Workers

SITTING = 50  # tosses over which a tracker learns, which therefore run together

Settings = tuple[tuple[str, Any], ...]


@dataclass(frozen=True)
class Run:
    task: str
    cell: Cell
    method: str
    settings: Settings = ()
    seed: int = 0
    recorded: int = 0  # how many of the first trials keep their steps

    @property
    def causes(self) -> tuple[str, ...]:
        if self.task != "tracking":
            return stage_class(self.task).causes
        from ball_tracking.experiments.tracking import TrackingExperiment

        return TrackingExperiment.causes

    def trials(self, count: int, workers: Workers | None = None) -> Iterator[Trial]:
        size = SITTING if self.task == "tracking" else 1
        batches = [(self, range(n, min(n + size, count))) for n in range(0, count, size)]
        if workers is None or workers == Workers():  # one by one, so that progress shows
            return (trial for batch in batches for trial in _trials(*batch))
        return (trial for done in workers.map(_batch, batches) for trial in done)


def shared_stage(task: str, cell: Cell, settings: Settings = ()) -> Stage:
    """Built once for each thread, since a stage holds a simulator and scratch space."""
    return _stage(task, cell, settings, threading.get_ident())


@lru_cache(maxsize=8)
def _stage(task: str, cell: Cell, settings: Settings, thread: int) -> Stage:
    return make_stage(task, cell.changed("robot", speed_fraction=1.0), **dict(settings))


def _batch(run: Run, numbers: range) -> list[Trial]:
    return list(_trials(run, numbers))


def _trials(run: Run, numbers: range) -> Iterator[Trial]:
    if run.task != "tracking":
        stage = shared_stage(run.task, run.cell, run.settings)
        return (run_trial(stage, run.method, run.seed, n, n < run.recorded) for n in numbers)
    from ball_tracking.experiments.tracking import TrackingExperiment

    seed, ball = (run.seed, numbers.start // SITTING), run.cell.simulated_ball
    sitting = TrackingExperiment(run.cell, ball, run.method, seed=seed, **dict(run.settings))
    return (sitting.run_trial() for _ in numbers)
