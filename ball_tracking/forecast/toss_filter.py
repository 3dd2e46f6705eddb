"""Method `best`: a particle cloud for each likely account of the sounds heard.

A sound may be the next bounce, the one after a missed bounce, a new toss or no bounce at all,
and it may be well placed or not. Bounces are heard far more sharply than they can be predicted,
so weighting particles would leave one alive; an ensemble Kalman step moves them instead.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from ball_tracking.forecast.crossings import Court, Crossings
from ball_tracking.forecast.habits import Habits
from ball_tracking.forecast.particles import Particles
from ball_tracking.hearing.signals import Bounce
from ball_tracking.inference.posterior import BallPosterior

PARTICLES = 1000
MOST_ACCOUNTS = 6
MISSED = 0.02  # the chance that a bounce goes unheard
PLACEMENTS = ((0.96, 0.0), (0.02, 0.04), (0.02, 0.3))  # chance, and extra error in m
TOSS_RATE = 0.3  # 1/s, once the last toss is over
INTERRUPTION_RATE = 0.001  # 1/s, before it is
FALSE_RATE = 0.02  # 1/s
TAIL = 5.0  # Student's degrees of freedom: rough balls are not Gaussian
HEARING_DELAY = 0.03  # s that a bounce may take to be reported
UNKNOWN = np.full(3, np.nan)


@dataclass(frozen=True)
class _Account:
    """With no particles, it holds that no ball is in play."""

    particles: Particles | None = None
    start: float = -np.inf  # s, the toss's first sound
    trusted: tuple[np.ndarray, ...] = ()  # an impact for each bounce, NaN if missed or misplaced

    def silence(self, now: float) -> np.ndarray:
        """For each particle, the chance of having heard nothing more of it by now."""
        assert self.particles
        return MISSED ** (self.particles.futures.bounces < now).sum(axis=1)

    def toss_rate(self, now: float) -> float:
        if self.particles is None:
            return TOSS_RATE
        rates = np.where(self.particles.futures.end < now, TOSS_RATE, INTERRUPTION_RATE)
        return float(np.mean(self.silence(now) * rates))


Branch = tuple[float, Callable[[], _Account]]  # a weight, and how to build it if it is kept


class TossFilter:
    def __init__(self, court: Court, rng: np.random.Generator) -> None:
        self._court, self._rng = court, rng
        self._habits = Habits(court)
        self._accounts = [(1.0, _Account())]

    @property
    def toss_start(self) -> float:
        """When the toss in play was first heard, by the likeliest account."""
        return self._accounts[0][1].start

    def hear(self, bounce: Bounce, ball: BallPosterior) -> None:
        false_density = FALSE_RATE / (4 * self._court.half_table.prod())
        toss_rate = sum(weight * account.toss_rate(bounce.t) for weight, account in self._accounts)
        branches = list(self._openings(toss_rate, bounce, ball))
        for weight, account in self._accounts:
            branches.append((weight * false_density, partial(_unchanged, account)))
            branches.extend(self._sequels(weight, account, bounce))
        branches = sorted(branches, key=lambda branch: -branch[0])[:MOST_ACCOUNTS]
        total = sum(weight for weight, _ in branches)
        self._accounts = [(w / total, build()) for w, build in branches if w > 2e-4 * total]

    def end_toss(self) -> None:
        self._habits.learn(np.array(self._accounts[0][1].trusted).reshape(-1, 3))
        self._accounts = [(1.0, _Account())]

    def crossings(self, now: float) -> Crossings:
        """Still to come, given that nothing more has been heard by `now`."""
        rows, total = [np.empty((0, 5))], 0.0
        for weight, account in self._accounts:
            if account.particles is None:
                total += weight
                continue
            futures = account.particles.futures
            weights = weight * account.silence(now - HEARING_DELAY) / PARTICLES
            total += weights.sum()
            news = np.where(futures.bounces > now - HEARING_DELAY, futures.bounces, np.inf)
            coming = np.isfinite(futures.crossing[:, 0]) & (futures.crossing[:, 0] > now)
            rows.append(np.column_stack([futures.crossing, weights, news.min(axis=1)])[coming])
        found = np.vstack(rows)
        found = found[found[:, 3] > 0.01 * found[:, 3].max(initial=0.0)]
        return Crossings(found[:, 0], found[:, 1:3], found[:, 3] / total, found[:, 4])

    def _openings(self, rate: float, bounce: Bounce, ball: BallPosterior) -> Iterator[Branch]:
        drawn = self._habits.openings(PARTICLES, self._rng)

        def build(noise: np.ndarray, trusted: np.ndarray) -> _Account:
            opening = _condition(drawn, drawn[:, :2], bounce.impact[1:], noise[1:, 1:], self._rng)
            impacts = np.column_stack([np.full(PARTICLES, bounce.t), opening[:, :2]])
            opening[:, 4] = np.abs(opening[:, 4])
            slides = self._habits.slides(PARTICLES, ball.expected[1], self._rng)
            kinds = np.column_stack([*ball.sample(PARTICLES, self._rng), slides])
            cloud = Particles(impacts, opening[:, 2:], kinds, self._court, self._rng)
            return _Account(cloud, bounce.t, (trusted,))

        for chance, noise, trusted in _placements(bounce):
            density = _density(drawn[:, :2], bounce.impact[1:], noise[1:, 1:])
            yield rate * chance * density, partial(build, noise, trusted)

    def _sequels(self, weight: float, account: _Account, bounce: Bounce) -> Iterator[Branch]:
        if account.particles is None:
            return

        def build(cloud: Particles, noise: np.ndarray, trusted: tuple) -> _Account:
            state = np.hstack([cloud.impacts, cloud.landings, cloud.ball])
            moved = _condition(state, cloud.landings, bounce.impact, noise, self._rng)
            moved[:, 7] = state[:, 7]  # kappa sets a spread, which a linear step cannot learn
            after = cloud.after_hop(moved[:, :3], moved[:, 3:6], moved[:, 6:])
            return _Account(after, account.start, account.trusted + trusted)

        direct = account.particles
        for heard, cloud, skipped in ((1.0, direct, ()), (MISSED, direct.bounced, (UNKNOWN,))):
            for chance, noise, trusted in _placements(bounce):
                density = _density(cloud.landings, bounce.impact, noise)
                build_it = partial(build, cloud, noise, (*skipped, trusted))
                yield weight * heard * chance * density, build_it


def _unchanged(account: _Account) -> _Account:
    return account


def _placements(bounce: Bounce) -> Iterator[tuple[float, np.ndarray, np.ndarray]]:
    """The chance, the noise covariance, and the impact if it can be trusted."""
    for chance, error in PLACEMENTS:
        noise = bounce.impact_covariance + np.diag([0.0, error**2, error**2])
        yield chance, noise, UNKNOWN if error else bounce.impact


def _density(predicted: np.ndarray, seen: np.ndarray, noise: np.ndarray) -> float:
    """Of a Student's t with the mean and spread of the predictions and the noise together."""
    error = seen - predicted.mean(axis=0)
    covariance = np.cov(predicted.T) + noise
    distance = error @ np.linalg.solve(covariance, error)
    peak = np.linalg.det(2 * np.pi * covariance) ** -0.5
    return float(peak * (1 + distance / TAIL) ** (-(TAIL + len(seen)) / 2))


def _condition(
    state: np.ndarray,
    predicted: np.ndarray,
    seen: np.ndarray,
    noise: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    """The ensemble Kalman step: shift each particle by what its own prediction missed."""
    spread = predicted - predicted.mean(axis=0)
    cross = spread.T @ (state - state.mean(axis=0)) / len(state)
    gain = np.linalg.solve(spread.T @ spread / len(state) + noise, cross)
    jitter = rng.standard_normal(predicted.shape) @ np.linalg.cholesky(noise).T
    return state + (seen + jitter - predicted) @ gain
