"""What a launcher must know of a bag before it can replay it."""

from pathlib import Path

from ball_tracking.files.bags.reader import Bag
from ball_tracking.files.bags.run_info import read_run_info
from ball_tracking.files.bags.types import AUDIO_TYPES, BLOBS, POSITION_TYPES

PLAYABLE = (*AUDIO_TYPES, *POSITION_TYPES, BLOBS)


def survey(path: str, topic: str) -> dict:
    """A bag of audio from elsewhere is taken for tracking; one of positions could be any task."""
    bag = Bag(Path(path))
    if not bag.topics_of(PLAYABLE) or topic:
        bag.pick("audio, positions or blobs", PLAYABLE, topic)
    info, audio = read_run_info(bag), bool(bag.topics_of(AUDIO_TYPES))
    return {
        "task": info.task if info else "tracking" * audio,
        "arguments": info.arguments if info else {},
        "cell": bool(info),
        "audio": audio,
    }
