"""Method `best`: a particle cloud for each likely account of the sounds heard.

A sound may be the next bounce, the one after a missed bounce, a new toss or no bounce at all,
and it may be well placed or not. Bounces are heard far more sharply than they can be predicted,
so weighting particles would leave one alive; an ensemble Kalman step moves them instead.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from numba import njit

from ball_tracking.forecast.crossings import Court, Crossings
from ball_tracking.forecast.ensemble import condition, densities
from ball_tracking.forecast.habits import Habits
from ball_tracking.forecast.particles import Particles
from ball_tracking.hearing.signals import Bounce
from ball_tracking.inference.posterior import BallPosterior
from ball_tracking.physics.flight import GRAVITY

PARTICLES, FEW_PARTICLES = 1000, 150
UNLIKELY = 0.05  # the chance below which an account gets the few
MOST_ACCOUNTS = 6
MISSED = 0.02  # the chance that a bounce goes unheard
PLACEMENTS = ((0.96, 0.0), (0.02, 0.04), (0.02, 0.3))  # chance, and extra error in m
MISPLACED = np.array([np.diag([0.0, error**2, error**2]) for _, error in PLACEMENTS])
TOSS_RATE = 0.3  # 1/s, once the last toss is over
INTERRUPTION_RATE = 0.001  # 1/s, before it is
FALSE_RATE = 0.02  # 1/s
HEARING_DELAY = 0.03  # s that a bounce may take to be reported
UNKNOWN = np.full(3, np.nan)


@dataclass(frozen=True)
class _Account:
    """With no particles, it holds that no ball is in play."""

    particles: Particles | None = None
    start: float = -np.inf  # s, the toss's first sound
    trusted: tuple[np.ndarray, ...] = ()  # an impact for each bounce, NaN if missed or misplaced

    def toss_rate(self, now: float) -> float:
        if self.particles is None:
            return TOSS_RATE
        futures = self.particles.futures
        rates = np.where(futures.end < now, TOSS_RATE, INTERRUPTION_RATE)
        return float(_silence(futures.bounces, now)[0] @ rates) / len(rates)


Branch = tuple[float, Callable[[int], _Account]]  # a weight, and how to build so many particles


class TossFilter:
    def __init__(self, court: Court, rng: np.random.Generator) -> None:
        self._court, self._rng = court, rng
        self._habits = Habits(court)
        self._accounts = [(1.0, _Account())]
        self._unbuilt: list[Branch] = []

    @property
    def toss_start(self) -> float:
        """When the toss in play was first heard, by the likeliest account."""
        return self._accounts[0][1].start

    def hear(self, bounce: Bounce, ball: BallPosterior) -> None:
        """The unlikely accounts are left for `catch_up`, so that the arm need not wait for them."""
        self.catch_up()
        false_density = FALSE_RATE / (4 * self._court.half_table.prod())
        toss_rate = sum(weight * account.toss_rate(bounce.t) for weight, account in self._accounts)
        branches = list(self._openings(toss_rate, bounce, ball))
        for weight, account in self._accounts:
            branches.append((weight * false_density, partial(_unchanged, account)))
            branches.extend(self._sequels(weight, account, bounce))
        branches = sorted(branches, key=lambda branch: -branch[0])[:MOST_ACCOUNTS]
        total = sum(weight for weight, _ in branches)
        branches = [(weight / total, build) for weight, build in branches if weight > 2e-4 * total]
        self._accounts = [(w, build(PARTICLES)) for w, build in branches if w > UNLIKELY]
        self._unbuilt = branches[len(self._accounts) :]

    def catch_up(self) -> None:
        """Do, while there is time, whatever the next bounce would otherwise wait for."""
        self._accounts += [(weight, build(FEW_PARTICLES)) for weight, build in self._unbuilt]
        self._unbuilt = []
        for _, account in self._accounts:
            if cloud := account.particles:
                _ = cloud.futures, cloud.outlook, cloud.bounced.outlook

    def end_toss(self) -> None:
        self._habits.learn(np.array(self._accounts[0][1].trusted).reshape(-1, 3))
        self._accounts, self._unbuilt = [(1.0, _Account())], []

    def crossings(self, now: float) -> Crossings:
        """Still to come, given that nothing more has been heard by `now`."""
        columns, total = [(np.empty((0, 3)), np.empty(0), np.empty(0))], 0.0
        for weight, account in self._accounts:
            if account.particles is None:
                total += weight
                continue
            futures = account.particles.futures
            chances, news = _silence(futures.bounces, now - HEARING_DELAY)
            columns.append((futures.crossing, chances * (weight / len(chances)), news))
            total += columns[-1][1].sum()
        crossings, weights, news = map(np.concatenate, zip(*columns, strict=True))
        weights *= (crossings[:, 0] > now) & (crossings[:, 0] < np.inf)
        kept = np.flatnonzero(weights > 0.01 * weights.max(initial=0.0))
        crossings = crossings.take(kept, 0)
        return Crossings(crossings[:, 0], crossings[:, 1:], weights[kept] / total, news[kept])

    def _openings(self, rate: float, bounce: Bounce, ball: BallPosterior) -> Iterator[Branch]:
        seen, noises, (mean, spread) = bounce.impact, _noises(bounce), self._habits.usual

        def build(placement: int, count: int) -> _Account:
            noise, rng = noises[placement, 1:, 1:].copy(), self._rng
            opening = condition(self._habits.openings(count, rng), 0, seen[1:], noise, count, rng)
            state, flight = np.empty((count, 9)), 2 * np.abs(opening[:, 4:]) / GRAVITY
            state[:, 0], state[:, 1:3] = bounce.t, opening[:, :2]
            state[:, 3:4] = bounce.t + flight
            state[:, 4:6] = opening[:, :2] + opening[:, 2:4] * flight
            state[:, 6], state[:, 7] = ball.sample(count, rng)
            state[:, 8] = self._habits.slides(count, ball.expected[1], rng)
            return _Account(
                Particles(state, self._court, rng), bounce.t, (UNKNOWN if placement else seen,)
            )

        for n, density in enumerate(
            densities(mean[:2], spread[:2, :2].copy(), seen[1:], noises[:, 1:, 1:].copy())
        ):
            yield rate * PLACEMENTS[n][0] * density, partial(build, n)

    def _sequels(self, weight: float, account: _Account, bounce: Bounce) -> Iterator[Branch]:
        if account.particles is None:
            return
        seen, noises = bounce.impact, _noises(bounce)

        def build(cloud: Particles, skipped: tuple, placement: int, count: int) -> _Account:
            moved = condition(cloud.state, 3, seen, noises[placement], count, self._rng)
            # Kappa sets a spread, which a linear step cannot learn.
            moved[:, 7] = np.resize(cloud.state[:, 7], count)
            trusted = (*account.trusted, *skipped, UNKNOWN if placement else seen)
            return _Account(
                Particles(moved, self._court, self._rng).bounced, account.start, trusted
            )

        direct = account.particles
        for heard, cloud, skipped in ((1.0, direct, ()), (MISSED, direct.bounced, (UNKNOWN,))):
            for n, density in enumerate(densities(*cloud.outlook, seen, noises)):
                yield weight * heard * PLACEMENTS[n][0] * density, partial(build, cloud, skipped, n)


def _unchanged(account: _Account, count: int) -> _Account:
    return account


def _noises(bounce: Bounce) -> np.ndarray:
    """The covariance of (t, x, y) under each placement."""
    return bounce.impact_covariance + MISPLACED


@njit(cache=True)
def _silence(bounces: np.ndarray, now: float) -> tuple[np.ndarray, np.ndarray]:
    """For each particle, the chance that all its bounces by now went unheard; and its next."""
    chances, following = np.ones(len(bounces)), np.full(len(bounces), np.inf)
    for n, hop in np.ndindex(bounces.shape):
        if bounces[n, hop] < now:
            chances[n] *= MISSED
        else:
            following[n] = min(following[n], bounces[n, hop])
    return chances, following
