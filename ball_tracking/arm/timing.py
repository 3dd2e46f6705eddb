"""How long the motion generator takes over a move."""

import numpy as np

from ball_tracking.arm.kinematics import Kinematics
from ball_tracking.arm.motion import ACCELERATION_RAMP


def move_time(
    arm: Kinematics, change: np.ndarray, velocity: np.ndarray | float = 0.0
) -> np.ndarray:
    """Seconds to move the joints by `change` (..., joints) and stop, from `velocity` (rad/s).

    Ruckig's time-optimal profile in closed form, so that hundreds of moves can be timed at once.
    """
    robot = arm.cell.robot
    top = robot.speed_fraction * arm.model.velocityLimit
    push = robot.speed_fraction * robot.max_joint_acceleration
    # Mirror each joint so that it has to speed up forward, whether or not it must turn first.
    sign = np.where(change >= velocity * np.abs(velocity) / (2 * push), 1.0, -1.0)
    distance, speed = sign * change, sign * velocity
    peak = np.minimum(np.sqrt(push * distance + speed**2 / 2), top)
    cruise = (distance - (2 * peak**2 - speed**2) / (2 * push)) / top
    return ((2 * peak - speed) / push + cruise).max(axis=-1) + ACCELERATION_RAMP
