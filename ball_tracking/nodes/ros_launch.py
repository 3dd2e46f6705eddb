"""Turns a graph into actions for `ros2 launch`."""

import sys
from typing import Any

from ament_index_python.packages import PackageNotFoundError
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch.substitutions import SubstitutionFailure
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue
from launch_ros.substitutions import ExecutableInPackage

from ball_tracking.nodes.graph import ARGUMENTS, NodeSpec, describe
from launch import LaunchDescription

PACKAGE = "ball_tracking"


def launch_description(task: str) -> Any:
    def nodes(context: Any) -> list[Any]:
        given = {name: context.launch_configurations[name] for name in ARGUMENTS[task]}
        return [_action(node, context) for node in describe(task, given)]

    declarations = [
        DeclareLaunchArgument(
            name,
            default_value=argument.default,
            description=argument.description,
            choices=list(argument.choices) or None,
        )
        for name, argument in ARGUMENTS[task].items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=nodes)])


def _action(node: NodeSpec, context: Any) -> Any:
    parameters = {
        name: ParameterValue(value, value_type=type(value))
        for name, value in node.parameters.items()
    }
    program: dict[str, Any] = {"package": PACKAGE, "executable": node.name}
    try:
        ExecutableInPackage(node.name, PACKAGE).perform(context)
    except (PackageNotFoundError, SubstitutionFailure):  # pip puts nothing in lib/ball_tracking
        program = {
            "executable": sys.executable,
            "arguments": ["-m", f"{PACKAGE}.nodes.entry", node.name],
        }
    return Node(
        **program, exec_name=node.name, parameters=[parameters], output="screen", on_exit=_end_graph
    )


def _end_graph(event: Any, context: Any) -> Any:
    return None if context.is_shutdown else Shutdown(reason=f"{event.process_name} ended")
