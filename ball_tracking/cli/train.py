"""`ball-tracking train`."""

import time
from argparse import Namespace
from collections.abc import Callable
from functools import partial

from ball_tracking.cell.schema import load_cell
from ball_tracking.cli.extras import require
from ball_tracking.cli.output import say
from ball_tracking.inference.weights import cache_folder


def run(options: Namespace) -> None:
    for name, train in TRAINERS[options.models or "tracking"](options).items():
        started = time.monotonic()
        train()
        seconds = time.monotonic() - started
        record = {"model": name, "seconds": seconds, "folder": str(cache_folder())}
        say(options, record, f"{name}: ready after {seconds:.1f} s, in {cache_folder()}")


def _tracking(_: Namespace) -> dict[str, Callable[[], object]]:
    from ball_tracking.forecast.transition import TransitionModel
    from ball_tracking.inference import bayessim

    networks = {
        f"bayessim-{subset}": partial(bayessim.network, subset) for subset in bayessim.FEATURES
    }
    return {"transition": TransitionModel, **networks}


def _trapping(options: Namespace) -> dict[str, Callable[[], object]]:
    from ball_tracking.experiments.trapping_models import train_arrival, train_trajectory
    from ball_tracking.tasks.trapping.box import Box

    box = Box(load_cell(options.cell, "trapping"))
    arrivals = {
        f"arrival-{planner}": partial(train_arrival, box, planner) for planner in ("ik", "ddpg")
    }
    return {"trajectory": partial(train_trajectory, box), **arrivals}


def _ddpg(options: Namespace) -> dict[str, Callable[[], object]]:
    require("stable_baselines3", "rl")
    from ball_tracking.experiments.ddpg import train_ddpg
    from ball_tracking.experiments.trapping_models import train_arrival
    from ball_tracking.tasks.trapping.box import Box

    box = Box(load_cell(options.cell, "trapping"))

    def policy() -> None:
        for report in train_ddpg(box, options.minutes):
            say(
                options,
                report,
                "{minutes:.1f} min, {steps} steps: {success:.0%} succeed".format(**report),
            )

    return {"ddpg": policy, "arrival-ddpg": partial(train_arrival, box, "ddpg")}


def _batting(options: Namespace) -> dict[str, Callable[[], object]]:
    from ball_tracking.experiments.batting import BattingStage

    return {"strokes": partial(BattingStage(load_cell(options.cell, "batting")).watcher, "best")}


TRAINERS = {"tracking": _tracking, "trapping": _trapping, "ddpg": _ddpg, "batting": _batting}
