"""Turns a stream of audio blocks into located bounces."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

import numpy as np

from ball_tracking.cell.errors import CellError, ChoiceError
from ball_tracking.cell.schema import Cell
from ball_tracking.hearing import delays
from ball_tracking.hearing.array import MicrophoneArray
from ball_tracking.hearing.clips import Clip, Clipper
from ball_tracking.hearing.onsets import OnsetDetector
from ball_tracking.hearing.signals import AudioBlock, Bounce, Fix, Refusal
from ball_tracking.hearing.steered import SteeredLocator

UNSURE = 0.1  # m, of a refused sound
DEAD_TIME = 0.025  # s after a bounce in which another can only be its echo


class Locator(Protocol):
    tail: float  # s of audio needed after an onset

    def locate(self, clip: Clip) -> Fix | Refusal | None: ...


LOCATORS: dict[str, Callable[[MicrophoneArray, int], Locator]] = {
    "online": lambda array, rate: SteeredLocator(array, rate, (0.0036,)),
    "offline": lambda array, rate: SteeredLocator(array, rate, (0.0036, 0.0016, 0.0024, 0.021)),
    "peak": lambda array, _: delays.DelayLocator(array, delays.peak_arrivals, delays.PEAK_BUFFER),
    "phase": lambda array, _: delays.DelayLocator(
        array, delays.phase_arrivals, delays.PHASE_SEGMENT
    ),
}


def microphone_block(cell: Cell, block: AudioBlock) -> AudioBlock:
    """The cell's channels alone, in the cell's order, all the right way up."""
    present = block.samples.shape[1]
    if max(cell.channels) >= present:
        raise CellError(
            f"the cell has a microphone on channel {max(cell.channels)}, but the audio has "
            f"{present} channel(s), counted from 0; correct the cell file or use another recording"
        )
    signs = np.array([-1 if microphone.inverted else 1 for microphone in cell.microphones])
    if cell.channels == list(range(present)) and signs.min() > 0:
        return block
    return replace(block, samples=block.samples.take(cell.channels, 1) * signs.astype(np.float32))


class Listener:
    """Push blocks of any size and rate; each bounce comes back once, as soon as it is known."""

    def __init__(self, cell: Cell, method: str = "online") -> None:
        if method not in LOCATORS:
            raise ChoiceError("localization method", method, LOCATORS)
        self._cell, self._method = cell, method
        self._prepare(cell.audio.sample_rate)
        self._last_bounce = -np.inf
        self.rejected = 0
        self.refused: deque[Bounce] = deque(maxlen=64)  # the latest, for whoever shows them

    @property
    def gaps(self) -> int:
        """How often samples have been lost."""
        return self._clipper.gaps

    @property
    def problem(self) -> str | None:
        """Something wrong with the cell that the listener has made up for."""
        signs = (
            self._locator.polarity.signs
            if isinstance(self._locator, SteeredLocator)
            else np.ones(0)
        )
        for microphone, sign in zip(self._cell.microphones, signs, strict=False):
            if sign < 0:
                return (
                    f"channel {microphone.channel} is upside down, and has been turned over; "
                    f"give it inverted: {str(not microphone.inverted).lower()} in the cell file"
                )
        return None

    def push(self, block: AudioBlock) -> list[Bounce]:
        if block.rate != self._rate:
            self._prepare(block.rate)
        bounces = []
        for clip in self._clipper.push(microphone_block(self._cell, block)):
            onset = clip.start_time + clip.onset / clip.rate
            if abs(onset - self._last_bounce) < DEAD_TIME:
                continue
            fix = self._locator.locate(clip)
            if not isinstance(fix, Fix):
                self.rejected += 1
                if fix:
                    self.refused.append(Bounce(onset, fix.position, UNSURE**2 * np.eye(2)))
                continue
            self._last_bounce = clip.start_time + fix.t
            bounces.append(Bounce(self._last_bounce, fix.position, fix.covariance, fix.time_std))
        return bounces

    def _prepare(self, rate: int) -> None:
        self._rate = rate
        self._locator = LOCATORS[self._method](MicrophoneArray.of(self._cell), rate)
        self._clipper = Clipper(self._locator.tail)
        OnsetDetector(rate, 1).push(np.zeros((rate // 50, 1), np.float32))  # compiled now
