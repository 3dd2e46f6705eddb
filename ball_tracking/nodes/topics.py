"""Every topic's name, type and quality of service."""

from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PointStamped, PoseArray
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import String, UInt32
from visualization_msgs.msg import MarkerArray

from ball_tracking_msgs.msg import (
    ArmTarget,
    AudioBlock,
    BallPosterior,
    Blobs,
    Bounce,
    Forecast,
    Trial,
)


@dataclass(frozen=True)
class Topic:
    name: str
    type: Any
    depth: int
    latched: bool = False
    reliable: bool = True  # as all of our publishers are

    @property
    def qos(self) -> QoSProfile:
        durability = DurabilityPolicy.TRANSIENT_LOCAL if self.latched else DurabilityPolicy.VOLATILE
        reliability = ReliabilityPolicy.RELIABLE if self.reliable else ReliabilityPolicy.BEST_EFFORT
        return QoSProfile(depth=self.depth, durability=durability, reliability=reliability)


AUDIO = Topic("audio", AudioBlock, 2000)
BOUNCES = Topic("bounces", Bounce, 100)
REJECTED = Topic("rejected_bounces", Bounce, 100)
BOUNCE_TOTAL = Topic("bounce_total", UInt32, 1, latched=True)
BALL_POSITION = Topic("ball_position", PointStamped, 100)
BLOBS = Topic("blobs", Blobs, 100)
GOALIES = Topic("goalies", PoseArray, 5)
JUGGLING_GOAL = Topic("juggling_goal", PointStamped, 5)
BALL_POSTERIOR = Topic("ball_posterior", BallPosterior, 1, latched=True)
FORECAST = Topic("forecast", Forecast, 5)
ARM_TARGET = Topic("arm_target", ArmTarget, 20)
JOINT_STATES = Topic("joint_states", JointState, 100)
DIAGNOSTICS = Topic("/diagnostics", DiagnosticArray, 100)
CLOCK = Topic("/clock", Clock, 10)
SIM_AUDIO = Topic("sim/audio", AudioBlock, 2000)
SIM_JOINT_COMMANDS = Topic("sim/joint_commands", JointState, 100)
SIM_JOINT_STATES = Topic("sim/joint_states", JointState, 10)
SIM_TRIALS = Topic("sim/trials", Trial, 100)

MARKERS = {
    group: Topic(f"markers/{group}", MarkerArray, 1, latched=True)
    for group in ("cell", "bounces", "rejected", "forecast", "target", "ball", "goalies")
}
ROBOT_DESCRIPTION = Topic("robot_description", String, 1, latched=True)
# A ROS from pip that was built on with colcon has no tf2_msgs. All else works without it.
_TF = import_module("tf2_msgs.msg").TFMessage if find_spec("tf2_msgs") else None
TF, TF_STATIC = Topic("/tf", _TF, 100), Topic("/tf_static", _TF, 1, latched=True)

SHOWN = [topic for topic in (*MARKERS.values(), ROBOT_DESCRIPTION, TF, TF_STATIC) if topic.type]
ALL = [
    *{t.name: t for t in (*globals().values(), *SHOWN) if isinstance(t, Topic) and t.type}.values()
]
