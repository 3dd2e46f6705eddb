"""Times the start of a click, far more finely than the onset detector does."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from ball_tracking.hearing.spectra import BAND, taper

ATTACK_LEVEL = 0.05  # of the click's peak power


@dataclass(frozen=True)
class Attack:
    index: float  # samples
    snr: float  # the peak's power over the background's
    jumps: np.ndarray  # each channel's power just after the attack, over that just before


def find_attack(samples: np.ndarray, rate: int, start: int, stop: int) -> Attack:
    """Where the power of time-aligned channels first rises, between two indices."""
    each = _power_over_background(samples, rate, start)
    power = each.sum(axis=0)
    background = power[start // 4 : start].mean() + 1e-30
    searched = power[start:stop]
    peak = searched.max() + 1e-30
    level = min(max(ATTACK_LEVEL * peak, 6 * background), 0.5 * peak)
    index = start + int(np.argmax(searched >= level))
    below, above = power[index - 1], power[index]
    overshoot = (above - level) / (above - below) if below < level <= above else 0.0
    span, guard = round(0.002 * rate), round(0.0003 * rate)
    before = each[:, index - guard - span : index - guard].mean(axis=1) + 1e-30
    jumps = each[:, index : index + span].mean(axis=1) / before
    return Attack(index - overshoot, peak / background, jumps)


def _power_over_background(samples: np.ndarray, rate: int, start: int) -> np.ndarray:
    """Each channel's squared envelope, once the noise before `start` is made white."""
    frames = samples.shape[1]
    steps = np.diff(samples, prepend=samples[:, :1])
    size = fft.next_fast_len(frames + start // 4)
    frequencies = fft.rfftfreq(size, 1 / rate)
    short = round(0.002 * rate)
    quiet = steps[:, start % short : start].reshape(len(steps), -1, short)
    noise = (np.abs(fft.rfft(quiet * np.hanning(short))) ** 2).mean(axis=1)
    click = np.abs(fft.rfft(steps[:, start : start + 2 * short], short)).max() ** 2
    noise += 1e-5 * click + 1e-30  # digital silence must not call for endless gain
    coarse = fft.rfftfreq(short, 1 / rate)
    gains = np.array([np.interp(frequencies, coarse, row**-0.5) for row in noise])
    gains *= np.clip(frequencies / BAND[0], 0, 1) * np.clip((BAND[1] - frequencies) / 4000, 0, 1)
    spectra = fft.rfft(steps * taper(frames, short // 4, short // 4), size) * gains
    return np.abs(fft.ifft(spectra, size)[:, :frames]) ** 2
