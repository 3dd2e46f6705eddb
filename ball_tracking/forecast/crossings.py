"""Where and when the ball will reach the paddle's plane."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ball_tracking.cell.schema import Cell


@dataclass(frozen=True)
class Court:
    """What a forecaster knows of the cell. Metres, in the table frame."""

    half_table: np.ndarray
    ball_radius: float
    contact_x: float  # the ball's centre when it touches the paddle's plane

    @classmethod
    def of(cls, cell: Cell) -> Self:
        return cls(cell.half_table, cell.ball_radius, cell.plane_x - cell.ball_radius)

    def on_table(self, impacts: np.ndarray) -> np.ndarray:
        return np.all(np.abs(impacts[..., 1:]) <= self.half_table, axis=-1)


@dataclass(frozen=True)
class Crossings:
    """Weighted samples. What the weights lack of 1 is the chance that the ball never comes."""

    times: np.ndarray  # s
    points: np.ndarray  # (n, 2): y and z of the ball's centre, m
    weights: np.ndarray
    next_bounce: np.ndarray  # s, when there will be news; infinite if it crosses first

    @classmethod
    def none(cls) -> Self:
        return cls(np.empty(0), np.empty((0, 2)), np.empty(0), np.empty(0))

    def __len__(self) -> int:
        return len(self.times)

    @property
    def mean(self) -> np.ndarray:
        return np.average(self.points, axis=0, weights=self.weights)

    @property
    def std(self) -> float:
        """The RMS distance (m) from the mean."""
        squares = ((self.points - self.mean) ** 2).sum(axis=1)
        return float(np.sqrt(np.average(squares, weights=self.weights)))
