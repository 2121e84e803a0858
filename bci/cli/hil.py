"""`bci hil`"""

import threading
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from bci.cli import options


def hil(
    scenario: Annotated[
        str | None, Argument(help="A shipped one, or a .toml file. Leave it out to list them.")
    ] = None,
    out: options.Out = Path("bci-hil"),
    model: options.ModelFile = None,
    patient: Annotated[
        str, Option(metavar="KEY=VALUE,...", help="Override, as in channels=25,rate=512.")
    ] = "",
    slack: Annotated[
        float, Option(metavar="FACTOR", help="Stretch every time limit, on a busy machine.")
    ] = 1.0,
    connect: Annotated[
        str | None, Option(metavar="ADDRESS", help="Judge the server there, and start none.")
    ] = None,
    name: Annotated[
        str | None,
        Option("--name", metavar="NAME", help="The LSL stream's; bci-hil with --connect."),
    ] = None,
    keys: Annotated[
        str | None, Option(metavar="DIR", help="A client's, if that server runs with --keys.")
    ] = None,
    wait: Annotated[
        float, Option(metavar="SECONDS", help="How long to wait for the server or the device.")
    ] = 30.0,
    publish: Annotated[
        str | None, Option(metavar="ADDRESS", help="For its own server; a free port by default.")
    ] = None,
    output: Annotated[
        list[str] | None,
        Option(metavar="lsl|udp:HOST:PORT", help="For its own server, as in `bci run`."),
    ] = None,
    reply: Annotated[
        str | None,
        Option(metavar="udp:PORT|lsl:NAME", help="Where the device under test answers pulses."),
    ] = None,
    reply_text: Annotated[
        str, Option(metavar="TEXT", help="Count only the replies that contain this.")
    ] = "",
) -> None:
    """Play a scenario of faults to a real server, and judge its commands."""
    from bci.cli.terminal import on_interrupt, say
    from bci.hil.scenario import read_scenario, shipped_scenarios

    if scenario is None:
        for each in map(read_scenario, shipped_scenarios()):
            say(f"{each.name:<16}{each.seconds:>5g} s  {each.description}")
        return
    from bci.hil.bench import Rig, run_bench
    from bci.hil.results import summary
    from bci.workflows.arguments import as_model

    rig = Rig(
        patient=patient,
        name=name,
        connect=connect,
        keys=keys,
        publish=publish,
        outputs=output or (),
        reply=reply,
        reply_text=reply_text,
        wait_s=wait,
        slack=slack,
    )
    stop = threading.Event()
    with on_interrupt(stop.set):
        results = run_bench(read_scenario(scenario), as_model(model), rig, out, say, stop.is_set)
    say(f"\n{summary(results)}\nresults.json, junit.xml and timeline.png are in {out}")
    if not results.passed:
        raise Exit(1)
