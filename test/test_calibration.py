import numpy as np
import pinocchio as pin
import pytest
from scenes import HARSH, QUIET, read_truth, record_taps, write_audio

from ball_tracking.arm.kinematics import Kinematics
from ball_tracking.arm.planning import Planner
from ball_tracking.cell.schema import load_cell
from ball_tracking.files.cells import save_cell


def mismeasured(cell, rng):
    """Each microphone 20 mm off, in a room 6 °C warmer."""
    errors = rng.normal(size=(len(cell.microphones), 3))
    positions = cell.microphone_positions + 0.02 * errors / np.linalg.norm(errors, axis=1)[:, None]
    moved = [
        microphone.model_copy(update={"position": tuple(position.tolist())})
        for microphone, position in zip(cell.microphones, positions, strict=True)
    ]
    return cell.model_copy(
        update={"microphones": tuple(moved), "air_temperature": cell.air_temperature + 6}
    )


@pytest.fixture
def calibration(rng, tmp_path):
    def words(cell, audio, spots, header="x,y"):
        save_cell(mismeasured(cell, rng), tmp_path / "rough.yaml")
        np.savetxt(tmp_path / "spots.csv", spots, delimiter=",", header=header, comments="")
        cells = ("--cell", tmp_path / "rough.yaml", "--output", tmp_path / "fine.yaml")
        return ("calibrate", "microphones", audio, tmp_path / "spots.csv", *cells)

    return words


def worst_error(path, cell):
    return np.linalg.norm(
        load_cell(path).microphone_positions - cell.microphone_positions, axis=1
    ).max()


@pytest.mark.parametrize("cell", [QUIET, HARSH])
def test_positions_delay_polarity_and_speed_come_back(run, calibration, rng, tmp_path, cell):
    samples, truth = record_taps(cell, 40, rng)
    rate = cell.audio.sample_rate
    samples[:, 1] *= -1
    samples[:, 2] = np.roll(samples[:, 2], 9)
    audio = write_audio(tmp_path / "taps.wav", samples, rate)
    run(*calibration(cell, audio, truth[:, 1:]))
    found = load_cell(tmp_path / "fine.yaml")
    assert worst_error(tmp_path / "fine.yaml", cell) < 0.002
    assert [m.channel for m in found.microphones if m.inverted] == [1]
    assert found.microphones[2].delay - found.microphones[0].delay == pytest.approx(
        9 / rate, abs=8e-6
    )
    assert found.sound_speed == pytest.approx(cell.sound_speed, abs=0.5)
    placed = [(b["x"], b["y"]) for b in run("locate", audio, "--cell", tmp_path / "fine.yaml")]
    assert np.linalg.norm(placed - truth[:, 1:], axis=1).mean() < 1e-3


@pytest.mark.parametrize("scene", ["taps_quiet", "taps_harsh"])
def test_semi_synthetic_taps_with_their_times(run, calibration, data, tmp_path, scene):
    scene = data / "scenes" / scene
    cell = load_cell(scene / "cell.yaml")
    run(*calibration(cell, scene / "audio.flac", read_truth(scene), "t,x,y"))
    assert worst_error(tmp_path / "fine.yaml", cell) < 0.002


@pytest.mark.parametrize(
    ("spoil", "says"),
    [
        (lambda spots: spots[::-1], "in the order tapped"),
        (lambda spots: np.vstack([spots, spots[:3]]), "15 spots, and 12 taps"),
        (lambda spots: spots * (1, 0), "spread over the whole table"),
        (lambda spots: spots * 1000, "off the table"),
    ],
)
def test_spots_that_do_not_fit_are_refused(refusal, calibration, rng, tmp_path, spoil, says):
    samples, truth = record_taps(QUIET, 12, rng)
    audio = write_audio(tmp_path / "taps.wav", samples)
    assert says in refusal(*calibration(QUIET, audio, spoil(truth[:, 1:])))
    assert not (tmp_path / "fine.yaml").exists()


def test_the_base_is_found_from_touches(run, refusal, cell, tmp_path):
    true = cell.changed("robot", base_position=(1.08, 0.07, -0.04), base_rpy=(0.01, -0.02, 0.3))
    planner = Planner(Kinematics(true))
    points = np.array([[0.27, -0.25, 0], [0.27, 0.25, 0], [0.2, 0, 0], [0.2, 0.1, 0.05]])
    rows = np.array([[*point, *planner.solve(point, np.array([-1.0, 0, 0]))] for point in points])
    words = ("calibrate", "base", tmp_path / "touches.csv", "--output", tmp_path / "found.yaml")
    layout = {"delimiter": ",", "header": "x,y,z,q1,q2,q3,q4,q5,q6", "comments": ""}
    np.savetxt(tmp_path / "touches.csv", rows + np.outer([0, 0, 0.05, 0], np.eye(9)[0]), **layout)
    assert "from the best fit" in refusal(*words)
    np.savetxt(tmp_path / "touches.csv", rows, **layout)
    run(*words)
    assert load_cell(tmp_path / "found.yaml").robot.speed_fraction == 0.25
    found = Kinematics(load_cell(tmp_path / "found.yaml")).tool_pose(planner.home)
    error = pin.log(found.actInv(Kinematics(true).tool_pose(planner.home))).vector
    assert np.abs(error).max() < 2e-3
