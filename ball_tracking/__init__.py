"""Hear a ball bounce, forecast where it goes, and meet it with an arm.

The names in `__all__` are the whole public Python interface. Submodules may change.
"""

from importlib import import_module
from typing import Any

# Imported on first use: `--help` and the launch files must not wait for NumPy, or need it.
_PUBLIC = {
    "BallTrackingError": "cell.errors",
    "infer_ball": "inference.learner",
    "load_ball": "files.balls",
    "load_cell": "cell.schema",
    "locate": "files.recordings",
    "save_ball": "files.balls",
}
__all__ = list(_PUBLIC)


def __getattr__(name: str) -> Any:
    if name not in _PUBLIC:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_PUBLIC[name]}"), name)
