"""The options of `bci analyze reach`."""

from typing import Annotated, Any

from typer import Option

from bci.cli.options import Labels, Repeats


def settings(
    labels: Labels = None,
    position: Annotated[
        str | None,
        Option(metavar="X,Y,Z", help="The hand's channels. [default: the one set of x, y and z]"),
    ] = None,
    position_unit: Annotated[
        str | None,
        Option(metavar="m|cm|mm", help="[default: the stated unit, or the only plausible one]"),
    ] = None,
    repeats: Repeats = 100,
) -> dict[str, Any]:
    """Reaching in 3D, after Bundy et al. (2018). Events: hold, plan, move, target."""
    return {
        "labels": labels,
        "position": None if position is None else [each.strip() for each in position.split(",")],
        "position_unit": position_unit,
        "repeats": repeats,
    }
