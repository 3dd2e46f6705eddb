"""The runner that all five tasks share, and the pages that it and the other commands write."""

import base64
import re

import numpy as np
import pytest
from distributed import LocalCluster
from scenes import record_taps, write_audio

from ball_tracking.cell.resources import resource
from ball_tracking.experiments import runner
from ball_tracking.experiments.stage import stage_class
from ball_tracking.nodes.arguments import METHODS

THROWS = ("experiment", "interception", "--trials", 4, "--seed", 5)


def headings(path):
    """Once it is seen that the page stands alone, and that its pictures are pictures."""
    text = path.read_text()
    assert "<script" not in text and "http:" not in text and "https:" not in text
    for source in re.findall('src="(.*?)"', text):
        assert base64.b64decode(source.removeprefix("data:image/png;base64,"))[:4] == b"\x89PNG"
    return re.findall("<h2>(.*?)</h2>", text)


def test_results_do_not_depend_on_how_trials_are_split(run, tmp_path):
    private = {"host": "127.0.0.1", "dashboard_address": None, "processes": False}
    with LocalCluster(n_workers=1, threads_per_worker=2, protocol="tcp://", **private) as cluster:
        ways = {
            "alone": (),
            "jobs": ("--jobs", 2),
            "cluster": ("--cluster", cluster.scheduler_address),
        }
        scores = [run(*THROWS, *flags, "--save", tmp_path / way) for way, flags in ways.items()]
    assert scores[0] == scores[1] == scores[2]
    assert len({(tmp_path / way / "trial_0004.csv").read_text() for way in ways}) == 1
    header = (tmp_path / "alone/trial_0001.csv").read_text().partition("\n")[0]
    assert header == "t,ball_x,ball_y,ball_z,tool_x,tool_y,tool_z,q1,q2,q3,q4,q5,q6,q7"


def test_trackers_learn_within_a_sitting_wherever_it_runs(run, monkeypatch):
    monkeypatch.setattr(runner, "SITTING", 2)
    whole = runner.Run("tracking", runner.Cell(), "best", seed=4)
    in_turn = [trial.figures for trial in whole.trials(4)]
    assert (
        [trial.figures for trial in runner._batch(whole, range(2, 4))] == in_turn[2:] != in_turn[:2]
    )


def test_an_error_in_a_worker_is_a_message(refusal, tmp_path):
    (tmp_path / "cell.yaml").write_text("juggling: {gains: absent.yaml}")
    words = ("--method", "mirror", "--cell", tmp_path / "cell.yaml", "--jobs", 2)
    assert "absent.yaml: cannot be read" in refusal("experiment", "juggling", *words)


@pytest.mark.parametrize("task", [task for task in METHODS if task != "tracking"])
def test_launch_files_offer_every_method_but_the_oracles(task):
    assert METHODS[task] == tuple(m for m in stage_class(task).methods if "oracle" not in m)


def test_an_experiments_report_and_plot(run, refusal, tmp_path):
    page, plot = tmp_path / "report.html", tmp_path / "sweep.png"
    assert len(run(*THROWS, "--noise", 0.01, 0.1, "--report", page, "--plot", plot)) == 2
    assert {"Success", "Forecast error", "Latency by stage"} <= set(headings(page))
    assert plot.read_bytes().startswith(b"\x89PNG")
    assert "exists already" in refusal(*THROWS, "--report", page)
    run("experiment", "tracking", "--trials", 1, "--report", page, "--force")
    assert {"Success", "Forecast error", "Latency by stage"} <= set(headings(page))


def test_a_recordings_report_keeps_its_name_as_text(run, cell, rng, tmp_path):
    audio = write_audio(tmp_path / "<script>$\\x$&.wav", record_taps(cell, 4, rng)[0])
    run(
        "locate", audio, "--cell", resource("config/tracking.yaml"), "--report", tmp_path / "a.html"
    )
    assert headings(tmp_path / "a.html") == ["Waveform", "Bounce map", "4 bounces"]
    assert "&lt;script&gt;" in (tmp_path / "a.html").read_text()
    np.savetxt(tmp_path / "times.csv", np.cumsum(0.5 * 0.85 ** np.arange(8)))
    run("infer", tmp_path / "times.csv", "--report", tmp_path / "b.html")
    assert headings(tmp_path / "b.html") == ["Posterior", "Flights"]


def test_a_bench_row_stands_beside_its_peer(run):
    (row,) = run("bench", "locate_ms")
    assert row["peer"] == "pyroomacoustics" and row["median"] > 0 and row["peer_median"] > 0
    ours, theirs = (float(row[key].split()[2]) for key in ("accuracy", "peer_accuracy"))
    assert ours < theirs
