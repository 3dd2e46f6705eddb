"""The real graph: a process for each node, on Fast DDS."""

import os
import signal
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
import soundfile
from graph import Graph, Observer, real_time_score
from scenes import read_truth, record_taps, write_audio

from ball_tracking import load_ball
from ball_tracking.arm.target import ArmTarget
from ball_tracking.devices.ur_emulator.server import UrEmulator
from ball_tracking.files.cells import save_cell
from ball_tracking.nodes import messages, topics

ADDRESS = f"127.78.{os.getpid() % 250}.2"
FAR = np.array([0.45, 0.35, 0.5])


def statuses(diagnostics):
    return {status.name: status for message in diagnostics for status in message.status}


def figure(diagnostics, node, key):
    status = statuses(diagnostics).get(f"/{node}")
    return status and {pair.key: pair.value for pair in status.values}.get(key)


@real_time_score
def test_the_demo():
    with Graph("tracking", "trials:=5") as graph:
        assert graph.finish() == 0
    trials = graph.of("trial")
    assert len(trials) == 5 and sum(trial["success"] for trial in trials) >= 3
    assert len(graph.of("bounce")) >= 10 and graph.of("target")
    assert graph.of("posterior")[-1]["e"]["mean"] == pytest.approx(0.88, abs=0.01)


@real_time_score
def test_the_papers_method_with_a_saved_ball(tmp_path):
    (tmp_path / "ball.yaml").write_text(
        "e: {mean: 0.76, std: 0.001}\nlog10_kappa: {mean: 2.8, std: 0.1}"
    )
    settings = ("method:=stochastic", "ball:=tennis", f"saved_ball:={tmp_path / 'ball.yaml'}")
    with Graph("tracking", "trials:=3", *settings) as graph:
        assert graph.finish() == 0
    assert graph.of("posterior")[0]["e"]["mean"] == 0.76
    assert sum(trial["success"] for trial in graph.of("trial")) >= 2


@real_time_score
def test_ten_tosses_on_the_emulated_ur():
    with Graph("tracking", "trials:=10", "arm:=ur_emulator") as graph:
        assert graph.finish() == 0
    assert sum(trial["success"] for trial in graph.of("trial")) >= 7, graph.errors


def test_a_recording_of_drops_from_first_bounce_to_last(data, tmp_path):
    scene, saved = data / "scenes/drops", tmp_path / "ball.yaml"
    truth = read_truth(scene)[:25]  # five of its drops, since it plays in real time
    samples, rate = soundfile.read(scene / "audio.flac", round((truth[-1, 0] + 0.05) * 44100))
    audio = write_audio(tmp_path / "drops.wav", samples, rate)
    files = (
        f"audio:={audio}",
        f"cell:={scene / 'cell.yaml'}",
        f"save_ball:={saved}",
    )
    with Graph("tracking", *files, "inference:=bayessim") as graph:
        assert graph.finish() == 0
    found = [[bounce[key] for key in "txy"] for bounce in graph.of("bounce")]
    np.testing.assert_allclose(found, truth, atol=0.002)
    ball = graph.of("posterior")[-1]
    assert ball["e"]["mean"] == pytest.approx(0.86, abs=0.005)
    assert ball["log10_kappa"]["mean"] == pytest.approx(3.0, abs=0.4)
    assert load_ball(saved).e.mean == ball["e"]["mean"]


def test_taps_give_the_same_bounces_as_offline_and_move_the_arm(run, cell, rng, tmp_path):
    audio = write_audio(tmp_path / "some taps: 1.wav", record_taps(cell, 8, rng)[0])
    save_cell(cell, tmp_path / "cell.yaml")
    with Graph("tracking", f"audio:={audio}") as graph:
        assert graph.finish() == 0
    offline = run("locate", audio, "--cell", tmp_path / "cell.yaml")
    for key in "txy":
        assert [b[key] for b in graph.of("bounce")] == pytest.approx([b[key] for b in offline])
    assert graph.of("target")


@pytest.mark.parametrize("moment", ["starting", "running"])
def test_ctrl_c_leaves_nothing(moment):
    with Graph("tracking") as graph:
        graph.until(
            lambda: len(graph.children()) >= 7 if moment == "starting" else graph.of("bounce")
        )
        graph.ctrl_c()
        assert graph.finish() == 0


def test_a_bad_recording_ends_the_graph_with_its_cause(rng, tmp_path):
    with Graph(
        "tracking", f"audio:={write_audio(tmp_path / 'mono.wav', rng.normal(size=999))}"
    ) as graph:
        assert graph.finish() == 2
    assert "mono.wav: the cell has a microphone on channel 2" in graph.errors


@pytest.mark.parametrize(
    ("settings", "says"),
    [
        (["trails:=5"], "did you mean 'trials'"),
        (["trials:=-1"], "whole number"),
        (["method:=magic"], "choose from best"),
        (["arm:=ur"], "needs robot_ip"),
        (
            ["arm:=ur", f"robot_ip:={ADDRESS}", "cell:=a.yaml", "audio:=a.wav"],
            "may not move a real arm",
        ),
        (["cell:=absent.yaml"], "check the path"),
    ],
)
def test_bad_arguments_start_nothing(refusal, settings, says):
    assert says in refusal("launch", "tracking", *settings)


def test_an_operator_enables_resets_and_sees_every_node(planner):
    with Graph("tracking", "arm:=ur_emulator") as graph, closing(Observer(graph)) as observer:
        diagnostics, joints = (
            observer.listen(topics.DIAGNOSTICS),
            observer.listen(topics.JOINT_STATES),
        )
        targets = observer.node.create_publisher(topics.ARM_TARGET.type, "arm_target", 5)
        observer.until(
            lambda: (
                len(statuses(diagnostics)) == 8 and joints and targets.get_subscription_count() == 2
            )
        )
        targets.publish(messages.target_message(ArmTarget(time.time(), FAR)))
        observer.until(lambda: figure(diagnostics, "arm_control", "rejected: not enabled"))
        observer.wait(0.5)
        assert messages.joints(joints[-1]) == pytest.approx(planner.home) and not graph.of("bounce")

        assert graph.call("enable")["success"]
        targets.publish(messages.target_message(ArmTarget(time.time(), FAR * np.nan)))
        observer.until(lambda: figure(diagnostics, "arm_control", "rejected: not finite") == "1")
        observer.until(lambda: graph.of("trial"))

        graph.node("microphones").suspend()
        observer.until(lambda: figure(diagnostics, "arm_control", "state") == "fault")
        observer.until(
            lambda: "nothing is coming on audio" in statuses(diagnostics)["/localizer"].message
        )
        assert "microphones is not running" in graph.call("reset")["message"]
        graph.node("microphones").resume()
        assert "latched" in graph.call("enable")["message"]
        assert graph.call("reset")["message"] == "the arm is enabled"

        assert graph.call("ur_emulator/protective_stop")["success"]
        assert "protective stop" in graph.call("reset")["message"]


@pytest.mark.parametrize("blow", ["ctrl-c", "launcher", "forecaster", "arm_control"])
def test_a_real_arm_comes_to_rest_when_any_part_dies(cell, planner, tmp_path, blow):
    save_cell(cell.changed("robot", speed_fraction=0.04), tmp_path / "cell.yaml")
    settings = ("arm:=ur", f"robot_ip:={ADDRESS}", f"cell:={tmp_path / 'cell.yaml'}")
    start = planner.solve(FAR, np.array([-1.0, 0, 0]))
    with (
        closing(UrEmulator(cell, ADDRESS, start)) as emulator,
        Graph("tracking", *settings) as graph,
    ):
        robot = emulator.robot
        graph.until(lambda: "call enable" in graph.errors)
        graph.until(lambda: graph.call("enable")["success"])
        graph.children()
        assert np.abs(robot.position - planner.home).max() > 0.3  # still on its way home
        if blow == "ctrl-c":
            graph.ctrl_c()
        else:
            (graph.process if blow == "launcher" else graph.node(blow)).send_signal(signal.SIGKILL)
        assert (graph.finish() == 0) == (blow == "ctrl-c")
        assert not (robot.velocity.any() or robot.script_state or robot.protective_stop)
        assert np.abs(robot.position - planner.home).max() > 0.02


def test_colcon_finds_both_packages():
    colcon = [Path(sys.executable).with_name("colcon"), "--log-base", "/dev/null", "list"]
    listed = subprocess.run(colcon, cwd=Path(__file__).parents[1], capture_output=True, text=True)
    kinds = {line.split()[0]: line.split()[2] for line in listed.stdout.splitlines()}
    assert kinds == {
        "ball_tracking": "(ros.ament_python)",
        "ball_tracking_msgs": "(ros.ament_cmake)",
    }


def test_the_graphs_description_needs_only_the_standard_library():
    script = "from ball_tracking.nodes.graph import describe; print(len(describe('tracking', {})))"
    command = [sys.executable, "-S", "-c", script]
    assert subprocess.check_output(command, cwd=Path(__file__).parents[1]) == b"7\n"
