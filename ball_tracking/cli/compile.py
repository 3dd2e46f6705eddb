"""`ball-tracking compile`."""

import time
from argparse import Namespace

from ball_tracking.cell.schema import load_cell
from ball_tracking.cli.output import say
from ball_tracking.experiments.runner import Run

# Between them, one trial of each reaches all of the compiled code.
REHEARSALS = (
    ("tracking", "best", ()),
    ("interception", "best", ()),
    ("interception", "linear_first", ()),
    ("juggling", "best", (("duration", 1.0),)),
)


def run(options: Namespace) -> None:
    started = time.monotonic()
    for task, method, settings in REHEARSALS:
        list(Run(task, load_cell(None, task), method, settings).trials(1))
    seconds = time.monotonic() - started
    say(options, {"seconds": seconds}, f"the compiled code is ready, after {seconds:.0f} s")
