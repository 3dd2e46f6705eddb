"""Statistics shared by the experiments."""

import numpy as np


def wilson_interval(successes: int, trials: int) -> tuple[float, float]:
    """The 95% interval of a success rate."""
    if not trials:
        return 0.0, 1.0
    z = 1.96
    centre = (successes + z**2 / 2) / (trials + z**2)
    half = z * np.sqrt(successes * (trials - successes) / trials + z**2 / 4) / (trials + z**2)
    return float(centre - half), float(centre + half)
