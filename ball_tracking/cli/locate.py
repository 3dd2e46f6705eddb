"""`ball-tracking locate`."""

from argparse import Namespace

from ball_tracking.cell.schema import load_cell
from ball_tracking.cli.output import note, say
from ball_tracking.files.recordings import locate
from ball_tracking.files.records import bounce_record, bounce_text


def run(options: Namespace) -> None:
    cell = load_cell(options.cell) if options.cell else None
    count = 0
    for bounce in locate(options.audio, cell, options.method):
        say(options, bounce_record(bounce), bounce_text(bounce))
        count += 1
    if not count:
        advice = "; if there are some, check the microphones' channels and positions" * bool(cell)
        note(f"no bounce was heard in {options.audio}{advice}")
    elif not options.json:
        print(f"{count} bounce{'s' * (count > 1)}")
