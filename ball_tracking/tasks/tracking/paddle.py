"""Where in its plane the paddle may go, and where it had best go."""

import numpy as np

from ball_tracking.cell.errors import CellError
from ball_tracking.cell.schema import Cell
from ball_tracking.forecast.crossings import Crossings

LOWEST, HIGHEST = 0.045, 0.5  # m, of its centre
BERTH = 0.012  # m kept beyond the safety clearance, since a joint move bows a little
REACTION = 0.02  # s from a bounce to a new target
LEVER = 0.3  # m: joint acceleration times this is what the paddle can count on
EDGE = 0.008  # m over which a hit fades into a miss
SEARCHED_SAMPLES = 500


class Paddle:
    """Points are (y, z) in the table frame, in metres."""

    def __init__(self, cell: Cell) -> None:
        if cell.tool.kind != "paddle":
            raise CellError("tracking needs a paddle; set tool.kind, or use another cell file")
        self.x, self.radius = cell.plane_x, cell.tool.radius
        self.home = cell.home[1:]
        self._touch = self.radius + cell.ball_radius
        self._delay = cell.robot.lag + REACTION
        self._acceleration = LEVER * cell.robot.max_joint_acceleration * cell.robot.speed_fraction
        room = self.radius + cell.robot.clearance + BERTH
        over_table = self.x < cell.half_table[0] + cell.robot.clearance + BERTH
        side = cell.tracking.half_width
        self._low = np.maximum((-side, room if over_table else LOWEST), cell.workspace.low[1:])
        self._high = np.minimum((side, HIGHEST), np.subtract(cell.workspace.high[1:], BERTH))
        self._low = np.maximum(self._low, np.add(cell.workspace.low[1:], BERTH))
        self._obstacles = [
            (np.array(microphone.position[1:]), microphone.radius + room)
            for microphone in cell.microphones
            if -microphone.radius - 0.03 < microphone.position[0] - self.x < 0.4
        ]

    def nearest_allowed(self, points: np.ndarray) -> np.ndarray:
        points = np.clip(points, self._low, self._high)
        for centre, radius in self._obstacles:
            # Sideways, toward home: up or down may be out of bounds.
            half_chord = np.sqrt(np.maximum(radius**2 - (points[..., 1] - centre[1]) ** 2, 0))
            side = 1.0 if self.home[0] >= centre[0] else -1.0
            too_near = np.abs(points[..., 0] - centre[0]) < half_chord
            points[..., 0] = np.where(too_near, centre[0] + side * half_chord, points[..., 0])
        return points

    def likeliest_contact(self, crossings: Crossings) -> np.ndarray:
        """A ball that bounces again first counts from further off: there is time to follow it."""
        ranks = (np.arange(SEARCHED_SAMPLES) + 0.5) / SEARCHED_SAMPLES
        chosen = np.searchsorted(np.cumsum(crossings.weights), ranks * crossings.weights.sum())
        points = crossings.points[chosen]
        spare = np.maximum(crossings.times[chosen] - crossings.next_bounce[chosen] - self._delay, 0)
        follow = np.minimum(self._acceleration * spare**2 / 2, 2 * self._touch)
        reach, edge = self._touch + follow, EDGE + 0.3 * follow

        def best_of(candidates: np.ndarray) -> np.ndarray:
            candidates = self.nearest_allowed(candidates)
            y, z = (candidates[:, axis, None] - points[:, axis] for axis in (0, 1))
            return candidates[np.tanh((reach - np.sqrt(y**2 + z**2)) / (2 * edge)).sum(1).argmax()]

        best = best_of(points[:: SEARCHED_SAMPLES // 25])
        nearby = np.mgrid[-2:3, -2:3].reshape(2, -1).T
        for step in (0.02, 0.006):
            best = best_of(best + step * nearby)
        return best
