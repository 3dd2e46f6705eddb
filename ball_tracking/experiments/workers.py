"""Spreads independent calls over processes or a Dask cluster. Results come back in order."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from ball_tracking.cell.errors import BallTrackingError

CONNECT_TIMEOUT = 10  # s

Result = TypeVar("Result")


@dataclass(frozen=True)
class Workers:
    jobs: int = 1
    cluster: str | None = None  # a Dask scheduler's address

    def map(self, function: Callable[..., Result], calls: Sequence[tuple]) -> Iterator[Result]:
        if self.cluster:
            return self._on_cluster(function, calls)
        if self.jobs == 1:
            return (function(*call) for call in calls)
        from joblib import Parallel, delayed

        parallel = Parallel(min(self.jobs, len(calls)), return_as="generator")
        return parallel(delayed(function)(*call) for call in calls)

    def _on_cluster(self, function: Callable[..., Any], calls: Sequence[tuple]) -> Iterator[Any]:
        from distributed import Client

        try:
            client = Client(self.cluster, timeout=CONNECT_TIMEOUT)
        except (OSError, ValueError) as error:
            raise BallTrackingError(
                f"no Dask scheduler answers at {self.cluster} ({error}); start `dask scheduler`"
            ) from None
        with client:
            if not client.nthreads():
                raise BallTrackingError(f"{self.cluster} has no workers; start `dask worker`")
            futures = [client.submit(function, *call, pure=False) for call in calls]
            while futures:
                yield futures.pop(0).result()
