"""One client's conversation in the Real-Time Data Exchange protocol, version 2."""

import struct
from collections.abc import Callable, Iterator
from typing import Any

HEADER = struct.Struct(">HB")
FORMATS = {"DOUBLE": "d", "INT32": "i", "UINT32": "I", "UINT64": "Q"}
FORMATS |= {"VECTOR3D": "3d", "VECTOR6D": "6d", "VECTOR6INT32": "6i"}
NAMED_TYPES = {
    "UINT32": "runtime_state robot_status_bits safety_status_bits",
    "UINT64": "actual_digital_input_bits actual_digital_output_bits",
    "INT32": "robot_mode safety_mode safety_status",
    "VECTOR6INT32": "joint_mode",
    "VECTOR3D": "actual_tool_accelerometer payload_cog elbow_position elbow_velocity",
    "VECTOR6D": "target_q target_qd target_qdd target_current target_moment actual_q actual_qd "
    "actual_current joint_control_output actual_TCP_pose actual_TCP_speed actual_TCP_force "
    "target_TCP_pose target_TCP_speed joint_temperatures actual_joint_voltage ft_raw_wrench "
    "payload_inertia external_force_torque",
}
TYPES = {name: kind for kind, names in NAMED_TYPES.items() for name in names.split()}


def _type_of(name: str) -> str:
    return TYPES.get(name, "INT32" if "_int_register_" in name else "DOUBLE")


def _frame(kind: str, payload: bytes) -> bytes:
    return HEADER.pack(HEADER.size + len(payload), ord(kind)) + payload


def _layout(names: list[str]) -> struct.Struct:
    return struct.Struct(">" + "".join(FORMATS[_type_of(name)] for name in names))


class RtdeSession:
    def __init__(
        self,
        version: tuple[int, ...],
        write: Callable[[dict[str, Any]], None],
        registers_taken: Callable[["RtdeSession"], bool],
    ) -> None:
        self._version, self._write, self._registers_taken = version, write, registers_taken
        self._unread = b""
        self._outputs: list[str] = []
        self._output_layout = _layout([])
        self._streaming = False
        self.recipes: list[tuple[list[str], struct.Struct]] = []

    def receive(self, data: bytes) -> bytes:
        """The replies to whatever whole frames are now in."""
        return b"".join(self._answer(kind, payload) for kind, payload in self._frames(data))

    def data(self, state: dict[str, Any]) -> bytes:
        """This tick's outputs. What the emulator does not model reads as zero."""
        if not self._streaming:
            return b""
        values: list[Any] = []
        for name in self._outputs:
            count = int(FORMATS[_type_of(name)][:-1] or 0)
            values += list(state.get(name, [0] * count)) if count else [state.get(name, 0)]
        return _frame("U", b"\x01" + self._output_layout.pack(*values))

    def _frames(self, data: bytes) -> Iterator[tuple[str, bytes]]:
        self._unread += data
        while len(self._unread) >= HEADER.size:
            size, kind = HEADER.unpack_from(self._unread)
            if size < HEADER.size:
                raise ValueError("not an RTDE frame")
            if len(self._unread) < size:
                return
            payload, self._unread = self._unread[HEADER.size : size], self._unread[size:]
            yield chr(kind), payload

    def _answer(self, kind: str, payload: bytes) -> bytes:
        if kind == "U":
            names, layout = self.recipes[payload[0] - 1]
            self._write(dict(zip(names, layout.unpack_from(payload, 1), strict=True)))
            return b""
        if kind == "v":
            return _frame(kind, struct.pack(">4I", *self._version))
        if kind in "OI":
            names = payload[8 if kind == "O" else 0 :].decode().strip(",").split(",")
            types = ",".join(map(_type_of, names))
            if kind == "O":
                self._outputs, self._output_layout = names, _layout(names)
                return _frame(kind, b"\x01" + types.encode())
            if self._registers_taken(self):
                return _frame(kind, b"\x00" + ",".join(["IN_USE"] * len(names)).encode())
            self.recipes.append((names, _layout(names)))
            return _frame(kind, bytes([len(self.recipes)]) + types.encode())
        if kind in "SP":
            self._streaming = kind == "S"
        return _frame(kind, b"\x01")
