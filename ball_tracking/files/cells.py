"""Writes a cell file."""

from pathlib import Path

import yaml

from ball_tracking.cell.schema import Cell
from ball_tracking.files.output import write_file


def save_cell(cell: Cell, path: Path, overwrite: bool = False) -> None:
    """Only the keys that were given or have been changed, so that the rest keep their defaults."""
    content = {"version": cell.version, **cell.model_dump(mode="json", exclude_unset=True)}
    write_file(path, yaml.safe_dump(content, sort_keys=False, default_flow_style=None), overwrite)
