"""Real PortAudio, recording from an ALSA device that reads a pipe."""

import json
import os
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
from graph import Graph
from scenes import record_taps

from ball_tracking.hearing.levels import LevelMeter
from ball_tracking.hearing.signals import AudioBlock


def alsa_home(folder, source):
    device = f'type file; slave.pcm null; file "/dev/null"; infile "{source}"; format raw'
    (folder / ".asoundrc").write_text(f"pcm.mics {{ {device}; hint {{ show on }} }}")
    return {**os.environ, "HOME": str(folder)}


def capture(folder, source, script):
    """ALSA reads its configuration once, so each device needs a process of its own."""
    start = (
        "import json, time, numpy as np; from ball_tracking import load_cell\n"
        "from ball_tracking.devices.sound_card import SoundCard\n"
        "card = SoundCard(load_cell(), 'mics')\n"
    )
    command = [sys.executable, "-c", f"{start}{script}\ncard.close()"]
    done = subprocess.run(command, env=alsa_home(folder, source), capture_output=True, timeout=60)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.fixture
def recording(cell, rng, tmp_path):
    samples, truth = record_taps(cell, 6, rng)
    samples.tofile(tmp_path / "taps.raw")
    return samples, truth


def test_capture_is_bit_exact(recording, tmp_path):
    script = "print(json.dumps(np.vstack([card.read().samples for _ in range(200)]).tolist()))"
    captured = capture(tmp_path, tmp_path / "taps.raw", script)
    np.testing.assert_array_equal(captured, recording[0][: 200 * 128])


def test_lost_samples_leave_a_jump_in_the_index(tmp_path):
    script = (
        "time.sleep(1); starts = [card.read().first_sample for _ in range(6000)]\n"
        "print(json.dumps([card.overflows, int((np.diff(starts) > 128).sum())]))"
    )
    overflows, jumps = capture(tmp_path, "/dev/zero", script)
    assert overflows == jumps > 0


@pytest.mark.parametrize(("name", "says"), [("micks", "'mics'"), ("mics", "channel 0 is dead")])
def test_the_doctor_lists_devices_and_hears_a_dead_one(tmp_path, name, says):
    command = [Graph.COMMAND, "doctor", "--audio", f"device:{name}"]
    done = subprocess.run(
        command, env=alsa_home(tmp_path, "/dev/zero"), capture_output=True, text=True
    )
    assert done.returncode == 1 and says in done.stdout


def test_dead_and_clipping_channels_are_named(rng):
    meter = LevelMeter([0, 2, 3, 4])
    meter.add(
        AudioBlock(np.clip(rng.normal(0, (0.01, 0, 0.01, 1e-5, 0.6), (999, 5)), -1, 1), 8000, 0, 0)
    )
    assert [problem.split(";")[0] for problem in meter.problems()] == [
        "channel 3 is dead",
        "channel 4 is clipping",
    ]


def test_the_graph_hears_a_device_and_resumes_after_an_outage(recording, tmp_path):
    samples, truth = recording
    samples = samples[: len(samples) // 256 * 256]
    os.mkfifo(tmp_path / "pipe")
    pipe = os.open(tmp_path / "pipe", os.O_RDWR)
    plugged, done = threading.Event(), threading.Event()

    def play():
        while not done.is_set():
            for block in samples.reshape(-1, 256, 3):
                plugged.wait()
                os.write(pipe, block.tobytes())
                done.wait(256 / 44100)

    def hears_every_tap(graph):
        start = len(graph.events)
        graph.until(lambda: len(graph.of("bounce", start)) >= 7)
        places = np.array([(bounce["x"], bounce["y"]) for bounce in graph.of("bounce", start)])
        return np.linalg.norm(places[:, None] - truth[:, 1:], axis=2).min(axis=1).max() < 0.002

    plugged.set()
    threading.Thread(target=play, daemon=True).start()
    home = alsa_home(tmp_path, tmp_path / "pipe")
    with Graph("tracking", "audio:=device:mic", environment=home) as graph:
        assert hears_every_tap(graph)
        plugged.clear()
        graph.until(lambda: "capture will resume" in graph.errors)
        time.sleep(0.5)
        plugged.set()
        assert hears_every_tap(graph)
    done.set()
