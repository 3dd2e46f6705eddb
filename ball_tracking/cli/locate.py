"""`ball-tracking locate`."""

from argparse import Namespace

from ball_tracking.cli.output import check_outputs, note, say
from ball_tracking.files.recordings import audio_blocks, bounces_in, cell_for
from ball_tracking.files.records import bounce_record, bounce_text
from ball_tracking.hearing.envelope import Envelope


def run(options: Namespace) -> None:
    check_outputs(options, "report")
    path, envelope, kept, count = options.audio, Envelope(), [], 0
    cell = cell_for(path, options.cell)
    blocks = audio_blocks(path, cell, options.topic)
    for bounce in bounces_in(
        path, envelope.watch(blocks) if options.report else blocks, cell, options.method
    ):
        say(options, bounce_record(bounce), bounce_text(bounce))
        kept += [bounce] * bool(options.report)
        count += 1
    if not count:
        advice = "; if there are some, check the microphones' channels and positions" * bool(cell)
        note(f"no bounce was heard in {path}{advice}")
    elif not options.json:
        print(f"{count} bounce{'s' * (count > 1)}")
    if options.report:
        from ball_tracking.views.pages import locate_page

        locate_page(path, cell, envelope, kept).save(options.report, options.force)
