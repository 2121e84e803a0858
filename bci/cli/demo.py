"""`bci demo`"""

from pathlib import Path

from typer import Exit

from bci.cli import options
from bci.errors import InputError


def demo(
    headless: options.Headless = False,
    fast: options.Fast = False,
    out: options.Out = Path("bci-demo"),
) -> None:
    """Screen a simulated patient, then watch them move the hand.

    With a display, the console goes through this by itself; click in it to take over.
    """
    from bci.cli.console import open_console
    from bci.cli.terminal import describe_replay, say, tracking, watching
    from bci.server.processes import has_display
    from bci.workflows.demo import run_demo

    if has_display() and not headless and not fast:
        try:
            raise Exit(open_console(out / "data", "--demo", "--tour"))
        except InputError as error:
            say(f"{error} Going on in the terminal.")
            headless = True
    result = run_demo(
        out, window=not headless, fast=fast, observe=watching, track=tracking, say=say
    )
    say(describe_replay(result))
    say(f"Report (simulated data): {out / 'report.html'}")
