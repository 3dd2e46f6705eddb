"""`ball-tracking calibrate`."""

from argparse import Namespace

import numpy as np

from ball_tracking.cell.errors import BallTrackingError, FileError, warn
from ball_tracking.cell.schema import Cell, load_cell
from ball_tracking.cli.output import check_outputs, note, tabulate
from ball_tracking.files.cells import save_cell
from ball_tracking.files.recordings import audio_blocks, blaming
from ball_tracking.files.tables import Table, read_table
from ball_tracking.hearing.calibration import calibrate_microphones, find_taps, loudest
from ball_tracking.hearing.clips import Clip

JOINT_COLUMNS = [f"q{n}" for n in range(1, 7)]
TIME_SLACK = 0.12  # s between a listed time and its tap


def microphones(options: Namespace) -> None:
    check_outputs(options, "output")
    cell, table = _cell(options), read_table(options.spots, ["x", "y"], ["t"])
    for row in np.flatnonzero((np.abs(table.complete("x", "y")) > cell.half_table + 0.03).any(1))[
        :1
    ]:
        problem = "the spot is off the table; give metres from its centre, or name columns 'x (mm)'"
        raise FileError(table.path, problem, table.lines[row])
    with blaming(options.audio):
        taps, spots = _pair_up(find_taps(cell, audio_blocks(options.audio, cell, None)), table)
    result = calibrate_microphones(cell, taps, spots)
    save_cell(result.cell, options.output, options.force)
    moved = np.linalg.norm(result.cell.microphone_positions - cell.microphone_positions, axis=1)
    if not options.json:
        residuals = zip(spots, result.before, result.after, strict=True)
        rows = [
            {"spot": s.round(3).tolist(), "before": _mm(b), "after": _mm(a)}
            for s, b, a in residuals
        ]
        tabulate(options, [], rows)
    record = {
        "microphones": [microphone.model_dump() for microphone in result.cell.microphones],
        "position_std": result.position_std,
        "speed_of_sound": result.cell.sound_speed,
        "residuals": result.after,
    }
    rows = [
        {
            "channel": microphone.channel,
            "position": list(microphone.position),
            "std": _mm(std),
            "moved": _mm(distance),
            "delay": f"{microphone.delay * 1e6:+.1f} µs",
            "inverted": microphone.inverted,
        }
        for microphone, std, distance in zip(
            result.cell.microphones, result.position_std, moved, strict=True
        )
    ]
    tabulate(options, [record], rows)
    note(f"speed of sound {result.cell.sound_speed:.1f} m/s; wrote {options.output}")


def base(options: Namespace) -> None:
    from ball_tracking.arm.registration import register_base

    check_outputs(options, "output")
    cell = _cell(options)
    table = read_table(
        options.points, ["x", "y", *([] if options.robot_ip else JOINT_COLUMNS)], ["z"]
    )
    heights = table.complete("z") if "z" in table.columns else np.zeros(len(table.lines))
    points = np.column_stack([table.complete("x", "y"), heights])
    joints = (
        _touch(options.robot_ip, points) if options.robot_ip else table.complete(*JOINT_COLUMNS)
    )
    cell, residuals = register_base(cell, points, joints)
    save_cell(cell, options.output, options.force)
    pose = {"base_position": cell.base_position, "base_rpy": cell.robot.base_rpy}
    rows = [
        {"point": p.tolist(), "residual": _mm(r)} for p, r in zip(points, residuals, strict=True)
    ]
    tabulate(options, [pose | {"residuals": residuals}], rows)
    note(f"base at {cell.base_position} m, rpy {cell.robot.base_rpy} rad; wrote {options.output}")


def _cell(options: Namespace) -> Cell:
    """Never the simulated cell, whose full speed would be written into a real one's file."""
    return load_cell(options.cell) if options.cell else Cell()


def _pair_up(taps: list[Clip], table: Table) -> tuple[list[Clip], np.ndarray]:
    spots = table.complete("x", "y")
    if "t" not in table.columns or not taps:
        each, strays = divmod(len(taps), len(spots))
        if not each or strays > 0.15 * len(taps):
            problem = f"lists {len(spots)} spots, and {len(taps)} taps were heard"
            raise FileError(table.path, f"{problem}; tap each equally often, or add a column t")
        if strays:
            warn(f"{strays} more sound(s) than taps were heard; left out the quietest")
        return loudest(taps, each * len(spots)), np.repeat(spots, each, axis=0)
    heard = np.array([tap.start_time + tap.onset / tap.rate for tap in taps])
    gaps = np.abs(table.complete("t") - heard)
    found = gaps.min(axis=1) < TIME_SLACK
    for row in np.flatnonzero(~found):
        warn(f"{table.path}, line {table.lines[row]}: no tap was heard then; left out")
    return [taps[index] for index in gaps.argmin(axis=1)[found]], spots[found]


def _touch(address: str, points: np.ndarray) -> np.ndarray:
    from ball_tracking.devices.ur.snapshot import take_snapshot

    take_snapshot(address)  # a wrong address should show before the first touch
    joints = []
    for point in points:
        note(f"In freedrive, put the centre of the tool's face on {point.tolist()}; press Enter.")
        try:
            input()
        except EOFError:
            raise BallTrackingError("input ended before every point was touched") from None
        joints.append(take_snapshot(address).reading.position)
        note(f"joints {joints[-1].round(5).tolist()}")  # so that a failed fit loses no touch
    return np.array(joints)


def _mm(metres: float) -> str:
    return f"{metres * 1e3:.2f} mm"
