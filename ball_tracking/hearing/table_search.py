"""Searches the whole table for the points whose delays best explain the cross-correlations."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numba import njit

from ball_tracking.hearing.array import MicrophoneArray
from ball_tracking.hearing.clips import Clip
from ball_tracking.hearing.spectra import Window, whiten

TILE = 0.015  # m
POINTS_PER_SIDE = 6
TILES_KEPT = 60
CANDIDATES = 5
MOST_PAIRS = 28
SAME_SOURCE = 7e-5  # s, or a quarter of a period if the sound is so dull that this is more
BEFORE_ONSET = 0.0015  # s
CLICK = 0.0033  # s of the sound that the farthest microphone must have heard


@dataclass(frozen=True)
class Candidates:
    points: np.ndarray  # (n, 2), best first
    rivalry: float  # the score of a source elsewhere over the best point's
    rival: np.ndarray  # s: that source's arrival at each microphone, from any start
    agreement: np.ndarray  # of each pair: by how much its correlation's peak outdoes its trough


class TableSearch:
    """Scores coarse tiles by an upper bound, then a fine grid inside the most promising."""

    def __init__(self, array: MicrophoneArray, rate: int) -> None:
        self._before = round(BEFORE_ONSET * rate)
        self._window = Window(rate, BEFORE_ONSET + array.spread + CLICK, 0.0015, padding=1.5)
        self._per_second = self._window.lags_per_second
        pairs = np.array(list(combinations(range(len(array.positions)), 2)))
        spacing = np.linalg.norm(np.subtract(*array.positions[pairs.T]), axis=1)
        self.pairs = pairs[np.argsort(-spacing)[:MOST_PAIRS]]
        self._first, self._second = self.pairs.T

        def lags(points: np.ndarray) -> np.ndarray:
            times = array.travel_times(points) * self._per_second
            return np.rint(times[:, self._first] - times[:, self._second]).astype(np.int32)

        self._tiles = array.grid(TILE)
        corners = TILE / 2 * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
        centres = lags(self._tiles)
        spans = np.max([abs(lags(self._tiles + corner) - centres) for corner in corners], axis=0)
        self._tile_lags = np.ascontiguousarray(np.stack([centres, spans]))
        # Each microphone's place, and its delay, in metres of path.
        self._microphones = np.column_stack([array.positions, array.delays * array.sound_speed])
        self._per_metre = self._per_second / array.sound_speed

    def search(self, clip: Clip) -> Candidates:
        start, window = clip.onset - self._before, self._window
        cut = window.cut(clip, np.full((1, len(clip.samples)), start))
        spectra = whiten(cut, window.background(clip, start))[0]
        correlations = window.correlate(spectra[self._first], spectra[self._second])
        tiles = self._tiles[_promising(correlations, self._tile_lags)]
        points, paths, scores = _score(
            correlations, self.pairs, tiles, self._microphones, self._per_metre
        )
        agreement, pitch = _character(correlations, self.pairs, spectra, window.omega)
        best, tolerance = scores.argmax(), max(SAME_SOURCE, np.pi / 2 / pitch) * self._per_second
        score, rival = _rival(correlations, self.pairs, paths[best] * self._per_metre, tolerance)
        peaks = _distinct_peaks(points, paths, scores)
        return Candidates(
            peaks, score / (scores[best] + 1e-30), rival / self._per_second, agreement
        )


@njit(cache=True)
def _promising(correlations: np.ndarray, tile_lags: np.ndarray) -> np.ndarray:
    """The tiles with the highest sum, over the pairs, of the best lag that each tile holds."""
    (centres, spans), bounds = tile_lags, np.zeros(tile_lags.shape[1], np.float32)
    most = spans.max()
    reach = np.abs(centres).max() + most
    widened = np.empty((most + 1, 2 * reach + 1), np.float32)  # row n: the most within n lags
    for pair, row in enumerate(correlations):
        for k in range(2 * reach + 1):
            widened[0, k] = row[k - reach]
        for n in range(1, most + 1):
            before, after = widened[n - 1], widened[n]
            for k in range(n, 2 * reach + 1 - n):
                after[k] = max(before[k - 1], before[k], before[k + 1])
        for tile in range(len(bounds)):
            bounds[tile] += widened[spans[tile, pair], centres[tile, pair] + reach]
    kept = min(TILES_KEPT, len(bounds))
    return np.flatnonzero(bounds >= -np.partition(-bounds, kept - 1)[kept - 1])[: 2 * kept]


@njit(cache=True)
def _score(
    correlations: np.ndarray,
    pairs: np.ndarray,
    tiles: np.ndarray,
    microphones: np.ndarray,
    per_metre: float,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A fine grid in each tile: its points, their paths (m) to each microphone, their scores."""
    count = len(tiles) * POINTS_PER_SIDE**2
    points = np.empty((count, 2))
    paths = np.empty((count, len(microphones)))
    scores = np.zeros(count)
    for n, (tile, row, column) in enumerate(
        np.ndindex(len(tiles), POINTS_PER_SIDE, POINTS_PER_SIDE)
    ):
        x = points[n, 0] = tiles[tile, 0] + ((column + 0.5) / POINTS_PER_SIDE - 0.5) * TILE
        y = points[n, 1] = tiles[tile, 1] + ((row + 0.5) / POINTS_PER_SIDE - 0.5) * TILE
        for m in range(len(microphones)):
            square = (
                (x - microphones[m, 0]) ** 2 + (y - microphones[m, 1]) ** 2 + microphones[m, 2] ** 2
            )
            paths[n, m] = np.sqrt(square) + microphones[m, 3]
        for pair in range(len(pairs)):
            lag = (paths[n, pairs[pair, 0]] - paths[n, pairs[pair, 1]]) * per_metre
            scores[n] += correlations[pair, int(np.rint(lag))]
    return points, paths, scores


@njit(cache=True)
def _character(
    correlations: np.ndarray, pairs: np.ndarray, spectra: np.ndarray, omega: np.ndarray
) -> tuple[np.ndarray, float]:
    """Each pair's agreement, and the sound's mean frequency in rad/s."""
    power, agreement = spectra.real**2 + spectra.imag**2, np.empty(len(pairs))
    for pair, (first, second) in enumerate(pairs):
        perfect = 2 * np.sqrt(power[first] * power[second]).sum() / correlations.shape[1]
        agreement[pair] = (correlations[pair].max() + correlations[pair].min()) / (perfect + 1e-30)
    level = power.sum(axis=0) + 1e-30
    return agreement, (level * omega).sum() / level.sum()


@njit(cache=True)
def _rival(
    correlations: np.ndarray, pairs: np.ndarray, on_table: np.ndarray, tolerance: float
) -> tuple[float, np.ndarray]:
    """The best score, and arrivals, of delays that follow the pairs' own peaks. All are in lags.

    Delays within `tolerance` of those `on_table` are the same sound, or a misplaced microphone.
    """
    length, best, found = correlations.shape[1], -np.inf, on_table
    arrivals = np.rint(on_table - on_table[:, None])  # row r times every microphone against r
    for pair, (first, second) in enumerate(pairs):
        own = (correlations[pair].argmax() + length // 2) % length - length // 2
        arrivals[second, first], arrivals[first, second] = own, -own
    for row in arrivals:
        score = 0.0
        for pair, (first, second) in enumerate(pairs):
            score += correlations[pair, int(row[first] - row[second]) % length]
        if score > best and np.ptp(row - on_table) > tolerance:
            best, found = score, row.copy()
    return best if np.isfinite(best) else 0.0, found


@njit(cache=True)
def _distinct_peaks(points: np.ndarray, paths: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """Distinct in delay, not in place: outside the array one peak can be centimetres long."""
    worth_a_look = np.flatnonzero(scores >= scores.max() - 0.4 * abs(scores.max()))
    peaks, count = np.empty(CANDIDATES, np.int64), 0
    for n in worth_a_look[np.argsort(-scores[worth_a_look])]:
        apart = count < CANDIDATES
        for peak in peaks[:count]:
            apart = apart and np.ptp(paths[n] - paths[peak]) > TILE
        if apart:
            peaks[count], count = n, count + 1
    return points[peaks[:count]]
