"""`bci map`"""

from pathlib import Path
from typing import Annotated

from typer import Option

from bci.cli import anatomy, options


@options.reads_files
def mapping(
    file: options.File,
    out: options.Out,
    task: Annotated[
        list[str] | None,
        Option(metavar="LABEL", help="A condition; may repeat. [default: fingers, wrist]"),
    ] = None,
    rest: options.Rest = None,
    layout: options.Layout = None,
    space: anatomy.Space = None,
    surface: anatomy.Surface = None,
    exclude: options.Exclude = None,
    band: Annotated[
        list[str] | None,
        Option(metavar="LOW-HIGH", help="Map this band, in Hz, instead; may repeat."),
    ] = None,
    sensations: Annotated[
        Path | None,
        Option(metavar="FILE", help="A table of contact, body_part, quality and current_ma."),
    ] = None,
    events: options.Events = None,
    *,
    reading: options.Reading,
) -> None:
    """Map which contacts respond to a task, against the rest that leads the recording."""
    from bci.cli.terminal import say, say_notes, tracking
    from bci.recording.reading.opening import read
    from bci.workflows.mapping import REST, TASKS, map_recording

    stated = anatomy.stated(space, surface)
    recording = read(file, events=events, **reading)
    with tracking() as progress:
        result = map_recording(
            recording,
            task=task or TASKS,
            rest=rest or REST,
            out=out,
            layout=layout,
            exclude=exclude or (),
            bands=band or (),
            sensations=sensations,
            anatomy=stated,
            progress=progress,
        )
    say_notes(result.notes)
    say_notes(anatomy.notes(result.layout, stated, result.simulated))
    say(result.verdict + ("\nThe signal is simulated." if result.simulated else ""))
    say(f"Layout: {result.layout.description}\nReport: {out / 'report.html'}")
