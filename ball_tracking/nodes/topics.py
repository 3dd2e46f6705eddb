"""Every topic's name, type and quality of service."""

from dataclasses import dataclass
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PointStamped
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import JointState
from std_msgs.msg import UInt32

from ball_tracking_msgs.msg import ArmTarget, AudioBlock, BallPosterior, Bounce, Forecast, Trial


@dataclass(frozen=True)
class Topic:
    """All are reliable."""

    name: str
    type: Any
    depth: int
    latched: bool = False

    @property
    def qos(self) -> QoSProfile:
        durability = DurabilityPolicy.TRANSIENT_LOCAL if self.latched else DurabilityPolicy.VOLATILE
        return QoSProfile(depth=self.depth, durability=durability)


AUDIO = Topic("audio", AudioBlock, 1000)
BOUNCES = Topic("bounces", Bounce, 100)
BOUNCE_TOTAL = Topic("bounce_total", UInt32, 1, latched=True)
BALL_POSITION = Topic("ball_position", PointStamped, 100)
BALL_POSTERIOR = Topic("ball_posterior", BallPosterior, 1, latched=True)
FORECAST = Topic("forecast", Forecast, 5)
ARM_TARGET = Topic("arm_target", ArmTarget, 20)
JOINT_STATES = Topic("joint_states", JointState, 100)
DIAGNOSTICS = Topic("/diagnostics", DiagnosticArray, 50)
SIM_AUDIO = Topic("sim/audio", AudioBlock, 1000)
SIM_JOINT_COMMANDS = Topic("sim/joint_commands", JointState, 100)
SIM_JOINT_STATES = Topic("sim/joint_states", JointState, 10)
SIM_TRIALS = Topic("sim/trials", Trial, 100)
