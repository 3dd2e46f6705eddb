"""Infers a ball from recordings, or from bounces as they come."""

from collections import deque
from collections.abc import Callable, Iterable, Sequence

from ball_tracking.cell.errors import ChoiceError
from ball_tracking.hearing.signals import Bounce
from ball_tracking.inference.likelihood import infer_by_likelihood
from ball_tracking.inference.posterior import BallPosterior
from ball_tracking.inference.runs import Run, split_runs

METHODS = ("best", "bayessim")
REMEMBERED_BOUNCES = 600


def _method(name: str) -> Callable[[Sequence[Run]], BallPosterior]:
    if name not in METHODS:
        raise ChoiceError("inference method", name, METHODS)
    if name == "best":
        return infer_by_likelihood
    from ball_tracking.inference import bayessim  # torch takes seconds to import

    bayessim.network()
    return bayessim.infer_by_bayessim


def infer_ball(recordings: Iterable[Iterable[Bounce]], method: str = "best") -> BallPosterior:
    """The posterior from every throw in every recording. Its `e` is None if none has 3 bounces."""
    return infer_runs([run for bounces in recordings for run in split_runs(list(bounces))], method)


def infer_runs(runs: Sequence[Run], method: str) -> BallPosterior:
    return _method(method)(runs)


class BallLearner:
    """The posterior from a saved ball, if there is one, and the latest bounces."""

    def __init__(self, method: str = "best", saved: BallPosterior | None = None) -> None:
        self._infer = _method(method)
        self._saved = saved or BallPosterior()
        self._bounces: deque[Bounce] = deque(maxlen=REMEMBERED_BOUNCES)

    def add(self, bounce: Bounce) -> None:
        self._bounces.append(bounce)

    def posterior(self) -> BallPosterior:
        return self._saved.updated(self._infer(split_runs(list(self._bounces))))
