"""`ball-tracking experiment TASK`, for the tasks that move an arm."""

from argparse import Namespace
from collections.abc import Callable, Sequence
from functools import partial
from itertools import product
from pathlib import Path

from ball_tracking.cell.errors import BallTrackingError
from ball_tracking.cell.schema import load_cell
from ball_tracking.cli.output import check_outputs, progress, tabulate
from ball_tracking.experiments.trials import Experiment, save_trial, summarize
from ball_tracking.files.output import check_free
from ball_tracking.physics.balls import PRESETS


def tracking(options: Namespace) -> None:
    from ball_tracking.experiments.tracking import TrackingExperiment

    cell = load_cell(options.cell)
    ball = PRESETS[options.ball] if options.ball else cell.simulated_ball
    _run(options, lambda m: TrackingExperiment(cell, ball, m, options.localizer, options.seed))


def trapping(options: Namespace) -> None:
    from ball_tracking.experiments.trapping import TrappingExperiment

    check_outputs(options, "plot")
    if min(len(options.speed), len(options.friction)) > 1:
        raise BallTrackingError("give several values of --speed or of --friction, not of both")
    cell = load_cell(options.cell, "trapping")
    settings = [{"speed": s, "friction": f} for s in options.speed for f in options.friction]
    records = _run(options, partial(TrappingExperiment, cell, seed=options.seed), settings)
    if options.plot:
        from ball_tracking.experiments.plots import save_figure, trapping_figure

        swept = "friction" if len(options.friction) > 1 else "speed"
        save_figure(trapping_figure(records, swept), options.plot, options.force)


def _run(
    options: Namespace, make: Callable[..., Experiment], settings: Sequence[dict] = ({},)
) -> list[dict]:
    numbers = range(1, options.trials + 1)
    runs = list(product(options.methods if options.method == "all" else [options.method], settings))
    if options.save and len(runs) > 1:
        raise BallTrackingError("--save keeps one run's trials; give one method and one setting")
    for number in numbers if options.save else ():
        check_free(_trial_path(options.save, number))
    records = []
    for method, setting in runs:
        experiment, trials = make(method, **setting), []
        for number in progress(numbers, method):
            trials.append(experiment.run_trial())
            if options.save:
                save_trial(trials[-1], _trial_path(options.save, number))
        records.append({"method": method, **setting, **summarize(trials, experiment.causes)})
    tabulate(options, records, [_row(record) for record in records])
    return records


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
