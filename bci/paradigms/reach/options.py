"""The options of `bci analyze reach`."""

from typing import Annotated, Any

from typer import Option

from bci.cli.options import Labels, Repeats


def settings(
    labels: Labels = None,
    position: Annotated[
        str, Option(metavar="X,Y,Z", help="The channels of the hand's position, in metres.")
    ] = "x,y,z",
    repeats: Repeats = 100,
) -> dict[str, Any]:
    """Reaching in 3D, after Bundy et al. (2018). Events: hold, plan, move, target."""
    return {
        "labels": labels,
        "position": [each.strip() for each in position.split(",")],
        "repeats": repeats,
    }
