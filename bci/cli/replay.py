"""`bci replay`"""

import threading
from pathlib import Path
from typing import Annotated

from typer import Option

from bci.cli import options
from bci.errors import InputError


@options.reads_files
def replay(
    file: options.File,
    out: Annotated[Path | None, Option(metavar="DIR", help="The folder for the results.")] = None,
    model: options.ModelFile = None,
    protocol: Annotated[
        str | None,
        Option("--protocol", metavar="PROTOCOL", help="Cut the file into this protocol's trials."),
    ] = None,
    adaptation: options.Adaptation = None,
    rule: options.Rule = None,
    debounce: Annotated[int | None, Option(metavar="N", help="Instead of the protocol's.")] = None,
    threshold: Annotated[
        float | None, Option(metavar="SCORE", help="Instead of the run's.")
    ] = None,
    show: Annotated[bool, Option("--show", help="Play it through the patient's window.")] = False,
    speed: Annotated[float, Option(metavar="X", help="With --show: times real time.")] = 1.0,
    move: options.Move = None,
    rest: options.Rest = None,
    exclude: options.Exclude = None,
    events: options.Events = None,
    *,
    reading: options.Reading,
) -> None:
    """Decode a recording: one of our runs as it was, or any file with a model."""
    from bci.cli.terminal import describe_replay, on_interrupt, say, say_notes, tracking
    from bci.recording.reading.opening import read
    from bci.workflows import show as player
    from bci.workflows.replay import replay

    if out is None and not show:
        raise InputError("The results have nowhere to go. Add --out DIR, or --show.")
    if show:
        player.check_can_show(speed)
    recording = read(file, events=events, **reading)
    with tracking() as progress:
        result = replay(
            recording,
            model,
            out=out,
            protocol=protocol,
            adaptation=adaptation,
            rule=rule,
            debounce=debounce,
            threshold=threshold,
            move=move or (),
            rest=rest or (),
            exclude=exclude or (),
            progress=progress,
        )
    say_notes(result.recording.notes)
    say(describe_replay(result))
    if out is not None:
        say(f"Decisions: {out / 'decisions.tsv'}\nReport: {out / 'report.html'}")
    if show:
        stop = threading.Event()
        with on_interrupt(stop.set):
            player.show(result, speed, stop.is_set)
