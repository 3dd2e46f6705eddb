"""Each task's graph as plain data, for both launchers.

Standard library only: `ros2 launch` imports this with the system's Python.
"""

import json
import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from ball_tracking.cell.errors import BallTrackingError, ChoiceError
from ball_tracking.cell.resources import resource
from ball_tracking.nodes.arguments import ARGUMENTS, METHODS, SETTINGS

Parameters = dict[str, str | int | float | bool]
Values = dict[str, str]
# From a bag and a topic to its task, the arguments of its run, and whether it has `audio`.
Survey = Callable[[str, str], dict]

RVIZ = "rviz2"
EARS = ("microphones", "localizer")  # the nodes of host:=microphones
RATES = (0.01, 50.0)


@dataclass(frozen=True)
class NodeSpec:
    """The graph ends when any of its nodes does, apart from rviz."""

    name: str
    parameters: Parameters = field(default_factory=dict)


def describe(task: str, given: Mapping[str, str], survey: Survey | None = None) -> list[NodeSpec]:
    """The nodes of `task` for these launch arguments. A replay needs a `survey` of its bag."""
    values, shared = _complete(task, given), Parameters()
    if task == "replay":
        assert survey
        task, values, nodes = _replay(values, survey)
        shared = {"bag": _absolute(values["bag"]), "use_sim_time": True}
    else:
        nodes = _tracking(values) if task == "tracking" else _seen(task, values)
    nodes += [*_arm(values), *_outputs(task, values)]
    shared |= {name: values.get(name, "") for name in ("arm", "ball", "robot")}
    shared |= {"task": task, "cell": _absolute(values["cell"])}
    # A display that falters is no reason to stop the arm.
    shared["peers"] = ",".join(node.name for node in nodes if node.name not in ("display", RVIZ))
    if values["host"] != "all":
        if not any(node.name in EARS for node in nodes):
            raise BallTrackingError("host:= parts the microphones from the arm, and there are none")
        nodes = [n for n in nodes if (n.name in EARS) == (values["host"] == "microphones")]
        shared["host"] = values["host"]
    return [NodeSpec(node.name, shared | node.parameters) for node in nodes]


def rviz_layout(node: NodeSpec) -> str:
    return str(resource(f"config/{node.parameters['task']}.rviz"))


def _tracking(values: Values, source: NodeSpec | None = None) -> list[NodeSpec]:
    audio, seed, trials = values["audio"], _whole(values, "seed"), _whole(values, "trials")
    if trials and audio != "sim":
        raise BallTrackingError("trials:= counts simulated tosses; use it with audio:=sim")
    balls = {name: _absolute(values[name]) for name in ("saved_ball", "save_ball")}
    return [
        source
        or NodeSpec("microphones", {"audio": _absolute(audio) if _is_file(audio) else audio}),
        NodeSpec("localizer", {"method": values["localizer"]}),
        NodeSpec("inference", {"method": values["inference"], **balls}),
        NodeSpec("forecaster", {"method": values["method"], "seed": seed}),
        *_simulator(values, audio == "sim", {}),
    ]


def _seen(task: str, values: Values) -> list[NodeSpec]:
    sense = "blobs" if task == "batting" else "positions"
    audio, by_ear = values.get("audio", ""), values["method"] == "ear"
    simulated = values[sense] == "sim" and not (by_ear and audio)
    if _whole(values, "trials") and not simulated:
        raise BallTrackingError(f"trials:= counts simulated balls; use it with {sense}:=sim")
    if audio and (simulated or not audio.startswith("device:")):
        raise BallTrackingError(f"{task} hears only audio:=device:NAME, beside positions:=TOPIC")
    if by_ear and not (audio or simulated):
        raise BallTrackingError("method:=ear needs audio:=device:NAME, and no positions")
    settings = _settings(task, values) if simulated else {}
    nodes = [NodeSpec("microphones", {"audio": audio or "sim"}), NodeSpec("localizer")]
    return [
        *(nodes if audio or by_ear else []),
        NodeSpec("forecaster", {"method": values["method"], "camera": _camera(values), **settings}),
        *_simulator(values, simulated, {"sound": by_ear, **settings}),
    ]


def _replay(own: Values, survey: Survey) -> tuple[str, Values, list[NodeSpec]]:
    """As it was recorded, unless told otherwise; but always with the simulated arm."""
    if not own["bag"]:
        raise BallTrackingError("replay needs bag:=FOLDER")
    if not RATES[0] <= (rate := _amount(own, "rate")) <= RATES[1]:
        raise BallTrackingError("rate:= must be from {} to {}".format(*RATES))
    found = survey(_absolute(own["bag"]), own["topic"])
    task = own["task"] or found["task"]
    if task not in METHODS:
        raise BallTrackingError("the bag does not say what it is of; give task:=NAME (--task)")
    if not (own["cell"] or (found["task"] == task and found["cell"])):
        raise BallTrackingError(f"the bag holds no cell for {task}; give cell:=FILE (--cell)")
    recorded = found["arguments"] if task == found["task"] else {}
    kept = ("method", "localizer", "inference", "seed", *SETTINGS.get(task, ()))
    given = {name: value for name, value in recorded.items() if name in kept}
    given |= {name: value for name, value in own.items() if value and name in ARGUMENTS[task]}
    values = _complete(task, given) | {"bag": own["bag"], "audio": "bag"}
    playing: Parameters = {"rate": rate, "loop": own["loop"] == "true", "topic": own["topic"]}
    player = NodeSpec("player", playing | {"use_sim_time": False})
    if task == "tracking":
        return task, values, _tracking(values, player)
    was_simulated = not own["cell"] and "positions" not in recorded
    forecaster = {"method": values["method"], "camera": _camera(values)}
    settings = _settings(task, values) if was_simulated else {}
    nodes = [
        player,
        *[NodeSpec("localizer")] * found["audio"],
        NodeSpec("forecaster", forecaster | settings),
    ]
    return task, values, nodes + _simulator(values, False, {})


def _simulator(values: Values, balls: bool, settings: Parameters) -> list[NodeSpec]:
    counts = {name: _whole(values, name) for name in ("trials", "seed")}
    needed = balls or values["arm"] == "sim"
    return [NodeSpec("sim_cell", {"balls": balls, **counts, **settings})] * needed


def _arm(values: Values) -> list[NodeSpec]:
    arm, address, recording = values["arm"], values["robot_ip"], _is_file(values.get("audio", ""))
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
    ends_by_itself = recording or _whole(values, "trials") > 0
    unattended = arm == "sim" or (arm == "ur_emulator" and ends_by_itself)
    control = NodeSpec("arm_control", {"robot_ip": address, "unattended": unattended})
    return [control, *[NodeSpec("ur_emulator", {"robot_ip": address})] * (arm == "ur_emulator")]


def _outputs(task: str, values: Values) -> list[NodeSpec]:
    camera: Parameters = {"camera": _camera(values)}
    told = {n: values[n] for n, known in ARGUMENTS[task].items() if values[n] != known.default}
    bag = {"record": _absolute(values["record"]), "storage": values["storage"]}
    return [
        NodeSpec(
            "reporter", {"json": values["json"] == "true", "trials": _whole(values, "trials")}
        ),
        NodeSpec("display", camera | {"view": values["view"] == "true"}),
        *[NodeSpec("recorder", {**camera, **bag, "arguments": json.dumps(told)})]
        * bool(bag["record"]),
        *[NodeSpec(RVIZ)] * (values["rviz"] == "true"),
    ]


def _camera(values: Values) -> str:
    """The topic on which the ball is seen."""
    given = values.get("blobs") or values.get("positions", "sim")
    return given if given != "sim" else "blobs" if "blobs" in values else "ball_position"


def _settings(task: str, values: Values) -> Parameters:
    return {n: values[n] if a.choices else _amount(values, n) for n, a in SETTINGS[task].items()}


def _complete(task: str, given: Mapping[str, str]) -> Values:
    if task not in ARGUMENTS:
        raise ChoiceError("task", task, ARGUMENTS)
    known = ARGUMENTS[task]
    for name, value in given.items():
        if task == "replay" and name in ("arm", "robot_ip"):
            raise BallTrackingError(f"a replay moves only the simulated arm; drop {name}:=")
        if name not in known:
            raise ChoiceError("launch argument", name, known)
        if known[name].choices and value.lower() not in known[name].choices:
            raise ChoiceError(name, value, filter(None, known[name].choices))
    values = {name: given.get(name) or argument.default for name, argument in known.items()}
    return {name: value.lower() if known[name].choices else value for name, value in values.items()}


def _whole(values: Values, name: str) -> int:
    with suppress(ValueError):
        if 0 <= (number := float(values[name])) < 2**53 and number.is_integer():
            return int(number)
    raise BallTrackingError(f"{name}:={values[name]} is not a whole number of 0 or more")


def _amount(values: Values, name: str) -> float:
    with suppress(ValueError):
        if 0 <= float(values[name]) <= 100_000:
            return float(values[name])
    raise BallTrackingError(f"{name}:={values[name]} is not a number from 0 to 100000")


def _is_file(audio: str) -> bool:
    return audio not in ("", "sim") and not audio.startswith("device:")


def _absolute(path: str) -> str:
    return str(Path(path).expanduser().absolute()) if path else ""
