"""Starts one node: the one that the executable is named after, or else the first argument."""

import gc
import json
import os
import signal
import sys
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from ball_tracking.cell.errors import BallTrackingError

NODES = {
    "arm_control": "ArmControl",
    "display": "Display",
    "forecaster": "Forecaster",
    "inference": "Inference",
    "localizer": "Localizer",
    "microphones": "Microphones",
    "player": "Player",
    "recorder": "Recorder",
    "reporter": "Reporter",
    "sim_cell": "SimCell",
    "ur_emulator": "UrEmulatorNode",
}
UNHURRIED = ("display", "inference", "recorder", "reporter")  # no target waits for these
STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


def main() -> int:
    for number in STOP_SIGNALS:  # there is nothing to tidy yet, and imports take seconds
        signal.signal(number, lambda *_: os._exit(0))
    for pool in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):  # idle pools spin, and starve others
        os.environ.setdefault(pool, "1")
    name = Path(sys.argv[0]).name
    try:
        if "--survey" in sys.argv[1:3]:  # for `ros2 launch`, which must know what a bag holds
            from ball_tracking.files.bags.survey import survey

            print(json.dumps(survey(*sys.argv[-2:])))
        else:
            _spin(name if name in NODES else sys.argv[1])
    except BallTrackingError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0


def _give_way() -> None:
    """Never preempt, but keep a fair share: a starved node falls silent, and that stops the arm."""
    with suppress(OSError):
        os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))


def _spin(name: str) -> None:
    if name in UNHURRIED:
        _give_way()  # before any thread starts, so that all inherit it
    import rclpy
    from rclpy.signals import SignalHandlerOptions

    try:  # it costs half as much for each message
        from rclpy.experimental import EventsExecutor as Executor
    except ImportError:
        from rclpy.executors import SingleThreadedExecutor as Executor

    node_class = getattr(import_module(f"ball_tracking.nodes.{name}"), NODES[name])
    signalled: list[int] = []
    for number in STOP_SIGNALS:
        signal.signal(number, lambda number, _: signalled.append(number))
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        node = node_class(name)
        node.check_parameters()
        executor = Executor()
        executor.add_node(node)
        gc.freeze()  # a full collection would stall the node for tens of ms
        try:
            while not (signalled or node.finished):
                executor.spin_once(timeout_sec=0.1)
        finally:
            gc.unfreeze()
            node.close()
            executor.shutdown()
            node.destroy_node()
    finally:
        rclpy.shutdown()


if __name__ == "__main__":
    sys.exit(main())
