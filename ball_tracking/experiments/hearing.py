"""Renders scenes for a listener, and scores what it hears against the truth."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ball_tracking.cell.schema import Cell
from ball_tracking.hearing.listener import Listener
from ball_tracking.hearing.signals import Bounce
from ball_tracking.physics.balls import Ball
from ball_tracking.physics.drops import RELEASE_SPEED_STD
from ball_tracking.sim.acoustics import Soundscape
from ball_tracking.sim.clicks import UNIT_SPEED, play_impacts
from ball_tracking.sim.episode import Impact
from ball_tracking.sim.toss import Toss

SAME_TIME = 0.005  # s
GROSS_ERROR = 0.03  # m
BOUNCES_A_DROP = 5


@dataclass(frozen=True)
class HearingScore:
    total: int
    false: int
    errors: np.ndarray  # m, for each bounce found
    covered: float  # the share that lay inside their own 95% ellipse

    @property
    def found(self) -> int:
        return len(self.errors)

    @property
    def gross(self) -> int:
        return int((self.errors > GROSS_ERROR).sum())


def score_hearing(bounces: Sequence[Bounce], truth: np.ndarray) -> HearingScore:
    """`truth` has a row (t, x, y) for each real impact."""
    errors, covered = [], []
    for impact in truth:
        nearest = min(bounces, key=lambda bounce: abs(bounce.t - impact[0]), default=None)
        if nearest and abs(nearest.t - impact[0]) < SAME_TIME:
            error = (nearest.impact - impact)[1:]
            errors.append(np.hypot(*error))
            covered.append(error @ np.linalg.solve(nearest.impact_covariance[1:, 1:], error) < 5.99)
    share = float(np.mean(covered)) if covered else np.nan
    return HearingScore(len(truth), len(bounces) - len(errors), np.array(errors), share)


def truth_of(impacts: Sequence[Impact]) -> np.ndarray:
    return np.array([[impact.t, *impact.point[:2]] for impact in impacts]).reshape(-1, 3)


def listen_until(listener: Listener, sound: Soundscape, t: float) -> list[Bounce]:
    return listener.push(sound.read(max(round((t - sound.now) * sound.rate), 1)))


def hear_taps(
    cell: Cell, ball: Ball, method: str, count: int, rng: np.random.Generator
) -> HearingScore:
    """Unrelated taps all over the table, from half to full loudness."""
    sound, listener = Soundscape(cell, rng), Listener(cell, method)
    taps, bounces = [], []
    for _ in range(count):
        point = np.append(0.95 * rng.uniform(-cell.half_table, cell.half_table), 0.0)
        taps.append(
            Impact(sound.now + rng.uniform(0.1, 0.2), point, rng.uniform(0.5, 1) * UNIT_SPEED)
        )
        play_impacts(sound, taps[-1:], ball.pitch, rng)
        bounces += listen_until(listener, sound, taps[-1].t + 0.15)
    return score_hearing(bounces, truth_of(taps))


def hear_drops(
    cell: Cell, ball: Ball, method: str, heights: Sequence[float], rng: np.random.Generator
) -> list[list[Bounce]]:
    """What is heard of a drop from each height (m) over the table's centre."""
    sound, listener = Soundscape(cell, rng), Listener(cell, method)
    drops = []
    for height in heights:
        release = np.array([0.0, 0.0, ball.radius + height])
        velocity = np.append(rng.normal(0, RELEASE_SPEED_STD, 2), 0.0)
        impacts = Toss(cell, ball, sound.now, release, velocity, rng).impacts[:BOUNCES_A_DROP]
        play_impacts(sound, impacts, ball.pitch, rng)
        drops.append(listen_until(listener, sound, impacts[-1].t + 0.2))
    return drops
