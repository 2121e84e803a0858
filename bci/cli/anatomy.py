"""The options of `bci map` and `bci screen` that put the contacts on a brain."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

if TYPE_CHECKING:
    from bci.recording.layout import Layout
    from bci.recording.layout.anatomy import Anatomy

Space = Annotated[
    str | None,
    Option(
        "--space",
        metavar="NAME",
        help="The space of the positions: MNI152, MNI305, ACPC, ScanRAS or fsnative.",
    ),
]
Surface = Annotated[
    Path | None,
    Option(metavar="PATH", help="The patient's own pial surface, from FreeSurfer or as GIfTI."),
]


def stated(space: str | None, surface: Path | None) -> "Anatomy":
    from bci.recording.layout.anatomy import Anatomy
    from bci.reports.brain.placing import check_anatomy

    check_anatomy(anatomy := Anatomy(space=space, surface=str(surface) if surface else None))
    return anatomy


def notes(layout: "Layout", anatomy: "Anatomy", simulated: bool) -> list[str]:
    """Doubts about the report's brain, or why it has none although one was asked for."""
    from bci.reports.brain.placing import place

    if not isinstance(placed := place(layout, anatomy, simulated), str):
        return list(placed.cautions)
    return [f"The report has only the flat grid. {placed}"] * bool(anatomy.space or anatomy.surface)
