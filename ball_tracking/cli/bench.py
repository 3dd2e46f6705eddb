"""`ball-tracking bench`."""

from argparse import Namespace
from importlib import import_module
from typing import Any

import numpy as np

from ball_tracking.benchmarks import Row
from ball_tracking.cell.errors import ChoiceError
from ball_tracking.cli.extras import require
from ball_tracking.cli.output import progress, tabulate

# What the names of each one's rows start with, and where it is.
BENCHMARKS = {
    "sound_to_target_ms": "graph:sound_to_target",
    "locate_ms": "hearing:one_bounce",
    "locate_second_ms": "hearing:streaming",
    "bounce_forecast_ms": "hearing:bounce_forecast",
    "posterior_": "inference:posterior",
    "trap_replan_ms": "planning:trap_replan",
    "plan_ms": "planning:among_obstacles",
    "help_ms": "hearing:help_time",
    "servo_jitter_": "ur:driver",
}
ON_REQUEST = {"stop_": "ur:stops", "memory_": "hearing:streaming_memory", "soak": "graph:soak"}
PEERS = {"graph": "psutil", "inference": "sbi", "planning": "ompl"}  # that each module needs


def run(options: Namespace) -> None:
    chosen = [place for row in options.rows for place in _places(row)] or list(BENCHMARKS.values())
    places = [place.split(":") for place in dict.fromkeys(chosen)]
    for module, _ in places:
        require(PEERS.get(module, "numpy"), "bench")
    records: list[dict[str, Any]] = []
    for module, name in progress(places, "timing"):
        measure = getattr(import_module(f"ball_tracking.benchmarks.{module}"), name)
        records += map(_record, measure(options.minutes) if name == "soak" else measure())
    columns = dict.fromkeys(key for record in records for key in record)
    rows = [
        {key.replace("_", " "): _cell(record.get(key, "")) for key in columns} for record in records
    ]
    tabulate(options, records, rows)


def _places(row: str) -> list[str]:
    known = BENCHMARKS | ON_REQUEST
    places = [
        place for start, place in known.items() if start.startswith(row) or row.startswith(start)
    ]
    if not places:
        raise ChoiceError("row", row, known)
    return places


def _record(row: Row) -> dict[str, Any]:
    unit = 1e3 if row.name.endswith("_ms") else 1.0
    median, tail = unit * np.percentile(np.asarray(row.samples), (50, 99))
    record = {
        "name": row.name,
        "median": median,
        "p99": tail,
        "count": np.size(row.samples),
        "accuracy": row.accuracy,
    }
    if row.peer:
        peer_median = unit * np.median(np.asarray(row.peer_samples))
        record |= {"peer": row.peer, "peer_median": peer_median, "peer_accuracy": row.peer_accuracy}
    return record


def _cell(value: object) -> object:
    if not isinstance(value, float):
        return value
    return f"{value:.3g}" if value < 1e3 else round(value)
