"""Every launch argument. The experiments take the scenarios' settings as flags, from here too.

Standard library only: `ros2 launch` imports this with the system's Python.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Argument:
    default: str
    description: str
    choices: tuple[str, ...] = ()


def _switch(description: str) -> Argument:
    return Argument("false", description, ("false", "true"))


NO_RVIZ = "rviz2 is not installed; install ros-jazzy-rviz2, or use view:=true"
INTERCEPTORS = tuple(
    f"{predictor}_{planner}"
    for predictor in ("linear", "quadratic")
    for planner in ("single", "first", "shortest")
)
METHODS = {
    "tracking": ("best", "deterministic", "stochastic"),
    "trapping": ("best", "ik", "ddpg", "pursuit"),
    "juggling": ("best", "mirror", "mirror_paper", "ear"),
    "interception": ("best", *INTERCEPTORS),
    "batting": ("best", "lanes", "lanes_linear"),
}
# Of the simulated scenario. One with no choices is a number.
SETTINGS = {
    "trapping": {
        "speed": Argument("1.5", "m/s at which a simulated ball starts"),
        "friction": Argument("0.1", "m/s² by which it slows"),
    },
    "juggling": {
        "duration": Argument("30", "s that a trial lasts"),
        "offset": Argument("0.15", "m from the axis within which the ball is dropped"),
    },
    "interception": {
        "noise": Argument("0.05", "m of uniform noise, either way"),
        "scenario": Argument("real", "gravity and frame rate", ("real", "paper", "straight")),
    },
    "batting": {"level": Argument("easy", "the goalies and the clock", ("easy", "medium", "hard"))},
}
ROBOT = Argument("", "arm in place of the cell's", ("", "ur5", "ur5e", "iiwa"))
LOCALIZER = Argument("online", "localization", ("online", "offline", "peak", "phase"))
INFERENCE = Argument("best", "inference method", ("best", "bayessim"))
BALL = Argument("", "preset in place of the cell's", ("", "ping_pong", "tennis", "moon"))
OUTPUTS = {
    "record": Argument("", "new folder for a bag of the run"),
    "storage": Argument("mcap", "the bag's format", ("mcap", "sqlite3")),
    "rviz": _switch("open the task's rviz layout"),
    "view": _switch("show the cell in a browser"),
    "json": _switch("print events as JSON Lines"),
}
COMMON = {
    "cell": Argument("", "cell file; the simulated cell if empty"),
    "arm": Argument("sim", "which arm moves", ("sim", "ur_emulator", "ur")),
    "robot_ip": Argument("", "address of the UR controller"),
    "robot": ROBOT,
    "trials": Argument("0", "simulated trials, after which the graph ends; 0 for no end"),
    "seed": Argument("0", "seed of the simulator and the forecaster"),
    "host": Argument("all", "which part of the graph runs here", ("all", "microphones", "arm")),
    **OUTPUTS,
}
HEARD = {
    "audio": Argument("sim", "sim, a sound file, or device:NAME"),
    "localizer": LOCALIZER,
    "inference": INFERENCE,
    "ball": BALL,
    "saved_ball": Argument("", "saved ball to start from, in place of the cell's"),
    "save_ball": Argument("", "new file to keep the posterior in"),
}
SEEN = {
    "positions": Argument("sim", "sim, or a topic of PointStamped or PoseStamped"),
    "audio": Argument("", "device:NAME, to add heard bounces to what is seen"),
}
SENSES = {
    "tracking": HEARD,
    "trapping": SEEN,
    "juggling": SEEN,
    "interception": {"positions": SEEN["positions"]},
    "batting": {"blobs": Argument("sim", "sim, or a topic of ball_tracking_msgs/Blobs")},
}
ARGUMENTS = {
    task: {
        **COMMON,
        "method": Argument("best", f"{task} method", methods),
        **SENSES[task],
        **SETTINGS.get(task, {}),
    }
    for task, methods in METHODS.items()
}
ARGUMENTS["replay"] = {
    "bag": Argument("", "the bag to play"),
    "rate": Argument("1", "how many times faster than it was recorded"),
    "loop": _switch("start again at the end"),
    "task": Argument("", "task in place of the bag's", ("", *METHODS)),
    "cell": Argument("", "cell file in place of the bag's"),
    "method": Argument("", "method in place of the bag's"),
    "localizer": Argument("", "localization in place of the bag's", ("", *LOCALIZER.choices)),
    "topic": Argument("", "the topic to play, if several could be meant"),
    **OUTPUTS,
}
# What the graph hands its nodes: the arguments, and these.
PARAMETERS = {name for arguments in ARGUMENTS.values() for name in arguments}
PARAMETERS |= {"arguments", "balls", "camera", "peers", "sound", "unattended"}
