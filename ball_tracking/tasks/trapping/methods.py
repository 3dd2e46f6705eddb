"""The trapping methods, by name."""

from ball_tracking.cell.errors import BallTrackingError, ChoiceError
from ball_tracking.tasks.trapping.best import BestTrapper
from ball_tracking.tasks.trapping.box import Box
from ball_tracking.tasks.trapping.paper import AddOn, Oracle, Pursuit
from ball_tracking.tasks.watcher import Watcher

METHODS = ("best", "ik", "ddpg", "pursuit", "oracle_ik", "oracle_ddpg")


def make_trapper(method: str, box: Box, oracle: Oracle | None = None) -> Watcher:
    """Only the two oracle baselines are given the `oracle`."""
    if method not in METHODS:
        raise ChoiceError("trapping method", method, METHODS)
    if method == "best":
        return BestTrapper(box)
    if method == "pursuit":
        return Pursuit(box)
    if not method.startswith("oracle_"):
        return AddOn(box, method)
    if oracle is None:
        raise BallTrackingError(f"{method} is told the truth, so it runs only in `experiment`")
    return AddOn(box, method.removeprefix("oracle_"), oracle)
