"""Times the bounces in a recording that has no microphone array, such as a phone's."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ball_tracking.hearing.attack import find_attack
from ball_tracking.hearing.clips import Clip, Clipper
from ball_tracking.hearing.rhythm import LONGEST_FLIGHT, find_trains
from ball_tracking.hearing.signals import AudioBlock, Bounce

TAIL = 0.03  # s
PRE_ECHO = 0.005  # s by which the smear of an mp3 can set off the detector early
DOUBLE_PEAK = 0.018  # s
ECHO_DELAY = 0.2  # s
ECHO_LOSS = 5.0  # dB
MIN_SNR = 10.0
LONE_SNR = 60.0  # asked of a click that no rhythm vouches for
STEADY_MISFIT = 0.03
MOST_PENDING = 400


@dataclass(frozen=True)
class _Click:
    t: float
    level: float  # dB
    snr: float


def bounce_times(blocks: Iterable[AudioBlock]) -> Iterator[Bounce]:
    """With no position to go by, a click is judged by its shape and by the rhythm around it."""
    clipper = Clipper(TAIL)
    pending: list[_Click] = []
    for block in blocks:
        for click in filter(
            None, (_measure(c, 0.0) or _measure(c, PRE_ECHO) for c in clipper.push(block))
        ):
            pause = click.t - pending[-1].t if pending else np.inf
            if pause > LONGEST_FLIGHT or len(pending) >= MOST_PENDING:
                yield from _bounces(pending)
                pending = []
            if pause > DOUBLE_PEAK:
                pending.append(click)
            elif click.level > pending[-1].level + 2 * ECHO_LOSS:
                pending[-1] = click
    yield from _bounces(pending)


def _measure(clip: Clip, late: float) -> _Click | None:
    def index(seconds: float) -> int:
        return clip.onset + round((seconds + late) * clip.rate)

    attack = find_attack(clip.samples, clip.rate, index(-0.005), index(0.005))
    steps = np.diff(clip.samples)
    burst = np.mean(steps[:, index(-0.001) : index(0.006)] ** 2)
    after = np.mean(steps[:, index(0.014) : index(0.025)] ** 2)
    if attack.snr < MIN_SNR or attack.jumps.max() < 2 or after > 0.8 * burst:
        return None
    return _Click(clip.start_time + attack.index / clip.rate, 10 * np.log10(burst), attack.snr)


def _bounces(clicks: list[_Click]) -> Iterator[Bounce]:
    trains = find_trains([click.t for click in clicks], [click.level for click in clicks])
    steady = [
        t for t in trains if len(t.members) > 3 and t.misfit < STEADY_MISFIT and t.ratio < 0.98
    ]
    in_rhythm = [clicks[member] for train in steady for member in train.members]
    alone = [c for c in clicks if c.snr >= LONE_SNR and not any(_echoes(c, d) for d in clicks)]
    # Among many unrelated taps a few will fall into a rhythm by chance.
    for click in in_rhythm if len(in_rhythm) >= 0.5 * len(alone) else alone:
        yield Bounce(click.t, time_std=1e-4 + 1e-3 / np.sqrt(click.snr))


def _echoes(click: _Click, earlier: _Click) -> bool:
    return 0 < click.t - earlier.t < ECHO_DELAY and click.level < earlier.level - ECHO_LOSS
