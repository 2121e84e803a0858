"""`bci run`"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from bci.cli import options
from bci.server.launching import head_start
from bci.server.messages import DEFAULT_ADDRESS


@options.reads_files
def run(
    protocol: Annotated[
        str,
        Argument(help="A shipped one, such as hand-screening or hand-feedback, or a .toml file."),
    ],
    source: Annotated[
        str,
        Option(
            metavar="sim|lsl:NAME|file:PATH|brainflow:BOARD", help="Where the signal comes from."
        ),
    ],
    subject: Annotated[
        str, Option(metavar="ID", help="A code of letters and digits, such as P01.")
    ],
    data: Annotated[Path, Option(metavar="DIR", help="The BIDS data set to record into.")],
    model: options.ModelFile = None,
    adaptation: options.Adaptation = None,
    rule: options.Rule = None,
    sensor: Annotated[
        str | None, Option(metavar="lsl:NAME", help="A dynamometer's or a tracker's own stream.")
    ] = None,
    cues: Annotated[
        str | None,
        Option(metavar="lsl:NAME|trigger", help="Take the trials from your own cue program."),
    ] = None,
    move: options.Move = None,
    rest: options.Rest = None,
    markers: Annotated[
        list[str] | None,
        Option(metavar="lsl:NAME", help="Only record this stream's markers; may repeat."),
    ] = None,
    headless: options.Headless = False,
    fast: options.Fast = False,
    seconds: Annotated[
        float | None, Option(metavar="N", help="Stop after this much signal.")
    ] = None,
    publish: Annotated[
        str, Option(metavar="ADDRESS", help="Where commands go out.")
    ] = DEFAULT_ADDRESS,
    keys: Annotated[
        str | None, Option(metavar="DIR", help="From `bci keys`; needed beyond loopback.")
    ] = None,
    layout: options.Layout = None,
    exclude: options.Exclude = None,
    output: Annotated[
        list[str] | None,
        Option(metavar="lsl|udp:HOST:PORT", help="Also send to other software; may repeat."),
    ] = None,
    events: options.Events = None,
    *,
    reading: options.Reading,
    hand: Annotated[str, Option(metavar="left|right", help="The hand in the window.")] = "right",
    skin: Annotated[
        str, Option(metavar="TONE", help="lightest, light, medium, dark or darkest.")
    ] = "medium",
    palm: Annotated[str, Option(metavar="up|down", help="Which way its palm faces.")] = "up",
    clip: Annotated[
        Path | None,
        Option(metavar="PATH", help="Show a real hand: a video, or a folder of photographs."),
    ] = None,
    mirror: Annotated[bool, Option("--mirror", help="Flip that clip from left to right.")] = False,
    language: Annotated[
        str | None,
        Option(metavar="NAME|FILE", help="The language in the window, such as German."),
    ] = None,
    full_screen: Annotated[
        bool, Option("--full-screen", help="On the second monitor, if any.")
    ] = False,
    mute: Annotated[bool, Option("--mute", help="No tones with the cues.")] = False,
    force: Annotated[
        bool, Option("--force", help="Accept an unusable model, or another subject's.")
    ] = False,
) -> None:
    """Record and decode one live run. Ctrl-C ends it in good order."""
    with head_start("decoder"), head_start("acquisition"):
        from bci.cli.terminal import say, watching
        from bci.server.processes import WindowOptions
        from bci.workflows.live import conduct, plan_run

        filmed = str(clip.absolute()) if clip else None
        window = WindowOptions(hand, skin, full_screen, mute, palm, filmed, mirror, language)
        plan = plan_run(
            protocol,
            source=source,
            subject=subject,
            data=data,
            model=model,
            adaptation=adaptation,
            rule=rule,
            sensor=sensor,
            force=force,
            fast=fast,
            seconds=seconds,
            publish=publish,
            keys=keys,
            layout=layout,
            exclude=exclude or (),
            reading={"events": events, "stream": None, "unit": None} | reading,
            outputs=output or (),
            cues=cues,
            move=move or (),
            rest=rest or (),
            markers=markers or (),
        )
        with watching(plan) as display:
            outcome = conduct(plan, display, window=None if headless else window)
        say(f"The run ended ({outcome.reason}). Its recording:\n{outcome.path}")
