"""What the experiments of all tasks share: a trial's result, its file, and the score of many."""

import io
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ball_tracking.files.output import write_file

STEP_COLUMNS = ("t", "ball_x", "ball_y", "ball_z", "tool_x", "tool_y", "tool_z")


@dataclass(frozen=True)
class Trial:
    in_play: bool
    failure: str | None  # its cause; a trial out of play never succeeds
    figures: dict[str, float]  # averaged over the trials
    steps: np.ndarray  # the truth at each control step: STEP_COLUMNS, then the joints
    # These are kept with the steps. Rows of seconds ahead and metres off; seconds for each call.
    forecast_errors: np.ndarray = field(default_factory=lambda: np.empty((0, 2)))
    computing: dict[str, list[float]] = field(default_factory=dict)


def rate_interval(successes: int, trials: int) -> tuple[float, float]:
    """Wilson's 95% interval."""
    from scipy.stats import binomtest  # half a second that workers and nodes need not wait

    return binomtest(successes, trials).proportion_ci(method="wilson") if trials else (0.0, 1.0)


def summarize(trials: Sequence[Trial], causes: Sequence[str]) -> dict[str, Any]:
    in_play = sum(trial.in_play for trial in trials)
    successes = sum(trial.in_play and not trial.failure for trial in trials)
    figures = {name: np.array([t.figures[name] for t in trials]) for name in trials[0].figures}
    return {
        "trials": len(trials),
        "in_play": in_play,
        "successes": successes,
        "interval": rate_interval(successes, in_play),
        "failures": {cause: sum(trial.failure == cause for trial in trials) for cause in causes},
        **{name: _mean(values[np.isfinite(values)]) for name, values in figures.items()},
    }


def _mean(values: np.ndarray) -> float:
    return float(values.mean()) if len(values) else np.nan


def save_trial(trial: Trial, path: Path, overwrite: bool = False) -> None:
    joints = [f"q{n + 1}" for n in range(trial.steps.shape[1] - len(STEP_COLUMNS))]
    text = io.StringIO()
    np.savetxt(
        text, trial.steps, "%.17g", ",", header=",".join([*STEP_COLUMNS, *joints]), comments=""
    )
    write_file(path, text.getvalue(), overwrite)
