"""`ball-tracking launch` and `ball-tracking call`."""

from argparse import Namespace

from ball_tracking.cell.schema import load_cell
from ball_tracking.cli.output import note, say
from ball_tracking.nodes.graph import describe
from ball_tracking.nodes.launcher import run_graph, use_ros


def run(options: Namespace) -> int:
    given = dict(setting.split(":=", 1) for setting in options.settings)
    nodes = describe(options.task, given | ({"json": "true"} if options.json else {}))
    load_cell(
        str(nodes[0].parameters["cell"]), options.task
    )  # or every node would report the same mistake
    use_ros()
    note(f"starting {', '.join(node.name for node in nodes)}; Ctrl-C stops them")
    return run_graph(nodes)


def call(options: Namespace) -> int:
    use_ros()
    from ball_tracking.nodes import service_client

    success, message = service_client.call(options.service)
    say(options, {"success": success, "message": message}, "refused: " * (not success) + message)
    return 0 if success else 1
