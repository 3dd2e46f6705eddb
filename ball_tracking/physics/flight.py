"""Hops between bounces on a level table. An impact is a row (t, x, y), in s and m."""

import numpy as np

GRAVITY = 9.81
MIRROR = np.array([1.0, 1.0, -1.0])


def landing(impacts: np.ndarray, velocities: np.ndarray) -> np.ndarray:
    """The next impact of balls that leave `impacts` at `velocities` (m/s)."""
    duration = 2 * velocities[..., 2:] / GRAVITY
    return impacts + np.concatenate([duration, duration * velocities[..., :2]], axis=-1)


def takeoff_velocity(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """The velocity (m/s) that carries a ball from one impact to the other in a single hop."""
    hop = end - start
    duration = hop[..., :1]
    return np.concatenate([hop[..., 1:] / duration, GRAVITY * duration / 2], axis=-1)


def rise(vertical_speed: np.ndarray, elapsed: np.ndarray) -> np.ndarray:
    """Height (m) gained `elapsed` seconds after takeoff."""
    return vertical_speed * elapsed - GRAVITY * elapsed**2 / 2


def turn(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The signed angle (rad) from one horizontal vector to another."""
    cross = first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]
    return np.arctan2(cross, (first * second).sum(axis=-1))
