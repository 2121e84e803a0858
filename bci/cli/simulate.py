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
        str, Option("--protocol", metavar="PROTOCOL", help="The cues in a file.")
    ] = "hand-screening",
    follow: Annotated[
        str, Option(metavar="ADDRESS", help="The run whose cues a stream follows.")
    ] = DEFAULT_ADDRESS,
    seconds: Annotated[
        float | None, Option(metavar="N", help="How long; a file's trials repeat to fill it.")
    ] = None,
    seed: Annotated[int, Option(help="Decides the noise and the behaviour.")] = 0,
    patient: Annotated[int, Option(help="Decides the anatomy and the contacts.")] = 0,
    channels: Annotated[int, Option(help="Contacts, on the squarest grid.")] = 64,
    rate: Annotated[float, Option(metavar="HZ", help="Samples a second.")] = 2048,
    mains: Annotated[float, Option(metavar="HZ", help="0 for no hum.")] = 50,
    effect: Annotated[float, Option(help="The strength of the response; 0 plants nothing.")] = 1,
    fault: Annotated[
        list[str] | None,
        Option(
            metavar="KIND:KEY=VALUE,...",
            help="Such as dropout:at_s=10,duration_s=2 or nan:at_s=5,channels=G01+G02; may repeat.",
        ),
    ] = None,
) -> None:
    """Serve the simulated patient as an LSL amplifier, or write a file."""
    from bci.cli.terminal import on_interrupt, say, tracking
    from bci.recording.documents import read_protocol
    from bci.workflows.sim_faults import parse_fault
    from bci.workflows.simulate import serve_patient, simulate_file

    settings = f"{seed=},{patient=},{channels=},{rate=},{mains=},{effect=}"
    faults = [parse_fault(text) for text in fault or ()]
    if out is None:
        stop = threading.Event()
        with on_interrupt(stop.set):
            serve_patient(name, settings, follow, seconds, say, stop.is_set, faults)
        return
    with tracking() as progress:
        simulate_file(out, settings, read_protocol(protocol), seconds, progress, faults)
    say(f"Simulated recording: {out}")
