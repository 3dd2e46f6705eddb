"""The bounces in a user's recording, whether it is sound or a table of times."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ball_tracking.cell.errors import CellError, FileError
from ball_tracking.cell.schema import Cell
from ball_tracking.files.audio import read_blocks
from ball_tracking.files.tables import read_table
from ball_tracking.hearing.listener import Listener
from ball_tracking.hearing.signals import Bounce
from ball_tracking.hearing.timekeeper import bounce_times

TABLE_SUFFIXES = {".csv", ".tsv", ".txt"}
TYPED_TIME_STD = 3e-4  # s
TYPED_POSITION_STD = 1e-3  # m
FURTHEST = 12.0  # m


def locate(path: Path | str, cell: Cell | None = None, method: str = "online") -> Iterator[Bounce]:
    """Stream the bounces in a sound file. With no cell they have times and no positions."""
    blocks = read_blocks(Path(path))
    if cell is None:
        yield from bounce_times(blocks)
        return
    listener = Listener(cell, method)
    try:
        for block in blocks:
            yield from listener.push(block)
    except CellError as error:
        raise FileError(path, str(error)) from None


def read_recordings(path: Path, cell: Cell | None) -> list[list[Bounce]]:
    """A table holds a new recording wherever its label changes or its time starts again."""
    if path.suffix.lower() not in TABLE_SUFFIXES:
        return [list(locate(path, cell, "offline"))]
    table = read_table(path, ["t"], ["x", "y", "std"])
    times = table.columns["t"]
    x, y, std = (table.columns.get(name, np.full(len(times), np.nan)) for name in ("x", "y", "std"))
    located = np.isfinite(x + y)
    for row in np.flatnonzero(np.hypot(x, y) > FURTHEST)[:1]:
        problem = "the position is not in metres; convert it, or name the column 'x (mm)'"
        raise FileError(path, problem, table.lines[row])
    std = np.where(std > 0, std, TYPED_POSITION_STD)
    recordings: list[list[Bounce]] = []
    label = None
    for row in np.flatnonzero(np.isfinite(times) & (located | (located.mean() < 0.5))):
        t = float(times[row])
        if table.labels[row] not in (label, "") or not recordings or t < recordings[-1][-1].t:
            recordings.append([])
        elif t == recordings[-1][-1].t:
            continue
        label = table.labels[row] or label
        place = (np.array([x[row], y[row]]), np.eye(2) * std[row] ** 2 / 2)
        position, covariance = place if located.mean() >= 0.5 else (None, None)
        recordings[-1].append(Bounce(t, position, covariance, TYPED_TIME_STD))
    return recordings
