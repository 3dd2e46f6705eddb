"""Calls one of the graph's services, where there is no `ros2 service call`."""

import os

import rclpy
from rclpy.exceptions import NameValidationException
from rclpy.signals import SignalHandlerOptions
from std_srvs.srv import Trigger

from ball_tracking.cell.errors import BallTrackingError, DeviceError

FIND_TIMEOUT = 5.0  # s
ANSWER_TIMEOUT = 25.0  # s


def call(service: str) -> tuple[bool, str]:
    """Whether the node agreed, and what it said."""
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node(f"operator_{os.getpid()}")
    try:
        try:
            client = node.create_client(Trigger, service)
        except NameValidationException:
            raise BallTrackingError(f"'{service}' is not a service's name; try enable") from None
        if not client.wait_for_service(FIND_TIMEOUT):
            raise DeviceError(f"no node offers '{service}'; is the graph on this ROS_DOMAIN_ID?")
        reply = client.call_async(Trigger.Request())
        rclpy.spin_until_future_complete(node, reply, timeout_sec=ANSWER_TIMEOUT)
        if not reply.done():
            raise DeviceError(f"'{service}' did not answer; see the graph's output")
        return reply.result().success, reply.result().message
    finally:
        node.destroy_node()
        rclpy.try_shutdown()
