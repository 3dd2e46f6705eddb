"""Streams a sound file in blocks."""

from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np
import soundfile

from ball_tracking.cell.errors import FileError, warn
from ball_tracking.cell.schema import MAX_CHANNELS
from ball_tracking.files.wav import WavData, find_samples
from ball_tracking.hearing.signals import AudioBlock

RATES = range(8000, 384_001)


class _Stream(soundfile.SoundFile):
    def seekable(self) -> bool:
        """Or it would seek after every read, which fails in a FLAC of unstated length."""
        return False


def check_shape(path: Path, rate: int, channels: int) -> None:
    if rate not in RATES or not 0 < channels <= MAX_CHANNELS:
        raise FileError(
            path,
            f"has {channels} channel(s) at {rate} Hz; convert it to at most "
            f"{MAX_CHANNELS} channels at {RATES[0]} to {RATES[-1]} Hz",
        )


def read_blocks(path: Path, block_size: int = 16384) -> Iterator[AudioBlock]:
    """Blocks timed from the start of the file. The final one is marked, and may be empty."""
    first = 0
    try:
        with path.open("rb") as file:
            wav = find_samples(file)
            odd = wav and wav.odd
            pieces = (
                _by_hand(path, file, wav, block_size) if wav and odd else _decode(path, block_size)
            )
            for rate, samples in pieces:
                last = len(samples) < block_size
                if last and first + len(samples) == 0:
                    raise FileError(path, "holds no samples; record it again")
                yield AudioBlock(samples, rate, first, first / rate, last)
                first += len(samples)
                if last:
                    return
    except OSError as error:
        raise FileError(path, f"cannot be read ({error.strerror}); check the path") from None


def _decode(path: Path, block_size: int) -> Iterator[tuple[int, np.ndarray]]:
    try:
        audio = _Stream(path)
    except (soundfile.SoundFileError, TypeError) as error:
        cause = getattr(error, "error_string", "no header").rstrip(".")
        problem = f"is not readable audio ({cause}); save it as WAV or FLAC of 16 or 24 bits"
        raise FileError(path, problem) from None
    with audio:
        check_shape(path, audio.samplerate, audio.channels)
        seconds = 0.0
        try:
            while True:
                yield audio.samplerate, audio.read(block_size, dtype="float32", always_2d=True)
                seconds += block_size / audio.samplerate
        except soundfile.SoundFileError:
            raise FileError(
                path, f"is damaged after {seconds:.2f} s; cut or re-encode it"
            ) from None


def _by_hand(
    path: Path, file: BinaryIO, wav: WavData, block_size: int
) -> Iterator[tuple[int, np.ndarray]]:
    pcm, left = wav.pcm, wav.size
    check_shape(path, pcm.rate, pcm.channels)
    if wav.unfinished:
        seconds = wav.size / pcm.frame_size / pcm.rate
        warn(f"{path}: its header disagrees with its length; reading the {seconds:.2f} s it holds")
    file.seek(wav.start)
    while True:
        raw = file.read(min(block_size * pcm.frame_size, left))
        left -= len(raw)
        yield pcm.rate, pcm.decode(raw)
