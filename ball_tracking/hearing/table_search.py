"""Searches the whole table for the points whose delays best explain the cross-correlations."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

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
CLICK = 0.004  # s of the sound that the farthest microphone must have heard


@dataclass(frozen=True)
class Candidates:
    points: np.ndarray  # (n, 2), best first
    rivalry: float  # the score of a source elsewhere over the best point's
    rival: np.ndarray  # s: that source's arrival at each microphone, from any start
    agreement: np.ndarray  # of each pair: by how much its correlation's peak outdoes its trough


class TableSearch:
    """Scores coarse tiles by an upper bound, then a fine grid inside the most promising."""

    def __init__(self, array: MicrophoneArray, rate: int) -> None:
        self._array = array
        self._before = round(BEFORE_ONSET * rate)
        self._window = Window(rate, BEFORE_ONSET + array.spread + CLICK, 0.0015, padding=1.5)
        pairs = np.array(list(combinations(range(len(array.positions)), 2)))
        spacing = np.linalg.norm(np.subtract(*array.positions[pairs.T]), axis=1)
        self.pairs = pairs[np.argsort(-spacing)[:MOST_PAIRS]]
        self._first, self._second = self.pairs.T
        self._tiles = array.grid(TILE)
        self._tile_lags = self._lags(self._tiles)
        steps = ((np.arange(POINTS_PER_SIDE) + 0.5) / POINTS_PER_SIDE - 0.5) * TILE
        self._within_tile = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
        corners = TILE / 2 * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
        spans = np.max(
            [abs(self._lags(self._tiles + c) - self._tile_lags) for c in corners], axis=0
        )
        self._tile_spans = spans

    def search(self, clip: Clip) -> Candidates:
        start = clip.onset - self._before
        background = self._window.background(clip, start)
        spectra = whiten(self._window.cut(clip, np.full(len(clip.samples), start)), background)
        correlations = self._window.correlate(spectra[self._first], spectra[self._second])
        pair = np.arange(len(correlations))
        widened = _widen(correlations, self._tile_spans.max())
        bounds = widened[self._tile_spans, pair, self._tile_lags].sum(axis=1)
        promising = np.argsort(-bounds)[:TILES_KEPT]
        points = (self._tiles[promising, None] + self._within_tile).reshape(-1, 2)
        scores = correlations[pair, self._lags(points)].sum(axis=1)
        power = (np.abs(spectra) ** 2).sum(axis=0) + 1e-30
        quarter_period = np.pi / 2 / np.average(self._window.omega, weights=power)
        tolerance = max(SAME_SOURCE, quarter_period)
        score, rival = self._rival(correlations, points[scores.argmax()], tolerance)
        strength = (
            2
            * np.abs(spectra[self._first] * spectra[self._second]).sum(axis=1)
            / correlations.shape[1]
        )
        agreement = (correlations.max(axis=1) + correlations.min(axis=1)) / (strength + 1e-30)
        rivalry = score / (scores.max() + 1e-30)
        return Candidates(self._distinct_peaks(points, scores), rivalry, rival, agreement)

    def _rival(
        self, correlations: np.ndarray, best: np.ndarray, tolerance: float
    ) -> tuple[float, np.ndarray]:
        """The best score, and arrivals, of delays that follow the pairs' own peaks.

        Delays within `tolerance` s of `best`'s are the same sound, or a misplaced microphone.
        """
        length = correlations.shape[1]
        own = (correlations.argmax(axis=1) + length // 2) % length - length // 2
        per_second = self._window.lags_per_second
        on_table = self._array.travel_times(best) * per_second
        # Row r times every microphone against microphone r.
        arrivals = np.rint(on_table - on_table[:, None]).astype(np.intp)
        arrivals[self._second, self._first], arrivals[self._first, self._second] = own, -own
        arrivals = arrivals[np.ptp(arrivals - on_table, axis=1) > tolerance * per_second]
        lags = (arrivals[:, self._first] - arrivals[:, self._second]) % length
        scores = correlations[np.arange(len(own)), lags].sum(axis=1)
        if not len(scores):
            return 0.0, on_table / per_second
        return float(scores.max()), arrivals[scores.argmax()] / per_second

    def _lags(self, points: np.ndarray) -> np.ndarray:
        times = self._array.travel_times(points) * self._window.lags_per_second
        return np.rint(times[:, self._first] - times[:, self._second]).astype(np.intp)

    def _distinct_peaks(self, points: np.ndarray, scores: np.ndarray) -> np.ndarray:
        """Distinct in delay, not in place: outside the array one peak can be centimetres long."""
        worth_a_look = scores >= scores.max() - 0.4 * abs(scores.max())
        points, scores = points[worth_a_look], scores[worth_a_look]
        paths = self._array.distances(points)
        peaks: list[np.ndarray] = []
        while len(points) and len(peaks) < CANDIDATES:
            best = scores.argmax()
            peaks.append(points[best])
            apart = np.ptp(paths - paths[best], axis=1) > TILE
            points, scores, paths = points[apart], scores[apart], paths[apart]
        return np.array(peaks)


def _widen(correlations: np.ndarray, most: int) -> np.ndarray:
    """Entry n holds the maximum within n lags either side."""
    widened = np.empty((most + 1, *correlations.shape), correlations.dtype)
    widened[0] = correlations
    wrapped = np.concatenate(
        [correlations[:, -most:], correlations, correlations[:, :most]], axis=1
    )
    length = correlations.shape[1]
    for n in range(1, most + 1):
        np.maximum(widened[n - 1], wrapped[:, most - n :][:, :length], out=widened[n])
        np.maximum(widened[n], wrapped[:, most + n :][:, :length], out=widened[n])
    return widened
