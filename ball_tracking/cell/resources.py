"""Finds the shipped configs and URDFs in a checkout, a venv or a colcon workspace."""

from pathlib import Path

from ball_tracking.cell.errors import FileError


def resource(name: str) -> Path:
    """The shipped file `name`, such as "urdf/ur5.urdf"."""
    package = Path(__file__).resolve().parents[1]
    for folder in (package.parent, *(up / "share/ball_tracking" for up in package.parents)):
        if (folder / name).is_file():
            return folder / name
    raise FileError(name, "missing from this installation; reinstall ball_tracking")
