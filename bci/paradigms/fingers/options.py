"""The options of `bci analyze fingers`."""

import re
from typing import Annotated, Any

from typer import Option

from bci.cli.options import Labels
from bci.errors import InputError


def settings(
    labels: Labels = None,
    band: Annotated[str, Option(metavar="LOW-HIGH", help="To classify on, in Hz.")] = "65-175",
    move_time: Annotated[
        str, Option(metavar="FROM-TO", help="An attempted movement, in seconds from its cue.")
    ] = "1-4",
    trial_seconds: Annotated[
        float | None, Option(metavar="N", min=0.5, max=30, help="[default: the events', up to 5]")
    ] = None,
    movement_channel: Annotated[
        list[str] | None, Option(metavar="NAME", help="A glove or EMG channel; may repeat.")
    ] = None,
    permutations: Annotated[
        int | None, Option(metavar="N", min=1, help="Make exactly so many. [default: up to 100000]")
    ] = None,
    subsets: Annotated[int, Option(metavar="N", min=1, help="In the random search.")] = 10_000,
) -> dict[str, Any]:
    """Single fingers, after van den Boom et al. (2021). Events: thumb, index, little."""
    if not (times := re.fullmatch(r"\s*(\d+\.?\d*)\s*[-–]\s*(\d+\.?\d*)\s*s?\s*", move_time)):
        raise InputError(f"--move-time {move_time} is no span. Write it in seconds, like 0.5-3.")
    return {
        "labels": labels,
        "band": band,
        "move_s": (float(times[1]), float(times[2])),
        "trial_s": trial_seconds,
        "movement_channels": movement_channel,
        "permutations": permutations,
        "subsets": subsets,
    }
