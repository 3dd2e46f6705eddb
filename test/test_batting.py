import numpy as np
import pytest
from safety import assert_safe

from ball_tracking.cell.schema import load_cell
from ball_tracking.experiments.batting import BattingStage
from ball_tracking.experiments.play import START, Play, run_trial
from ball_tracking.experiments.practice import practise, stroke_library
from ball_tracking.forecast.swing import Swing
from ball_tracking.tasks.batting.predictors import LinearPredictor, SinePredictor
from ball_tracking.tasks.blobs import BALL, Image, Pinhole

FRAMES = np.arange(0, 6, 1 / 30)


@pytest.fixture(scope="module")
def stage():
    return BattingStage(load_cell(None, "batting"), "hard")


def goalie(t):
    return 0.9 * np.sin(1.1 * t + 0.4) - 0.25


def test_a_blob_gives_the_papers_position(stage):
    camera = Pinhole(stage.cell.camera)
    blob = camera.blob(np.array([2.5, 0.3, 0.25]), (0.5, 0.5))
    assert camera.y_at(blob, 2.5) == pytest.approx(0.3)
    assert -0.5 + (2.5 + 1.5) / 160 * (160 - blob[0]) == pytest.approx(0.3)


def test_the_sine_predictor_survives_a_failed_fit(rng):
    sine, line = SinePredictor(), LinearPredictor()
    assert sine.predict(np.array([1.0])) is None
    for t in FRAMES:
        sine.add(t, rng.normal(goalie(t), 0.01))
        line.add(t, 2 * t)
    assert sine.predict(np.array([8.0])) == pytest.approx(goalie(8.0), abs=0.03)
    assert line.predict(np.array([8.0])) == pytest.approx(16)
    for t in FRAMES + 6:
        sine.add(t, rng.uniform(-2, 2))
    assert sine.predict(np.array([13.0])) == pytest.approx(goalie(13.0), abs=0.1)


def test_a_swing_knows_how_little_it_knows(rng):
    swing, stds = Swing(0.0, 0.012), []
    for number, t in enumerate(FRAMES, start=1):
        swing.add(t, rng.normal(goalie(t), 0.012))
        if number % 20 == 0:
            (mean,), (std,) = swing.forecast(np.array([t + 2]))
            assert abs(mean - goalie(t + 2)) < 3 * std
            stds.append(std)
    assert stds[0] > 0.2 and stds[-1] < 0.03


def test_the_library_spans_the_goal_with_steady_strokes(stage, rng):
    strokes = stroke_library(stage.arm, stage.planner)
    lanes, spreads = strokes.lanes[:, -1].T
    assert lanes.min() < -0.8 < 0.8 < lanes.max() and np.diff(lanes).max() < 0.15
    assert spreads.max() < 0.03
    *_, times, again = practise(stage.arm, np.array([strokes.starts[3], strokes.ends[3]]), 4, rng)
    assert times[:, 0] == pytest.approx(strokes.times[3, :, 0], abs=0.05)
    assert again[:, 0] == pytest.approx(strokes.lanes[3, :, 0], abs=0.02)


@pytest.mark.parametrize("level", ["easy", "medium", "hard"])
def test_best_scores_all_ten(stage, level):
    trial = run_trial(BattingStage(stage.cell, level), "best", 1, 0, record=True)
    assert trial.failure is None and trial.figures["goals"] == 10
    x, y = trial.steps[:, 1:3].T
    crossings = np.flatnonzero((x[:-1] < 3.5) & (x[1:] >= 3.5))
    assert len(crossings) == 10 and np.abs(y[crossings]).max() < 1
    assert_safe(stage.arm, trial.steps[:1500, 7:])


def test_the_papers_machine_cycles_and_mostly_scores(stage, rng):
    batter, game, states = stage.watcher("lanes"), stage.episode(START, rng), ["precycle"]
    play = Play(stage, batter, game)
    while not game.verdict:
        play.step()
        if (state := batter.figures()["state"]) != states[-1]:
            states.append(state)
    assert states[:7] == [
        "precycle",
        "waiting",
        "pre_stroke",
        "stroke",
        "pre_recover",
        "recover",
        "waiting",
    ]
    assert game.goals >= 8


def test_goalies_stop_a_batter_that_misjudges_them(stage):
    assert run_trial(stage, "lanes_linear", 1, 0).figures["goals"] < 8


@pytest.mark.parametrize("method", ["best", "lanes"])
def test_no_stroke_without_a_ready_ball_or_under_a_users_control(stage, rng, method):
    batter, game = stage.watcher(method), stage.episode(START, rng)
    play, look = Play(stage, batter, game), batter.look

    def touched_within(seconds):
        end = game.now + seconds
        while game.now < end:
            play.step()
        return game.ball(game.now)[0] > -0.99

    batter.look = lambda image: look(Image(image.t, {**image.blobs, BALL: image.blobs[BALL] + 15}))
    assert not touched_within(5)
    batter.look, batter.user = look, True
    assert not touched_within(2) and batter.figures()["state"] == "user"
    batter.user = False
    assert touched_within(3.2)
