"""One scenario against one server, from the first check to the written results."""

import math
import os
import secrets
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bci.decoding.model import Model
from bci.errors import InputError
from bci.hil.contacts import AVERAGED, resolve_contacts
from bci.hil.episodes import find_episodes
from bci.hil.figures import measure, stray_holds
from bci.hil.judge import check, judge
from bci.hil.listening import hear_commands, hear_replies
from bci.hil.own_server import check_recording, lasting_protocol, own_server, screen_patient
from bci.hil.player import Player
from bci.hil.results import Results, write_results
from bci.hil.scenario import Scenario
from bci.hil.trace import Trace
from bci.recording.documents import write_model
from bci.recording.text.files import make_folder
from bci.server.loopback import keep_lsl_on_loopback
from bci.server.publisher import PRIVATE_ADDRESS
from bci.simulator.faults.stream import PatientStream
from bci.simulator.simulation import Simulation
from bci.simulator.ward.presets import without_ward
from bci.version import __version__

DEFAULT_STREAM = "bci-hil"


@dataclass(frozen=True, kw_only=True)
class Rig:
    """How the bench is wired up. The fields are the options of `bci hil`."""

    patient: str = ""
    name: str | None = None
    connect: str | None = None
    keys: str | None = None
    publish: str | None = None
    outputs: Sequence[str] = ()
    reply: str | None = None
    reply_text: str = ""
    wait_s: float = 30.0
    slack: float = 1.0

    def __post_init__(self) -> None:
        for option, value in (("--wait", self.wait_s), ("--slack", self.slack)):
            if not 0 < value < math.inf:
                raise InputError(f"{option} is {value:g}. Give a number above 0.")
        if self.connect and (self.publish or self.outputs):
            raise InputError(
                "--publish and --output are for the bench's own server. With --connect, give them "
                "to `bci run` instead."
            )
        if self.keys and not self.connect:
            raise InputError("--keys is for another server. Add --connect, or leave it out.")
        if self.reply_text and not self.reply:
            raise InputError("--reply-text picks among a device's replies. Add --reply.")

    @property
    def self_contained(self) -> bool:
        return not (self.connect or self.name or self.reply or self.outputs)


def run_bench(
    scenario: Scenario,
    model: Model | None,
    rig: Rig,
    out: Path,
    say: Callable[[str], None] = lambda text: None,
    stopped: Callable[[], bool] = lambda: False,
) -> Results:
    """Writes `results.json`, `junit.xml` and `timeline.png` into `out`."""
    if rig.reply and not any(fault.kind == "pulse" for fault in scenario.faults):
        raise InputError(
            f"--reply times the answers to pulses, but {scenario.name} has none. Use the scenario "
            f"round-trip, or add a fault of the kind pulse."
        )
    # A build server must not find an earlier verdict if this run is refused.
    for name in ("results.json", "junit.xml", "timeline.png"):
        (make_folder(out) / name).unlink(missing_ok=True)
    if rig.self_contained and "LSLAPICFG" not in os.environ:
        keep_lsl_on_loopback()
    settings = scenario.patient.settings(scenario.seed, rig.patient)
    # A mistake in the ward should not wait for the screening, which leaves the ward out.
    Simulation(settings, None)
    if model is None and not rig.connect:
        say("Screening the scenario's patient, fast-forwarded.")
        spare = any(AVERAGED in (fault.channels or ()) for fault in scenario.faults)
        model = screen_patient(without_ward(settings), scenario.seed, spare)
        write_model(out / "model.json", model)
    scenario = resolve_contacts(scenario, model)

    trace, recording = _play(scenario, settings, model, rig, out, say, stopped)
    episodes = find_episodes(scenario.faults, trace)
    figures = measure(trace, episodes)
    played = trace.cut_short or f"{trace.end_s:.1f} s"
    checks = [
        check("played", not trace.cut_short, "the whole scenario", played),
        *judge(scenario, figures, episodes, rig.slack),
        *(check_recording(recording, trace) if recording and trace.sent else []),
    ]
    results = Results(
        software=__version__,
        scenario=scenario.name,
        passed=all(each.outcome != "failed" for each in checks),
        patient=_without_overridden(settings),
        seconds=trace.end_s,
        slack=rig.slack,
        recording=str(recording) if recording else None,
        figures=figures,
        faults=episodes,
        stray_holds=stray_holds(trace, episodes),
        checks=checks,
    )
    write_results(out, results)
    from bci.hil.plot import write_timeline

    write_timeline(out / "timeline.png", results, trace)
    return results


def _without_overridden(settings: str) -> str:
    last = {pair.partition("=")[0].strip(): pair for pair in settings.split(",") if pair}
    return ",".join(last.values())


def _play(
    scenario: Scenario,
    settings: str,
    model: Model | None,
    rig: Rig,
    out: Path,
    say: Callable[[str], None],
    stopped: Callable[[], bool],
) -> tuple[Trace, Path | None]:
    unique = f"{DEFAULT_STREAM}-{secrets.token_hex(4)}"
    name = rig.name if rig.name is not None else DEFAULT_STREAM if rig.connect else unique
    with ExitStack() as stack:
        stream = stack.enter_context(closing(PatientStream(name, settings, scenario.faults)))
        server = None
        if rig.connect:
            address = rig.connect
            say(f"Waiting for the server on {address} to read lsl:{name}.")
        else:
            assert model is not None
            protocol, publish = lasting_protocol(scenario), rig.publish or PRIVATE_ADDRESS
            server = stack.enter_context(
                own_server(protocol, model, name, out / "data", publish, rig.outputs)
            )
            address = server.address

        def interruption() -> str | None:
            return "stopped by the operator" if stopped() else server.attend() if server else None

        heard = stack.enter_context(hear_commands(address, rig.keys))
        replies = stack.enter_context(hear_replies(rig.reply, rig.wait_s)) if rig.reply else None
        player = Player(scenario, stream, address, heard, interruption)
        player.meet_server(rig.wait_s)
        say(
            f"Playing {scenario.name} for {scenario.seconds:g} s as lsl:{name}, heard on {address}."
        )
        trace = player.play()
        if server:
            server.finish()
            trace.notices = [(at - player.started_at, text) for at, text in server.notices]
    if replies is not None:
        times = [at for at, text in replies if rig.reply_text in text]
        trace.replies_s = np.array(times) - player.started_at
    return trace, server.path if server else None
