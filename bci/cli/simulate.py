"""`bci simulate`"""

import threading
from pathlib import Path
from typing import Annotated

from typer import Option

from bci.server.messages import DEFAULT_ADDRESS


def simulate(
    name: Annotated[
        str, Option("--name", metavar="NAME", help="The LSL stream's name.")
    ] = "bci-sim",
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Write a .vhdr, .fif or .edf file instead.")
    ] = None,
    protocol: Annotated[
        str,
        Option(
            "--protocol", metavar="PROTOCOL", help="Decides the kind of patient, and a file's cues."
        ),
    ] = "hand-screening",
    follow: Annotated[
        str, Option(metavar="ADDRESS", help="The run whose cues a stream follows.")
    ] = DEFAULT_ADDRESS,
    seconds: Annotated[
        float | None, Option(metavar="N", help="How long; a file's trials repeat to fill it.")
    ] = None,
    seed: Annotated[int, Option(help="Decides the noise and the behaviour.")] = 0,
    patient: Annotated[int, Option(help="Decides the anatomy and the contacts.")] = 0,
    trials: Annotated[
        int | None, Option(metavar="N", min=1, max=10_000, help="Instead of the protocol's.")
    ] = None,
    channels: Annotated[int | None, Option(help="Contacts. [default: 64; 36 for fingers]")] = None,
    rate: Annotated[
        float | None, Option(metavar="HZ", help="[default: 2048; 2000 for force, 1200 for reach]")
    ] = None,
    arm: Annotated[
        str, Option(metavar="contralateral|ipsilateral", help="The one that moves.")
    ] = "contralateral",
    glove: Annotated[bool, Option("--glove", help="Fingers really move, in a data glove.")] = False,
    mains: Annotated[float, Option(metavar="HZ", help="0 for no hum.")] = 50,
    effect: Annotated[float, Option(help="The strength of the response; 0 plants nothing.")] = 1,
    ward: Annotated[
        list[str] | None,
        Option(
            metavar="PRESET+...,KEY=VALUE,...",
            help="Troubles of a ward, such as spikes+chewing,spikes_uv=500; may repeat.",
        ),
    ] = None,
    fault: Annotated[
        list[str] | None,
        Option(
            metavar="KIND:KEY=VALUE,...",
            help="Such as dropout:at_s=10,duration_s=2 or nan:at_s=5,channels=G01+G02; may repeat.",
        ),
    ] = None,
) -> None:
    """Serve the simulated patient as an LSL amplifier, or write a file."""
    import msgspec

    from bci.cli.terminal import on_interrupt, say, tracking
    from bci.recording.documents import read_protocol
    from bci.simulator.faults.kinds import parse_fault
    from bci.simulator.ward.presets import ward_settings
    from bci.workflows.simulate import serve_patient, simulate_file

    given = {"channels": channels, "rate": rate, "arm": arm}
    settings = f"{seed=},{patient=},{mains=},{effect=},{glove=},"
    settings += ",".join(f"{key}={value}" for key, value in given.items() if value is not None)
    settings += f",{ward_settings(ward or ())}"
    plan = read_protocol(protocol)
    plan = msgspec.structs.replace(plan, trials=trials or plan.trials)
    faults = [parse_fault(text) for text in fault or ()]
    if out is None:
        stop = threading.Event()
        with on_interrupt(stop.set):
            serve_patient(name, settings, plan, follow, seconds, say, stop.is_set, faults)
        return
    with tracking() as progress:
        simulate_file(out, settings, plan, seconds, progress, faults)
    say(f"Simulated recording: {out}")
