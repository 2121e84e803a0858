"""The options of `bci analyze force`."""

from typing import Annotated, Any

from typer import Option

from bci.cli.options import Labels, Repeats


def settings(
    labels: Labels = None,
    force_channel: Annotated[
        str | None, Option(metavar="NAME", help="[default: the one that is a force]")
    ] = None,
    repeats: Repeats = 10,
    full_search: Annotated[
        bool, Option("--full-search", help="Try every feature at every step of the selection.")
    ] = False,
) -> dict[str, Any]:
    """Grip force, after Murphy et al. (2016). Events: light, medium, hard."""
    return {
        "labels": labels,
        "channel": force_channel,
        "repeats": repeats,
        "full_search": full_search,
    }
