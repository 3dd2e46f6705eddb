"""`ball-tracking launch` and `replay`, and `call` and `steer` for a graph that is running."""

from argparse import Namespace
from pathlib import Path

from ball_tracking.cell.errors import BallTrackingError
from ball_tracking.cell.schema import load_cell
from ball_tracking.cell.tasks import JUGGLING_HEIGHTS
from ball_tracking.cli.extras import require
from ball_tracking.cli.output import note, say
from ball_tracking.files.output import check_new_folder
from ball_tracking.nodes.arguments import ARGUMENTS
from ball_tracking.nodes.graph import describe
from ball_tracking.nodes.launcher import run_graph, use_ros


def run(options: Namespace) -> int:
    return _launch(options.task, {}, options)


def replay(options: Namespace) -> int:
    flags = {name: vars(options).get(name) for name in ARGUMENTS["replay"].keys() - {"json"}}
    return _launch("replay", {name: str(value) for name, value in flags.items() if value}, options)


def call(options: Namespace) -> int:
    use_ros()
    from ball_tracking.nodes import operator

    success, message = operator.call(options.service)
    say(options, {"success": success, "message": message}, "refused: " * (not success) + message)
    return 0 if success else 1


def steer(options: Namespace) -> None:
    if options.height < JUGGLING_HEIGHTS[0] or options.height > JUGGLING_HEIGHTS[1]:
        raise BallTrackingError("--height must be from {} to {} m".format(*JUGGLING_HEIGHTS))
    use_ros()
    from ball_tracking.nodes import operator

    operator.steer((*options.axis, options.height))
    say(options, {"axis": options.axis, "height": options.height}, "sent")


def _launch(task: str, given: dict[str, str], options: Namespace) -> int:
    given |= dict(setting.split(":=", 1) for setting in options.settings)
    nodes = describe(task, given | ({"json": "true"} if options.json else {}), _survey)
    # Checked here, or every node would report the same mistake.
    shared = nodes[0].parameters
    load_cell(str(shared["cell"]), str(shared["task"]))
    for node in nodes:
        if node.parameters.get("record"):
            check_new_folder(Path(str(node.parameters["record"])))
        if node.parameters.get("view"):
            require("viser", "view")
    use_ros(two_hosts="host" in shared)
    note(f"starting {', '.join(node.name for node in nodes)}; Ctrl-C stops them")
    return run_graph(nodes)


def _survey(bag: str, topic: str) -> dict:
    from ball_tracking.files.bags.survey import survey

    return survey(bag, topic)
