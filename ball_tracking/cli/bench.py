"""`ball-tracking bench`."""

import os
from argparse import Namespace
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ball_tracking.cell.errors import ChoiceError
from ball_tracking.cell.schema import load_cell
from ball_tracking.cli.output import progress, tabulate
from ball_tracking.devices.ur_emulator.server import FAULTS
from ball_tracking.experiments.trapping import replan_times
from ball_tracking.experiments.ur_bench import servo_jitter, time_to_stop


def run(options: Namespace) -> None:
    rows = _rows()
    for wanted in options.rows:
        if not any(name.startswith(wanted) for name in rows):
            raise ChoiceError("row", wanted, rows)
    records = []
    for name in progress([n for n in rows if n.startswith(tuple(options.rows or [""]))], "timing"):
        milliseconds = 1e3 * np.asarray(rows[name]())
        median, p99, worst = np.percentile(milliseconds, (50, 99, 100))
        records.append(
            {"name": name, "median": median, "p99": p99, "worst": worst, "count": len(milliseconds)}
        )
    table = [{k: f"{v:.3g}" if isinstance(v, float) else v for k, v in r.items()} for r in records]
    tabulate(options, records, table)


def _rows() -> dict[str, Callable[[], ArrayLike]]:
    """Each gives its samples in seconds."""
    cell, address = load_cell(), f"127.79.{os.getpid() % 250}.1"
    rows: dict[str, Callable[[], ArrayLike]] = {}
    rows["trap_replan_ms"] = partial(replan_times, load_cell(None, "trapping"), 15)
    for model in ("ur5", "ur5e"):
        rows[f"servo_jitter_{model}_ms"] = partial(
            servo_jitter, cell.changed("robot", model=model), address, 15
        )
    for fault in ("disable", *(fault for fault in FAULTS if fault != "local_control")):
        rows[f"stop_{fault}_ms"] = partial(time_to_stop, cell, address, fault, 3)
    return rows
