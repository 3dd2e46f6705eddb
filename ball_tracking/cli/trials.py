"""`ball-tracking experiment TASK`, for the tasks that move an arm."""

from argparse import Namespace
from collections.abc import Callable
from pathlib import Path

from ball_tracking.cell.errors import BallTrackingError
from ball_tracking.cell.schema import load_cell
from ball_tracking.cli.output import progress, tabulate
from ball_tracking.experiments.trials import Experiment, save_trial, summarize
from ball_tracking.files.output import check_free
from ball_tracking.physics.balls import PRESETS


def tracking(options: Namespace) -> None:
    from ball_tracking.experiments.tracking import TrackingExperiment

    cell = load_cell(options.cell)
    ball = PRESETS[options.ball] if options.ball else cell.simulated_ball
    _run(options, lambda m: TrackingExperiment(cell, ball, m, options.localizer, options.seed))


def _run(options: Namespace, make: Callable[[str], Experiment]) -> None:
    numbers = range(1, options.trials + 1)
    if options.save and options.method == "all":
        raise BallTrackingError("--save keeps one method's trials; choose it with --method")
    for number in numbers if options.save else ():
        check_free(_trial_path(options.save, number))
    records, rows = [], []
    for method in options.methods if options.method == "all" else [options.method]:
        experiment, trials = make(method), []
        for number in progress(numbers, method):
            trials.append(experiment.run_trial())
            if options.save:
                save_trial(trials[-1], _trial_path(options.save, number))
        records.append({"method": method, **summarize(trials, experiment.causes)})
        rows.append(_row(records[-1]))
    tabulate(options, records, rows)


def _trial_path(folder: Path, number: int) -> Path:
    return folder / f"trial_{number:04}.csv"


def _row(record: dict) -> dict[str, object]:
    record = dict(record)
    low, high = record.pop("interval")
    rate = record["successes"] / max(record["in_play"], 1)
    counts = {
        key.replace("_", " "): record.pop(key)
        for key in ("method", "trials", "in_play", "successes")
    }
    failures = record.pop("failures")
    figures = {key.replace("_", " "): f"{value:.3g}" for key, value in record.items()}
    return counts | {"rate (95%)": f"{rate:.1%} ({low:.0%} to {high:.0%})"} | failures | figures
