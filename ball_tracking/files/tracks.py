"""Reads tracks of a ball's positions from a CSV file."""

from pathlib import Path

import numpy as np

from ball_tracking.cell.errors import FileError
from ball_tracking.cell.schema import Cell
from ball_tracking.files.tables import read_table

FURTHEST = 12.0  # m, for the typical row; a glitch may be anywhere


def read_tracks(path: Path, cell: Cell) -> dict[int | str, np.ndarray]:
    """Rows (t, x, y[, z]) in time order, moved from the cell's camera frame to the table's."""
    table = read_table(path, ["t", "x", "y"], ["z"])
    names = [
        n
        for n in "txyz"
        if n in table.columns and (n != "z" or np.isfinite(table.columns[n]).any())
    ]
    rows = np.column_stack([table.columns[name] for name in names])
    whole = np.isfinite(rows).all(axis=1)
    if whole.any() and np.median(np.abs(rows[whole, 1:]).max(axis=1)) > FURTHEST:
        raise FileError(path, "the positions are not in metres; name the columns like 'x (mm)'")
    padded = np.pad(rows[:, 1:], ((0, 0), (0, 4 - len(names))))
    rows[:, 1:] = cell.camera.to_table(padded)[:, : len(names) - 1]
    members: dict[int | str, list[int]] = {}
    name: int | str = 0
    for row in np.flatnonzero(whole).tolist():
        if label := table.labels[row].removesuffix(".0"):
            name = int(label) if label.isdecimal() and len(label) < 18 else label
        members.setdefault(name, []).append(row)
    return {
        name: rows[own][np.argsort(rows[own, 0], kind="stable")] for name, own in members.items()
    }
