"""`bci demo`"""

from pathlib import Path

from bci.cli import options


def demo(
    headless: options.Headless = False,
    fast: options.Fast = False,
    out: options.Out = Path("bci-demo"),
) -> None:
    """Screen a simulated patient, then watch them move the hand."""
    from bci.cli.terminal import describe_replay, say, tracking, watching
    from bci.workflows.demo import run_demo

    result = run_demo(
        out, window=not headless, fast=fast, observe=watching, track=tracking, say=say
    )
    say(describe_replay(result))
    say(f"Report (simulated data): {out / 'report.html'}")
