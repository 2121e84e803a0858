"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

File = Annotated[
    Path,
    Argument(metavar="FILE", help="A recording; for one of our runs, its .vhdr.", readable=False),
]
Files = Annotated[
    list[Path], Argument(metavar="FILE...", help="Recordings of one subject.", readable=False)
]
Out = Annotated[Path, Option(metavar="DIR", help="The folder for the results.")]
ModelFile = Annotated[
    Path | None, Option("--model", metavar="FILE", help="A model.json from `bci screen`.")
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
