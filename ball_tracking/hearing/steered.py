"""Our localizer: search the table, then fit phases on the direct sound alone."""

from collections.abc import Iterator

import numpy as np

from ball_tracking.hearing.array import MicrophoneArray, inverse
from ball_tracking.hearing.attack import Attack, find_attack
from ball_tracking.hearing.clips import LEAD, Clip
from ball_tracking.hearing.equalizer import Equalizer
from ball_tracking.hearing.phase_fit import PhaseFit, fit_phases
from ball_tracking.hearing.polarity import Polarity
from ball_tracking.hearing.signals import Fix, Refusal
from ball_tracking.hearing.spectra import Window, whiten
from ball_tracking.hearing.table_search import CLICK, Candidates, TableSearch

BEFORE_ATTACK = 0.0006  # s
MIN_SNR = 10.0
MIN_JUMP = 2.0
MIN_COHERENCE = 0.55
MIN_SIGNIFICANCE = 4.0
MAX_RIVALRY = 1.3
EDGE_SLACK = 0.006  # m
FIRST_SOUND = 0.0017  # s of window, which ends before most echoes
MAX_STD = 0.03  # m
CHANNEL_MISMATCH = 5e-7  # s that microphones of one make differ by


class SteeredLocator:
    """Places a clip's sound, or refuses it when no point of the table explains it.

    Positions fitted on windows of each of `durations` (s) are averaged by their precision.
    """

    def __init__(self, array: MicrophoneArray, rate: int, durations: tuple[float, ...]) -> None:
        self._array = array
        self._search = TableSearch(array, rate)
        self._windows = [Window(rate, duration, duration / 3) for duration in durations]
        self._first_sound = Window(rate, FIRST_SOUND, FIRST_SOUND / 3)
        self._equalizer = Equalizer(len(array.positions))
        self.polarity = Polarity(len(array.positions))
        self.tail = array.spread + max(CLICK, max(durations) - BEFORE_ATTACK)
        self._compile(rate)

    def locate(self, clip: Clip) -> Fix | Refusal:
        candidates = self._search.search(upright := self.polarity.righted(clip))
        if self.polarity.learn(self._search.pairs, candidates.agreement):
            candidates = self._search.search(upright := self.polarity.righted(clip))
        return self._place(upright, candidates) or Refusal(candidates.points[0])

    def _place(self, clip: Clip, candidates: Candidates) -> Fix | None:
        if candidates.rivalry > MAX_RIVALRY:
            return None
        impact, attack = self._impact_time(clip, candidates.points[0])
        if not _is_sudden(attack):
            return None
        window = self._windows[0]
        spectra, times = self._direct_sound(clip, window, impact, candidates.points)
        background = window.background(clip, round(times.min() * clip.rate))
        fits = self._fit(window, spectra, background, times, candidates.points)
        best = max(fits, key=lambda fit: fit.significance)
        doubt = _ambiguity(best, fits)
        on_table = self._array.on_table(
            best.position, EDGE_SLACK + np.trace(best.covariance) ** 0.5
        )
        if not (on_table and _convinces(best, doubt, candidates)):
            return None
        if best is not fits[0]:
            impact, attack = self._impact_time(clip, best.position)
        if candidates.rivalry > 1 and self._rival_came_first(clip, impact, best, candidates):
            return None
        position, covariance = _average(
            list(self._refit(clip, impact, best.position[None], background))
        )
        covariance += doubt + self._array.covariance(position, CHANNEL_MISMATCH)
        return Fix(impact, position, covariance, time_std=5e-5 + 1e-3 / np.sqrt(attack.snr))

    def _rival_came_first(
        self, clip: Clip, impact: float, fit: PhaseFit, found: Candidates
    ) -> bool:
        """An echo can outscore the direct sound over a long window, but not at its very start."""
        window, ours = self._first_sound, impact + self._array.travel_times(fit.position)
        arrivals = np.array([ours, found.rival - found.rival.min() + ours.min()]) - BEFORE_ATTACK
        starts = np.rint(arrivals * clip.rate).astype(int)
        spectra = whiten(window.cut(clip, starts), window.background(clip, int(starts.min())))
        spectra *= np.exp(1j * window.omega * (arrivals - starts / clip.rate)[..., None])
        own, rival = (np.abs(spectra.sum(axis=1)) ** 2 - (np.abs(spectra) ** 2).sum(axis=1)).sum(
            axis=1
        )
        return bool(rival > own)

    def _impact_time(self, clip: Clip, point: np.ndarray) -> tuple[float, Attack]:
        """Seconds into the clip, and the attack that gave them."""
        travel = self._array.travel_times(point)
        shifts = np.rint((travel - travel.min()) * clip.rate).astype(int)
        start, stop = (clip.onset + round(t * clip.rate) for t in (-0.0025, 0.003))
        attack = find_attack(clip.samples, clip.rate, start, stop, shifts)
        return attack.index / clip.rate - travel.min(), attack

    def _direct_sound(
        self, clip: Clip, window: Window, impact: float, points: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Spectra of the windows that each point implies, and when they start."""
        travel = self._array.travel_times(points)
        if len(points) > 1:  # a rival must not move the windows as a whole, only against each other
            travel += travel[0].mean() - travel.mean(axis=1, keepdims=True)
        starts = np.rint((impact - BEFORE_ATTACK + travel) * clip.rate).astype(int)
        return window.cut(clip, starts), starts / clip.rate

    def _refit(
        self, clip: Clip, impact: float, point: np.ndarray, background: np.ndarray
    ) -> Iterator[PhaseFit]:
        """On each window. The first, whose `background` is given, also teaches the equalizer."""
        for window in self._windows:
            spectra, times = self._direct_sound(clip, window, impact, point)
            if window is self._windows[0]:
                self._equalizer.learn(window.omega, spectra[0], background)
            else:
                background = window.background(clip, round(times.min() * clip.rate))
            yield from self._fit(window, spectra, background, times, point)

    def _fit(
        self,
        window: Window,
        spectra: np.ndarray,
        background: np.ndarray,
        times: np.ndarray,
        points: np.ndarray,
    ) -> list[PhaseFit]:
        white = whiten(spectra, background) * self._equalizer.correction(window.omega)
        return [
            fit_phases(self._array, white[n], window.omega, times[n], points[n])
            for n in range(len(points))
        ]

    def _compile(self, rate: int) -> None:
        """On a made-up click, so that the first ball does not wait. It teaches nothing."""
        onset, channels = round(LEAD * rate), len(self._array.positions)
        samples = np.random.default_rng(0).normal(
            0, 1e-4, (channels, onset + round(self.tail * rate))
        )
        travel = self._array.travel_times(np.zeros(2))
        samples[
            np.arange(channels), onset + np.rint((travel - travel.min()) * rate).astype(int)
        ] = 1.0
        self.locate(Clip(samples, rate, onset, 0.0))
        self._equalizer, self.polarity = Equalizer(channels), Polarity(channels)


def _is_sudden(attack: Attack) -> bool:
    """One microphone in four may be deaf."""
    return attack.snr >= MIN_SNR and np.sort(attack.jumps)[len(attack.jumps) // 4] >= MIN_JUMP


def _convinces(fit: PhaseFit, doubt: np.ndarray, candidates: Candidates) -> bool:
    """An echo can outscore the direct sound, so a clear click may lose a little to a rival."""
    allowed = np.interp(fit.significance, (7.0, 11.0), (1.0, MAX_RIVALRY))
    return bool(
        candidates.rivalry <= allowed
        and fit.coherence >= MIN_COHERENCE
        and fit.significance >= MIN_SIGNIFICANCE
        and np.trace(fit.covariance + doubt) <= MAX_STD**2
    )


def _average(fits: list[PhaseFit]) -> tuple[np.ndarray, np.ndarray]:
    """The windows overlap, so their average is no more certain than a typical one of them."""
    if len(fits) == 1:
        return fits[0].position, fits[0].covariance + 1e-12 * np.eye(2)
    precisions = np.array([inverse(fit.covariance + 1e-12 * np.eye(2)) for fit in fits])
    covariance = inverse(precisions.sum(axis=0))
    pulls = sum(precision @ fit.position for precision, fit in zip(precisions, fits, strict=True))
    return covariance @ pulls, covariance * len(fits)


def _ambiguity(best: PhaseFit, fits: list[PhaseFit]) -> np.ndarray:
    """Covariance for the chance that a rival, a cycle away, is the true point."""
    if len(fits) == 1:
        return np.zeros((2, 2))
    odds = np.exp(np.array([fit.significance**2 - best.significance**2 for fit in fits]) / 2)
    offsets = np.array([fit.position - best.position for fit in fits])
    return (offsets.T * odds / odds.sum()) @ offsets
