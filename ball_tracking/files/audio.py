"""Streams a sound file in blocks."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile

from ball_tracking.cell.errors import FileError
from ball_tracking.cell.schema import MAX_CHANNELS
from ball_tracking.hearing.signals import AudioBlock

RATES = range(8000, 384_001)


def open_audio(path: Path) -> soundfile.SoundFile:
    try:
        path.open("rb").close()
        audio = soundfile.SoundFile(path)
    except OSError as error:
        raise FileError(path, f"cannot be read ({error.strerror}); check the path") from None
    except (soundfile.SoundFileError, TypeError) as error:
        cause = getattr(error, "error_string", "no header").rstrip(".")
        raise FileError(path, f"is not readable audio ({cause}); save it as WAV or FLAC") from None
    if audio.samplerate not in RATES or audio.channels > MAX_CHANNELS:
        audio.close()
        raise FileError(
            path,
            f"has {audio.channels} channel(s) at {audio.samplerate} Hz; convert it to at most "
            f"{MAX_CHANNELS} channels at {RATES[0]} to {RATES[-1]} Hz",
        )
    return audio


def read_blocks(path: Path, block_size: int = 16384) -> Iterator[AudioBlock]:
    """Blocks timed from the start of the file. The final one is marked, and may be empty."""
    with open_audio(path) as audio:
        rate, first, last = audio.samplerate, 0, False
        while not last:
            try:
                samples: np.ndarray = audio.read(block_size, dtype="float32", always_2d=True)
            except soundfile.SoundFileError:
                problem = f"is damaged after {first / rate:.2f} s; cut or re-encode it"
                raise FileError(path, problem) from None
            last = len(samples) < block_size
            if last and first + len(samples) == 0:
                raise FileError(path, "holds no samples, or its header says so; record it again")
            yield AudioBlock(samples, rate, first, first / rate, last)
            first += len(samples)
