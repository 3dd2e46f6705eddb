"""Times the product beside its peers, on the same input, with the accuracy of each."""

from dataclasses import dataclass, field

from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Row:
    """Samples are in seconds if the name ends in _ms or _s, and otherwise in its own unit."""

    name: str
    samples: ArrayLike
    accuracy: str = ""
    peer: str = ""
    peer_samples: ArrayLike = field(default_factory=list)
    peer_accuracy: str = ""
