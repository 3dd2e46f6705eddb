"""Each task's graph as plain data, for both launchers.

Standard library only: `ros2 launch` imports this with the system's Python.
"""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from ball_tracking.cell.errors import BallTrackingError, ChoiceError

Parameters = dict[str, str | int | float | bool]


@dataclass(frozen=True)
class Argument:
    default: str
    description: str
    choices: tuple[str, ...] = ()


@dataclass(frozen=True)
class NodeSpec:
    """The graph ends when any of its nodes does."""

    name: str
    parameters: Parameters = field(default_factory=dict)


COMMON = {
    "cell": Argument("", "cell file; the simulated cell if empty"),
    "arm": Argument("sim", "which arm moves", ("sim", "ur_emulator", "ur")),
    "robot_ip": Argument("", "address of the UR controller"),
    "trials": Argument("0", "simulated trials, after which the graph ends; 0 for no end"),
    "seed": Argument("0", "seed of the simulator and the forecaster"),
    "json": Argument("false", "print events as JSON Lines", ("false", "true")),
}
SEEN = {
    "positions": Argument("sim", "sim, or a topic of PointStamped or PoseStamped"),
    "audio": Argument("", "device:NAME, to add heard bounces to what is seen"),
}
ARGUMENTS = {
    "tracking": {
        **COMMON,
        "audio": Argument("sim", "sim, a sound file, or device:NAME"),
        "method": Argument("best", "tracking method", ("best", "deterministic", "stochastic")),
        "localizer": Argument("online", "localization", ("online", "offline", "peak", "phase")),
        "inference": Argument("best", "inference method", ("best", "bayessim")),
        "ball": Argument("", "preset in place of the cell's", ("", "ping_pong", "tennis", "moon")),
        "saved_ball": Argument("", "saved ball to start from, in place of the cell's"),
        "save_ball": Argument("", "new file to keep the posterior in"),
    },
    "trapping": {
        **COMMON,
        **SEEN,
        "method": Argument("best", "trapping method", ("best", "ik", "ddpg", "pursuit")),
        "speed": Argument("1.5", "m/s at which a simulated ball starts"),
        "friction": Argument("0.1", "m/s² by which it slows"),
    },
}


def describe(task: str, given: Mapping[str, str]) -> list[NodeSpec]:
    """The nodes of `task` for these launch arguments."""
    values = _complete(task, given)
    nodes = [*(_tracking(values) if task == "tracking" else _seen(task, values)), *_arm(values)]
    trials = _whole(values, "trials")
    report: Parameters = {"json": values["json"] == "true", "trials": trials}
    nodes.append(NodeSpec("reporter", report))
    shared: Parameters = {
        "cell": _absolute(values["cell"]),
        "task": task,
        "arm": values["arm"],
        "ball": values.get("ball", ""),
        "peers": ",".join(node.name for node in nodes),
    }
    return [NodeSpec(node.name, shared | node.parameters) for node in nodes]


def _tracking(values: dict[str, str]) -> list[NodeSpec]:
    audio, seed, trials = values["audio"], _whole(values, "seed"), _whole(values, "trials")
    if trials and audio != "sim":
        raise BallTrackingError("trials:= counts simulated tosses; use it with audio:=sim")
    if _is_recording(audio):
        audio = _absolute(audio)
    balls = {name: _absolute(values[name]) for name in ("saved_ball", "save_ball")}
    nodes = [
        NodeSpec("microphones", {"audio": audio}),
        NodeSpec("localizer", {"method": values["localizer"]}),
        NodeSpec("inference", {"method": values["inference"], **balls}),
        NodeSpec("forecaster", {"method": values["method"], "seed": seed}),
    ]
    if "sim" in (audio, values["arm"]):
        world: Parameters = {"balls": audio == "sim"}
        nodes.append(NodeSpec("sim_cell", world | {"trials": trials, "seed": seed}))
    return nodes


def _seen(task: str, values: dict[str, str]) -> list[NodeSpec]:
    simulated, audio = values["positions"] == "sim", values["audio"]
    if _whole(values, "trials") and not simulated:
        raise BallTrackingError("trials:= counts simulated balls; use it with positions:=sim")
    if audio and (simulated or not audio.startswith("device:")):
        raise BallTrackingError(f"{task} hears only audio:=device:NAME, beside positions:=TOPIC")
    topic = "ball_position" if simulated else values["positions"]
    nodes = [NodeSpec("microphones", {"audio": audio}), NodeSpec("localizer")] if audio else []
    nodes.append(NodeSpec("forecaster", {"method": values["method"], "positions": topic}))
    if simulated or values["arm"] == "sim":
        world: Parameters = {"balls": simulated}
        world |= {name: _whole(values, name) for name in ("trials", "seed")}
        world |= {
            name: _amount(values, name) for name in values.keys() - {*COMMON, *SEEN, "method"}
        }
        nodes.append(NodeSpec("sim_cell", world))
    return nodes


def _arm(values: dict[str, str]) -> list[NodeSpec]:
    arm, address, recording = values["arm"], values["robot_ip"], _is_recording(values["audio"])
    if arm == "ur" and recording:
        raise BallTrackingError("a recording may not move a real arm; use arm:=sim or ur_emulator")
    if arm == "ur" and not (address and values["cell"]):
        raise BallTrackingError("arm:=ur needs robot_ip:=ADDRESS and your own cell:=FILE")
    if arm == "sim" and address:
        raise BallTrackingError("robot_ip:= has no use with arm:=sim; add arm:=ur, or drop it")
    if arm == "ur_emulator":
        # A UR's ports are fixed, so graphs on different domains get different addresses.
        domain = os.environ.get("ROS_DOMAIN_ID", "")
        address = address or f"127.77.0.{int(domain) % 250 + 1 if domain.isdecimal() else 1}"
    unattended = arm == "sim" or (
        arm == "ur_emulator" and (recording or _whole(values, "trials") > 0)
    )
    control = NodeSpec("arm_control", {"robot_ip": address, "unattended": unattended})
    return [control, *([NodeSpec("ur_emulator", {"robot_ip": address})] * (arm == "ur_emulator"))]


def _complete(task: str, given: Mapping[str, str]) -> dict[str, str]:
    if task not in ARGUMENTS:
        raise ChoiceError("task", task, ARGUMENTS)
    known = ARGUMENTS[task]
    for name, value in given.items():
        if name not in known:
            raise ChoiceError("launch argument", name, known)
        if known[name].choices and value not in known[name].choices:
            raise ChoiceError(name, value, filter(None, known[name].choices))
    return {name: given.get(name) or argument.default for name, argument in known.items()}


def _whole(values: dict[str, str], name: str) -> int:
    if not values[name].isdecimal() or len(values[name]) > 18:
        raise BallTrackingError(f"{name}:={values[name]} is not a whole number of 0 or more")
    return int(values[name])


def _amount(values: dict[str, str], name: str) -> float:
    with suppress(ValueError):
        if 0 <= float(values[name]) <= 1000:
            return round(float(values[name]), 4)
    raise BallTrackingError(f"{name}:={values[name]} is not a number from 0 to 1000")


def _is_recording(audio: str) -> bool:
    return audio not in ("", "sim") and not audio.startswith("device:")


def _absolute(path: str) -> str:
    return str(Path(path).expanduser().absolute()) if path else ""
