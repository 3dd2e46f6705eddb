"""What every node has: parameters, the cell, and a heartbeat on /diagnostics."""

from collections.abc import Callable
from typing import Any, TypeVar

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node
from std_srvs.srv import Trigger

from ball_tracking.cell.errors import BallTrackingError, ChoiceError
from ball_tracking.cell.schema import load_cell
from ball_tracking.nodes import messages
from ball_tracking.nodes.graph import ARGUMENTS
from ball_tracking.nodes.topics import DIAGNOSTICS, Topic
from ball_tracking.physics.balls import PRESETS

HEARTBEAT = 0.2  # s
STARTING = 30.0  # s that the rest of the graph may take before its absence is a warning
SILENT = 1.0  # s
OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR

Value = TypeVar("Value", str, int, float, bool)


class CellNode(Node):
    """A node is ready once each of its inputs has a publisher; sources wait for all to be."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.finished = False
        self.task = self.parameter("task", "tracking")
        if self.task not in ARGUMENTS:
            raise ChoiceError("task", self.task, ARGUMENTS)
        path = self.parameter("cell", "")
        self.cell = load_cell(path, self.task)
        if preset := self.parameter("ball", ""):
            if preset not in PRESETS:
                raise ChoiceError("ball", preset, PRESETS)
            self.cell = self.cell.changed("ball", preset=preset, radius=None)
        self.arm = self.parameter("arm", "sim")
        if self.arm == "ur" and not path:
            raise BallTrackingError("a real arm needs your own cell file as the parameter cell")
        if self.arm == "sim" and "speed_fraction" not in self.cell.robot.model_fields_set:
            # The slow start is for hardware, and for rehearsals of it.
            self.cell = self.cell.changed("robot", speed_fraction=1.0)
        self.peer_names = [peer for peer in self.parameter("peers", "").split(",") if peer]
        self._inputs: list[Any] = []
        self._streams: dict[str, int] = {}  # heartbeats since each steady input last spoke
        self._beats, self._was_ready = 0, False
        self._said: str | None = None
        self._diagnostics = self.publisher(DIAGNOSTICS)
        self.create_timer(HEARTBEAT, self._beat)

    @property
    def settled(self) -> bool:
        """Whether the rest of the graph has had time to start."""
        return self._beats * HEARTBEAT > STARTING or self._was_ready

    def now(self) -> float:
        return self.get_clock().now().nanoseconds * 1e-9

    def parameter(self, name: str, default: Value) -> Value:
        """Read once, at the start. `5.0` serves for `5`, and `5` for `"5"`."""
        descriptor = ParameterDescriptor(dynamic_typing=True, read_only=True)
        value = self.declare_parameter(name, default, descriptor).value
        kind = type(default)
        if kind is str or (isinstance(value, int | float) and value == kind(value) and value >= 0):
            return kind(value)
        wanted = (
            "true or false" if kind is bool else f"a {'whole ' * (kind is int)}number of 0 or more"
        )
        raise BallTrackingError(f"the parameter {name} is {value!r}; give {wanted}")

    def publisher(self, topic: Topic) -> Any:
        return self.create_publisher(topic.type, topic.name, topic.qos)

    def subscribe(
        self,
        topic: Topic,
        handle: Callable[[Any], None],
        steady: bool = False,
        required: bool = True,
    ) -> None:
        """A `steady` input brings a warning if it falls silent; a `required` one is awaited."""

        def noting(message: Any) -> None:
            self._streams[topic.name] = 0
            handle(message)

        callback = noting if steady else handle
        subscription = self.create_subscription(topic.type, topic.name, callback, topic.qos)
        self._inputs += [subscription] * required
        if steady:
            self._streams[topic.name] = -round(STARTING / HEARTBEAT)

    def serve(self, name: str, act: Callable[[], str]) -> None:
        """A Trigger service. `act` gives the reply, or refuses by raising."""

        def answer(_: Any, response: Any) -> Any:
            try:
                response.message, response.success = act(), True
            except BallTrackingError as error:
                response.message = str(error)
            return response

        self.create_service(Trigger, name, answer)

    def ready(self) -> bool:
        return not self._unheard()

    def health(self) -> tuple[bytes, str]:
        return OK, "running"

    def figures(self) -> dict[str, object]:
        return {}

    def close(self) -> None:
        """Called once as the node ends, however it ends."""

    def _unheard(self) -> list[str]:
        return [source.topic_name for source in self._inputs if not source.get_publisher_count()]

    def _beat(self) -> None:
        self._beats += 1
        for name in self._streams:
            self._streams[name] += 1
        silent = [name for name, beats in self._streams.items() if beats * HEARTBEAT > SILENT]
        silent += self._unheard() if self.settled else []
        level, text = self.health()
        if silent and level != ERROR:
            level, text = WARN, f"nothing is coming on {silent[0]}; is its publisher running?"
        if level != OK and text != self._said:
            self.get_logger().warning(text)
        self._said = text
        self._was_ready |= self.ready()
        figures = {"ready": self.ready(), **self.figures()}
        status = DiagnosticStatus(
            level=level,
            name=self.get_fully_qualified_name(),
            message=text,
            hardware_id="ball_tracking",
            values=[KeyValue(key=key, value=str(value)) for key, value in figures.items()],
        )
        self._diagnostics.publish(
            DiagnosticArray(header=messages.header(self.now(), ""), status=[status])
        )
