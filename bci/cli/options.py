"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from bci.errors import InputError

File = Annotated[
    Path,
    Argument(metavar="FILE", help="A recording; for one of our runs, its .vhdr.", readable=False),
]
Files = Annotated[
    list[Path], Argument(metavar="FILE...", help="Recordings of one subject.", readable=False)
]
Out = Annotated[Path, Option(metavar="DIR", help="The folder for the results.")]
ModelFile = Annotated[
    Path | None,
    Option(
        "--model",
        metavar="FILE",
        help="A model from `bci screen`, or any path that `bci models` lists.",
    ),
]
Adaptation = Annotated[
    str | None,
    Option(metavar="learning|guarded|classic|fixed", help="Instead of the protocol's."),
]
Rule = Annotated[
    str | None,
    Option(metavar="debounce|evidence", help="Instead of the protocol's."),
]
Move = Annotated[
    list[str] | None,
    Option(metavar="LABEL", help="Events of movement; may repeat. [default: move]"),
]
Rest = Annotated[
    list[str] | None, Option(metavar="LABEL", help="Events of rest; may repeat. [default: rest]")
]
Layout = Annotated[
    str | None, Option(metavar="GRID|FILE", help="Such as 8x8:5mm, or an electrodes table.")
]
Exclude = Annotated[
    list[str] | None, Option(metavar="CHANNELS", help="Channels to leave out, such as G01,G02.")
]
Headless = Annotated[bool, Option("--headless", help="Open no window.")]
Fast = Annotated[
    bool, Option("--fast", help="Run a simulated or recorded source as fast as it can go.")
]
Events = Annotated[
    str | None,
    Option(
        metavar="FILE",
        help="A table of onset, duration and trial_type, in place of the file's events.",
    ),
]
Stream = Annotated[str | None, Option(metavar="NAME", help="Which signal of an XDF file to take.")]
Unit = Annotated[
    str | None, Option(metavar="V|mV|uV|nV|pV", help="What the signal's numbers really are.")
]
Jobs = Annotated[int, Option(metavar="N", help="Processes to use; -1 for one on each core.")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster instead.")
]
EachEvents = Annotated[
    list[str] | None,
    Option(
        "--events",
        metavar="FILE",
        help="A table in place of a file's events; one for each file, in order.",
    ),
]
Labels = Annotated[
    list[str] | None, Option("--label", metavar="LABEL", help="Other events; give each in turn.")
]
Repeats = Annotated[int | None, Option(metavar="N", min=1, help="Of the cross-validation.")]


def pair(files: list[Path], tables: list[str] | None) -> list[tuple[Path, str | None]]:
    """Each file with its events table."""
    if tables and len(tables) != len(files):
        raise InputError(
            f"There are {len(files)} recordings, but {len(tables)} --events. Give one for each, "
            f"in the same order."
        )
    return [(file, tables[index] if tables else None) for index, file in enumerate(files)]
