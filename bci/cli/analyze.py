"""`bci analyze fingers|force|reach`"""

import re
from collections.abc import Callable
from functools import wraps
from inspect import Parameter, signature
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option, Typer

from bci.cli import options
from bci.errors import InputError

analyze = Typer(
    help="Run one of the offline studies, and make a model for its feedback.",
    no_args_is_help=True,
    rich_markup_mode=None,
)
Labels = Annotated[
    list[str] | None, Option("--label", metavar="LABEL", help="Other events; give each in turn.")
]
Repeats = Annotated[int | None, Option(metavar="N", min=1, help="Of the cross-validation.")]


def _run(
    paradigm: str,
    settings: dict[str, Any],
    out: options.Out,
    files: Annotated[
        list[Path] | None,
        Argument(metavar="FILE...", help="Recordings of one subject.", readable=False),
    ] = None,
    condition: Annotated[
        list[str] | None,
        Option(metavar="NAME=FILE", help="A recording of a condition to compare; may repeat."),
    ] = None,
    layout: options.Layout = None,
    exclude: options.Exclude = None,
    events: options.EachEvents = None,
    stream: options.Stream = None,
    unit: options.Unit = None,
    seed: Annotated[int, Option(min=0, help="Decides every random choice.")] = 0,
    jobs: options.Jobs = -1,
    scheduler: options.Scheduler = None,
) -> None:
    from bci.cli.terminal import say, tracking
    from bci.errors import listing
    from bci.recording.reading.opening import read
    from bci.studies.analysis.dataset import Request
    from bci.studies.analysis.outcome import strongest
    from bci.studies.parallel import Workers
    from bci.workflows.analyze import analyze as run_analysis

    workers = Workers(jobs, scheduler)
    named = [*((None, file) for file in files or ()), *map(_named, condition or ())]
    tables = options.pair([file for _, file in named], events)
    recordings = [
        (name, read(file, events=table, stream=stream, unit=unit))
        for (name, _), (file, table) in zip(named, tables, strict=True)
    ]
    request = Request(recordings, layout, exclude or (), seed)
    with tracking() as progress:
        outcome = run_analysis(paradigm, request, settings, out, workers, progress)
    say(outcome.verdict + (" The signal is simulated." if outcome.dataset.simulated else ""))
    for note in outcome.dataset.notes:
        say(note)
    if left_out := [each for own in outcome.by_condition.values() for each in own["left_out"]]:
        reasons = listing(dict.fromkeys(each["reason"] for each in left_out), 4)
        say(f"Trials left out: {len(left_out)} ({reasons}). The report lists them.")
    if outcome.found:
        say(f"Most telling contacts: {listing(strongest(outcome.importance))}")
    say(outcome.about_model + (f"\nModel: {out / 'model.json'}" if outcome.model else ""))
    say(f"Results: {out / 'results.json'}\nReport: {out / 'report.html'}")


def _named(text: str) -> tuple[str | None, Path]:
    name, _, file = text.partition("=")
    if not name.strip() or not file:
        raise InputError(f"--condition {text} names no file. Write it like right=run.vhdr.")
    return name.strip(), Path(file)


def _study(settings_of: Callable[..., dict[str, Any]]) -> None:
    """Make a command of a study's own options and those that all studies share."""
    own = signature(settings_of).parameters
    shared = list(signature(_run).parameters.values())[2:]

    @wraps(settings_of)
    def command(**given: Any) -> None:
        _run(settings_of.__name__, settings_of(**{key: given.pop(key) for key in own}), **given)

    both = [
        each.replace(kind=Parameter.KEYWORD_ONLY)
        for each in (*shared[:2], *own.values(), *shared[2:])
    ]
    vars(command)["__signature__"] = signature(settings_of).replace(parameters=both)
    command.__annotations__ = {each.name: each.annotation for each in both}
    analyze.command()(command)


@_study
def fingers(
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


@_study
def force(
    labels: Labels = None,
    force_channel: Annotated[str | None, Option(metavar="NAME", help="[default: force]")] = None,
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


@_study
def reach(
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
