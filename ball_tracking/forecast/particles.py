"""A cloud of balls that have all just bounced."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ball_tracking.forecast.crossings import Court
from ball_tracking.physics.bounce import rebound
from ball_tracking.physics.flight import MIRROR, landing, rise, takeoff_velocity

MOST_BOUNCES = 6
LONGEST_FALL = 0.25  # s past the table's level, for a ball that has left the table
SHORTEST_FLIGHT = 0.01  # s


@dataclass(frozen=True)
class Futures:
    """One for each particle."""

    bounces: np.ndarray  # (n, MOST_BOUNCES) times, infinite for those that never happen
    crossing: np.ndarray  # (n, 3): time, y and z; the time is infinite if it never crosses
    end: np.ndarray  # when it reaches the plane or leaves the table


@dataclass(frozen=True)
class Particles:
    impacts: np.ndarray  # (n, 3): t, x, y
    takeoff: np.ndarray  # (n, 3), m/s
    ball: np.ndarray  # (n, 3): e, log10 kappa, slide
    court: Court
    rng: np.random.Generator

    @cached_property
    def landings(self) -> np.ndarray:
        return landing(self.impacts, self.takeoff)

    @cached_property
    def bounced(self) -> "Particles":
        """One bounce on, unobserved."""
        return self.after_hop(self.impacts, self.landings, self.ball)

    def after_hop(self, starts: np.ndarray, ends: np.ndarray, ball: np.ndarray) -> "Particles":
        starts = starts.copy()
        starts[:, 0] = np.minimum(starts[:, 0], ends[:, 0] - SHORTEST_FLIGHT)
        incoming = takeoff_velocity(starts, ends) * MIRROR
        e, log10_kappa, slide = ball.T
        tilted = incoming * np.column_stack([slide, slide, np.ones(len(ball))])
        same_speed = np.linalg.norm(incoming, axis=1) / np.linalg.norm(tilted, axis=1)
        takeoff = rebound(tilted, np.clip(e, 0.05, 1.0) * same_speed, log10_kappa, self.rng)
        return Particles(ends, takeoff, ball, self.court, self.rng)

    @cached_property
    def futures(self) -> Futures:
        court, count = self.court, len(self.impacts)
        bounces = np.full((count, MOST_BOUNCES), np.inf)
        crossing, end = np.full((count, 3), np.inf), np.full(count, np.inf)
        flying, cloud = np.ones(count, bool), self
        for hop in range(MOST_BOUNCES):
            (t, x, y), (vx, vy, vz) = cloud.impacts.T, cloud.takeoff.T
            lands, stays = cloud.landings[:, 0], court.on_table(cloud.landings)
            wait = np.maximum(court.contact_x - x, 0) / np.maximum(vx, 1e-6)
            crosses = flying & (vx > 0) & (t + wait < lands + LONGEST_FALL * ~stays)
            reached = np.column_stack([t + wait, y + vy * wait, court.ball_radius + rise(vz, wait)])
            crossing[crosses] = reached[crosses]
            end[flying] = np.where(crosses, t + wait, lands)[flying]
            flying &= stays & ~crosses
            bounces[flying, hop] = lands[flying]
            if flying.sum() <= 0.002 * count:
                break
            cloud = cloud.bounced
        return Futures(bounces, crossing, end)
