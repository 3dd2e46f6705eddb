"""Refines microphone positions, delays, polarity and the speed of sound from marked taps."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from scipy.optimize import least_squares

from ball_tracking.cell.errors import EvidenceError
from ball_tracking.cell.schema import Cell, Microphone, array_width
from ball_tracking.hearing.array import MicrophoneArray
from ball_tracking.hearing.attack import find_attack
from ball_tracking.hearing.clips import Clip, Clipper
from ball_tracking.hearing.equalizer import Equalizer
from ball_tracking.hearing.listener import microphone_block
from ball_tracking.hearing.signals import AudioBlock
from ball_tracking.hearing.spectra import Window, whiten

FEWEST_SPOTS = 9
TAP_SPACING = 0.15  # s; of sounds closer together, the loudest is the tap
FIRST_SEARCH = 0.002  # s either side of the delay that the cell file implies
DIRECT = 0.0012  # s of a tap that come before most echoes
FINE_SEARCH = 3e-5  # s: less than half a cycle
PATH_STD = 2e-4  # m, of one measured path difference
POSITION_STD, DELAY_STD, SPEED_STD = 0.03, 1e-3, 3.0  # m, s, m/s: trust in the cell file
CHANNEL_SKEW = 1e-6  # s
WORST_RESIDUAL = 0.003  # m, for the median tap


@dataclass(frozen=True)
class Calibration:
    cell: Cell
    before: np.ndarray  # m: each tap's RMS path error, with the old cell file
    after: np.ndarray
    position_std: np.ndarray  # m, for each microphone


def find_taps(cell: Cell, blocks: Iterable[AudioBlock]) -> list[Clip]:
    """The sharp sounds that are nearly as loud as the loudest; nothing is assumed of the layout."""
    clipper = Clipper(MicrophoneArray.of(cell).spread + 0.015)
    clips = [clip for block in blocks for clip in clipper.push(microphone_block(cell, block))]
    sharp = [(clip, _loudness(clip)) for clip in clips if _attack(clip, clip.samples)[1] > 30]
    typical = np.quantile([loudness for _, loudness in sharp] or [0.0], 0.9)

    def drowned(clip: Clip, loudness: float) -> bool:
        near = (level for c, level in sharp if abs(c.start_time - clip.start_time) < TAP_SPACING)
        return loudness < max(near) or loudness < typical / 60

    return [clip for clip, loudness in sharp if not drowned(clip, loudness)]


def loudest(taps: list[Clip], count: int) -> list[Clip]:
    """That many of them, still in order."""
    return sorted(sorted(taps, key=_loudness)[-count:], key=lambda tap: tap.start_time)


def calibrate_microphones(cell: Cell, taps: Sequence[Clip], spots: np.ndarray) -> Calibration:
    """`spots` has a row (x, y) in metres for each tap."""
    if len(np.unique(spots, axis=0)) < FEWEST_SPOTS or array_width(spots) < 0.1:
        raise EvidenceError(f"tap at {FEWEST_SPOTS} or more spots, spread over the whole table")
    start = array = MicrophoneArray.of(cell)
    meter = _DelayMeter(taps, spots, len(array.positions))
    signs = meter.polarity(array)
    for search, duration in ((FIRST_SEARCH, 0.008), (3e-4, 0.0036), *[(FINE_SEARCH, DIRECT)] * 2):
        measured = meter.delays(array, signs, search, duration)
        array, covariance = _fit(start, array, meter, measured)
    before, after = (
        np.sqrt(np.mean((measured - meter.predicted(a)) ** 2, axis=1)) * a.sound_speed
        for a in (start, array)
    )
    if np.median(after) > WORST_RESIDUAL:
        raise EvidenceError(
            f"no layout explains these taps ({np.median(after) * 1e3:.0f} mm remain); check that "
            "the spots are in the order tapped, and that each channel is the microphone it says"
        )
    microphones = [
        Microphone(
            channel=old.channel,
            position=tuple(position.round(5)),
            delay=round(delay, 8),
            inverted=old.inverted != (sign < 0),
            radius=old.radius,
        )
        for old, position, delay, sign in zip(
            cell.microphones, array.positions, array.delays, signs, strict=True
        )
    ]
    update = {
        "microphones": tuple(microphones),
        "speed_of_sound": round(float(array.sound_speed), 2),
    }
    # The pairs share their microphones, so there are fewer independent errors than pairs.
    covariance *= np.mean(np.minimum(after, WORST_RESIDUAL) ** 2) / PATH_STD**2 * len(microphones)
    variances = np.diag(covariance)[: array.positions.size].reshape(-1, 3)
    return Calibration(
        cell.model_copy(update=update), before, after, np.sqrt(variances.sum(axis=1))
    )


class _DelayMeter:
    """Measures each tap's delay for each pair of microphones, near where a layout predicts it."""

    def __init__(self, taps: Sequence[Clip], spots: np.ndarray, count: int) -> None:
        self._taps, self._spots = taps, spots
        self._first, self._second = np.array(list(combinations(range(count), 2))).T
        self._equalizer = Equalizer(count)

    def predicted(self, array: MicrophoneArray) -> np.ndarray:
        times = array.travel_times(self._spots)
        return times[:, self._first] - times[:, self._second]

    def polarity(self, array: MicrophoneArray) -> np.ndarray:
        """+1 or -1 for each microphone, with most of them +1."""
        correlations, _ = self._correlations(array, FIRST_SEARCH, 0.008)
        votes = np.zeros((len(array.positions),) * 2)
        votes[self._first, self._second] = (correlations.max(2) + correlations.min(2)).sum(axis=0)
        signs = np.sign(np.linalg.eigh(votes + votes.T)[1][:, -1])
        return signs * (np.sign(signs.sum()) or signs[0])

    def delays(
        self, array: MicrophoneArray, signs: np.ndarray, search: float, duration: float
    ) -> np.ndarray:
        correlations, lags = self._correlations(array, search, duration)
        correlations *= (signs[self._first] * signs[self._second])[:, None]
        peak = correlations[..., 1:-1].argmax(axis=2)[..., None] + 1
        left, top, right = (
            np.take_along_axis(correlations, peak + k, 2)[..., 0] for k in (-1, 0, 1)
        )
        shift = np.clip((right - left) / (2 * (2 * top - left - right) + 1e-30), -1, 1)
        return self.predicted(array) + lags[peak[..., 0]] + shift * (lags[1] - lags[0])

    def _correlations(
        self, array: MicrophoneArray, search: float, duration: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """(taps, pairs, lags), and the lags in s from the predicted delay."""
        rate = self._taps[0].rate
        window = Window(rate, duration, duration / 3, padding=1.5)
        reach = int(search * window.lags_per_second) + 2
        lags, rows = np.arange(-reach, reach + 1), []
        for clip, spot in zip(self._taps, self._spots, strict=True):
            travel = array.travel_times(spot) * rate
            travel -= travel.min()
            shifts = np.rint(travel).astype(int)
            attack, _ = _attack(clip, clip.aligned(shifts))
            starts = round(attack - (0.0006 + search) * rate) + shifts
            spectra = window.cut(clip, starts[None])
            background = window.background(clip, int(starts.min()))
            if search < FIRST_SEARCH:
                self._equalizer.learn(window.omega, spectra[0], background)
            spectra = whiten(spectra, background)[0] * self._equalizer.correction(window.omega)
            spectra *= np.exp(1j * window.omega * (travel - shifts)[:, None] / rate)
            rows.append(window.correlate(spectra[self._first], spectra[self._second])[:, lags])
        return np.array(rows), lags / window.lags_per_second


def _attack(clip: Clip, samples: np.ndarray) -> tuple[float, float]:
    span = round(0.003 * clip.rate)
    attack = find_attack(samples, clip.rate, clip.onset - span, clip.onset + 2 * span)
    return attack.index, attack.snr


def _loudness(clip: Clip) -> float:
    return float(np.sum(np.diff(clip.samples[:, clip.onset - round(0.002 * clip.rate) :]) ** 2))


def _robust(errors: np.ndarray) -> np.ndarray:
    """Squared, this is Cauchy's loss: a peak picked a cycle off must not drag the fit."""
    return np.sign(errors) * np.sqrt(4 * np.log1p(errors**2 / 4))


def _fit(
    prior: MicrophoneArray, guess: MicrophoneArray, meter: _DelayMeter, measured: np.ndarray
) -> tuple[MicrophoneArray, np.ndarray]:
    """The layout that best explains the delays, and the covariance of its parameters."""
    count = len(prior.positions)
    scale = np.repeat([POSITION_STD, DELAY_STD, SPEED_STD], [3 * count, count, 1])

    def pack(array: MicrophoneArray) -> np.ndarray:
        return np.concatenate([array.positions.ravel(), array.delays, [array.sound_speed]])

    def unpack(change: np.ndarray) -> MicrophoneArray:
        positions, delays, speed = np.split(pack(prior) + change * scale, [3 * count, 4 * count])
        positions = positions.reshape(-1, 3)
        # A microphone and its mirror image under the table hear alike.
        positions[:, 2] = np.copysign(positions[:, 2], prior.positions[:, 2])
        return replace(prior, positions=positions, delays=delays, sound_speed=speed[0])

    def misfit(change: np.ndarray, tolerance: float) -> np.ndarray:
        errors = (measured - meter.predicted(unpack(change))).ravel() * prior.sound_speed
        delays = change[3 * count : 4 * count] * DELAY_STD
        # Most channels of one interface are in step. Left free, a delay would trade against
        # distance; so it costs to differ, though little more to differ by a lot.
        out_of_step = (delays - np.median(delays)) / CHANNEL_SKEW * (tolerance <= PATH_STD)
        return np.concatenate(
            [_robust(errors / tolerance), _robust(out_of_step) * count / 2, change]
        )

    change = (pack(guess) - pack(prior)) / scale
    for tolerance in (0.03, 0.003, PATH_STD):
        solution = least_squares(misfit, change, args=(tolerance,))
        change = solution.x
    return unpack(change), np.linalg.inv(solution.jac.T @ solution.jac) * np.outer(scale, scale)
