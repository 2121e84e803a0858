"""`bci verify`"""

from typer import Exit

from bci.cli import options


def verify(file: options.File) -> None:
    """Check that a run's samples are unaltered, and still give the decisions in its journal."""
    from bci.cli.terminal import say, tracking
    from bci.recording.reading.opening import read
    from bci.recording.replay.verify import verify

    with tracking() as progress:
        verdict = verify(read(file), progress)
    if verdict.difference:
        say(f"Not verified. {verdict.difference}")
        raise Exit(1)
    extent = "" if verdict.closed else " The run was cut off, and is verified up to the cut."
    say(
        f"Verified: the samples are unaltered, and all {verdict.updates} updates replay "
        f"alike.{extent}"
    )
