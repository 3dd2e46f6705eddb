"""`ball-tracking infer`."""

from argparse import Namespace

from ball_tracking.cell.errors import EvidenceError
from ball_tracking.cell.schema import load_cell
from ball_tracking.cli.output import check_outputs, note, say
from ball_tracking.files.balls import save_ball
from ball_tracking.files.recordings import read_recordings
from ball_tracking.files.records import ball_text
from ball_tracking.inference.learner import infer_runs
from ball_tracking.inference.runs import split_runs

ADVICE = "record a ball that bounces three times or more in a row"


def run(options: Namespace) -> None:
    check_outputs(options, "save", "plot")
    cell = load_cell(options.cell) if options.cell else None
    runs = []
    for path in options.recordings:
        found = [run for bounces in read_recordings(path, cell) for run in split_runs(bounces)]
        if not found and len(options.recordings) > 1:
            note(f"warning: {path} holds no run of bounces, and is left out")
        runs += found
    ball = infer_runs(runs, options.method)
    if ball.e is None:
        names = ", ".join(map(str, options.recordings))
        raise EvidenceError(f"{names}: no run of bounces was found; {ADVICE}, timed in seconds")
    say(options, ball.summary(), ball_text(ball))
    if ball.outside_prior:
        note("warning: this ball is outside the prior; are these the bounces of one ball?")
    if options.save:
        save_ball(ball, options.save, options.force)
    if options.plot:
        from ball_tracking.experiments.plots import posterior_figure, save_figure

        counts = sorted({1, (len(runs) + 3) // 4, len(runs)})
        stages = {f"{n} drop(s)": infer_runs(runs[:n], options.method) for n in counts}
        save_figure(posterior_figure(stages), options.plot, options.force)
