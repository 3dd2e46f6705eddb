"""`ball-tracking experiment TASK`, for the tasks that move an arm."""

from argparse import Namespace
from itertools import product
from pathlib import Path

import numpy as np

from ball_tracking.cell.errors import BallTrackingError
from ball_tracking.cell.schema import Cell, load_cell
from ball_tracking.cli.extras import require
from ball_tracking.cli.output import check_outputs, progress, tabulate
from ball_tracking.experiments.runner import Run, Settings
from ball_tracking.experiments.trials import Trial, save_trial, summarize
from ball_tracking.experiments.workers import Workers
from ball_tracking.files.output import check_free
from ball_tracking.nodes.arguments import SETTINGS


def run(options: Namespace) -> None:
    check_outputs(options, "plot", "report")
    methods = options.methods if options.method == "all" else [options.method]
    swept, settings = _settings(options)
    if options.plot and not swept:
        raise BallTrackingError("--plot draws a sweep; give several values of one setting")
    recorded = options.trials if options.save else int(bool(options.report))
    cell = _cell(options)
    runs = [
        Run(options.task, cell, method, setting, options.seed, recorded)
        for method, setting in product(methods, settings)
    ]
    if options.save and len(runs) > 1:
        raise BallTrackingError("--save keeps one run's trials; give one method and one setting")
    for number in range(options.trials) if options.save else ():
        check_free(_trial_path(options.save, number), options.force)
    results = [_play(each, options) for each in runs]
    records = [
        {"method": each.method, **dict(each.settings), **summarize(trials, each.causes)}
        for each, trials in zip(runs, results, strict=True)
    ]
    rows = [_row(record) for record in records]
    tabulate(options, records, rows)
    if options.plot:
        from ball_tracking.views.plots import save_figure, sweep_figure

        label = f"{swept}: {SETTINGS[options.task][swept].description}"
        save_figure(sweep_figure(records, swept, label), options.plot, options.force)
    if options.report:
        from ball_tracking.views.pages import experiment_page

        page = experiment_page(options.task, records, rows, swept, results[0][0])
        page.save(options.report, options.force)


def workers(options: Namespace) -> Workers:
    if options.cluster:
        require("distributed", "cluster")
    return Workers(options.jobs, options.cluster)


def _cell(options: Namespace) -> Cell:
    cell = load_cell(options.cell, options.task)
    if options.robot:
        cell = cell.changed("robot", model=options.robot)
    if preset := getattr(options, "ball", None):
        cell = cell.changed("ball", preset=preset, radius=None)
    if height := getattr(options, "height", None):
        cell = cell.changed("juggling", height=height)
    return cell


def _settings(options: Namespace) -> tuple[str, list[Settings]]:
    """The name of the setting that has several values, if one has, and each combination."""
    if options.task == "tracking":
        return "", [(("localizer", options.localizer),)]
    values = {name: getattr(options, name) for name in SETTINGS[options.task]}
    swept = [name for name, each in values.items() if len(each) > 1]
    if len(swept) > 1:
        raise BallTrackingError(f"give several values of --{swept[0]} or --{swept[1]}, not of both")
    return "".join(swept), [
        tuple(zip(values, row, strict=True)) for row in product(*values.values())
    ]


def _play(run: Run, options: Namespace) -> list[Trial]:
    trials: list[Trial] = []
    for trial in progress(run.trials(options.trials, workers(options)), run.method, options.trials):
        if options.save:
            save_trial(trial, _trial_path(options.save, len(trials)), options.force)
        trials.append(
            Trial(trial.in_play, trial.failure, trial.figures, np.empty(0)) if trials else trial
        )
    return trials


def _trial_path(folder: Path, index: int) -> Path:
    return folder / f"trial_{index + 1:04}.csv"


def _row(record: dict) -> dict[str, object]:
    row: dict[str, object] = {}
    for key, value in record.items():
        if key == "interval":
            rate = record["successes"] / max(record["in_play"], 1)
            row["rate (95%)"] = f"{rate:.1%} ({value[0]:.0%} to {value[1]:.0%})"
        elif key == "failures":
            row |= value
        else:
            row[key.replace("_", " ")] = f"{value:.3g}" if isinstance(value, float) else value
    return row
