"""`bci screen`"""

from typing import Annotated

from typer import Option

from bci.cli import anatomy, options
from bci.errors import listing


@options.reads_files
def screen(
    files: options.Files,
    out: options.Out,
    move: options.Move = None,
    rest: options.Rest = None,
    method: Annotated[
        str, Option(metavar="auto|paper", help="paper: three adjacent channels and one 15 Hz band.")
    ] = "auto",
    layout: options.Layout = None,
    space: anatomy.Space = None,
    surface: anatomy.Surface = None,
    exclude: options.Exclude = None,
    channels: Annotated[
        list[str] | None,
        Option("--channels", metavar="CHANNELS", help="Use these, such as G27,G28,G35."),
    ] = None,
    band: Annotated[
        list[str] | None, Option(metavar="LOW-HIGH", help="Use this band, in Hz; may repeat.")
    ] = None,
    false_openings: Annotated[
        float | None,
        Option(metavar="N", help="Set the threshold for at most N false openings a minute."),
    ] = None,
    events: options.EachEvents = None,
    *,
    reading: options.Reading,
) -> None:
    """Find the signal in cued recordings, and make a model."""
    from bci.cli.terminal import say, say_notes, tracking
    from bci.recording.reading.opening import read
    from bci.workflows.screen import screen

    stated = anatomy.stated(space, surface)
    recordings = [
        read(file, events=table, **reading) for file, table in options.pair(files, events)
    ]
    with tracking() as progress:
        result = screen(
            recordings,
            move=move or (),
            rest=rest or (),
            method=method,
            out=out,
            layout=layout,
            exclude=exclude or (),
            channels=channels or (),
            bands=band or (),
            false_openings=false_openings,
            anatomy=stated,
            progress=progress,
        )
    say_notes(result.notes)
    say_notes(anatomy.notes(result.layout, stated, result.model.simulated))
    say(result.verdict + (" The signal is simulated." if result.model.simulated else ""))
    say(result.outlook)
    if result.days > 1:
        say(result.about_days)
    say(f"Most useful contacts: {listing(result.channels, 8)}")
    say(f"Bad channels: {listing(f'{name} ({why})' for name, why in result.check.bad.items())}")
    say(f"Layout: {result.layout.description}")
    say(f"Model: {out / 'model.json'}\nReport: {out / 'report.html'}")
