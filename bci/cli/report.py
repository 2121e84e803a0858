"""`bci report`"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option


def report(
    data: Annotated[
        Path,
        Argument(metavar="DATA", help="The data set that `bci run` recorded into.", readable=False),
    ],
    subject: Annotated[str, Option(metavar="ID", help="The subject's code, such as P01.")],
    out: Annotated[
        Path | None,
        Option(
            metavar="DIR",
            help="The folder for the results. [default: DATA/derivatives/bci/sub-ID/report]",
        ),
    ] = None,
) -> None:
    """Report a subject's progress over all days: results, contacts, holds and models."""
    from bci.cli.terminal import say, tracking
    from bci.workflows.progress_report import report

    with tracking() as progress:
        made = report(data, subject, out, progress)
    for run in made.history.left_out:
        say(f"Left out {run.name}. {run.reason}")
    say(f"Report: {made.page}\nTable: {made.table}\nJSON: {made.json}")
