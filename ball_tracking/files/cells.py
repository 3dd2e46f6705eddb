"""Writes a cell file."""

from pathlib import Path

import yaml

from ball_tracking.cell.schema import Cell
from ball_tracking.files.output import write_file


def cell_text(cell: Cell, every_key: bool = False) -> str:
    """By default only the keys that were given or changed, so that the rest keep their defaults."""
    content = {"version": cell.version, **cell.model_dump(mode="json", exclude_unset=not every_key)}
    return yaml.safe_dump(content, sort_keys=False, default_flow_style=None)


def save_cell(cell: Cell, path: Path, overwrite: bool = False) -> None:
    write_file(path, cell_text(cell), overwrite)
