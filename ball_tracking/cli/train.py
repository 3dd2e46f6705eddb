"""`ball-tracking train`."""

import time
from argparse import Namespace
from collections.abc import Callable
from functools import partial

from ball_tracking.cli.output import say
from ball_tracking.forecast.transition import TransitionModel
from ball_tracking.inference import bayessim
from ball_tracking.inference.mixture_network import cache_folder


def run(options: Namespace) -> None:
    models: dict[str, Callable[[], object]] = {"transition": TransitionModel}
    models |= {
        f"bayessim-{subset}": partial(bayessim.network, subset) for subset in bayessim.FEATURES
    }
    for name, load in models.items():
        started = time.monotonic()
        load()
        seconds = time.monotonic() - started
        record = {"model": name, "seconds": seconds, "folder": str(cache_folder())}
        say(options, record, f"{name}: ready after {seconds:.1f} s, in {cache_folder()}")
