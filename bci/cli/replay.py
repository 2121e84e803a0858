"""`bci replay`"""

from typing import Annotated

from typer import Option

from bci.cli import options


def replay(
    file: options.File,
    out: options.Out,
    model: options.ModelFile = None,
    protocol: Annotated[
        str | None,
        Option("--protocol", metavar="PROTOCOL", help="Cut the file into this protocol's trials."),
    ] = None,
    adaptation: Annotated[
        str | None, Option(metavar="guarded|classic|fixed", help="Instead of the protocol's.")
    ] = None,
    move: options.Move = None,
    rest: options.Rest = None,
) -> None:
    """Decode a recording: one of our runs as it was, or any file with a model."""
    from bci.cli.terminal import describe_replay, say, tracking
    from bci.workflows.replay import replay

    with tracking() as progress:
        result = replay(
            file,
            model,
            out=out,
            protocol=protocol,
            adaptation=adaptation,
            move=move or (),
            rest=rest or (),
            progress=progress,
        )
    say(describe_replay(result))
    say(f"Decisions: {out / 'decisions.tsv'}\nReport: {out / 'report.html'}")
