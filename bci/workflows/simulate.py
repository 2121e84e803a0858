"""The simulated patient on its own: as a file, or as an LSL amplifier."""

import math
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from pathlib import Path

import msgspec
import numpy as np

from bci.arrays import Samples
from bci.dsp.grid import samples_in
from bci.errors import InputError
from bci.loop.core import Loop
from bci.loop.events import Cue
from bci.loop.protocol import ENDED, NO_TASK, OWN_PHASES, Protocol
from bci.loop.task import task_of
from bci.progress_bar import Progress, silent
from bci.recording.recording import Marker
from bci.recording.writing.export import export_recording
from bci.registry.paradigms import paradigm_name
from bci.server.source import Source, open_source
from bci.server.subscriber import SILENT, Subscriber
from bci.simulator.faults.kinds import Fault, check_fit_for_file
from bci.simulator.faults.signal import Spoiler
from bci.simulator.faults.stream import PatientStream

FREE_RUN_S = 120.0


def simulate_blocks(
    source: Source, protocol: Protocol, seconds: float | None
) -> Iterator[tuple[Samples, list[Marker]]]:
    """A fast source's signal as it follows a protocol, whose trials repeat to fill `seconds`."""
    protocol = without_decoder(protocol)
    if seconds is not None and protocol.phases:
        shortest_s = sum(p.duration_s for p in protocol.phases if not p.ends_in) or 1.0
        protocol = msgspec.structs.replace(protocol, trials=math.ceil(seconds / shortest_s))
    rate_hz = source.signal.rate_hz
    total = samples_in(seconds or protocol.duration_s or FREE_RUN_S, rate_hz)
    loop = Loop(protocol, None, source.signal.names, rate_hz)
    source.follow(cue := loop.cue)
    while (start := loop.sample) < total and not loop.finished:
        block = source.read(math.inf)
        assert block is not None
        # A phase may end on what the hand does, so it is marked only once it is over.
        markers = list(block.markers)
        for event in loop.push(block.samples[:, : total - start]):
            if isinstance(event, Cue) and event != cue:
                markers.append(Marker(cue.phase, cue.sample, event.sample))
                source.follow(cue := event)
        if loop.sample == total:
            markers.append(Marker(cue.phase, cue.sample, total))
        yield (
            block.samples[:, : loop.sample - start],
            [
                marker._replace(stop=min(marker.stop, total))
                for marker in markers
                if marker.start < total and marker.label not in OWN_PHASES
            ],
        )


def without_decoder(protocol: Protocol) -> Protocol:
    """The protocol as a patient would go through it with no feedback."""
    shown = msgspec.structs.replace(protocol, task=task_of(protocol).without_model)
    task = task_of(shown)
    sensors = protocol.sensors or list(task.pose_names[: task.sensor_count])
    return msgspec.structs.replace(shown, sensors=sensors)


def simulate_file(
    path: Path,
    settings: str,
    protocol: Protocol,
    seconds: float | None,
    progress: Progress = silent,
    faults: Sequence[Fault] = (),
) -> None:
    _check_seconds(seconds)
    check_fit_for_file(faults, path)
    shown = without_decoder(protocol)
    # With no task at all, the patient would not know what the paradigm's cues ask for.
    instructions = protocol if shown.task == NO_TASK else shown
    source = open_source(f"sim:{settings}", fast=True, protocol=instructions)
    if protocol.conditions and protocol.seed is None:
        protocol = msgspec.structs.replace(protocol, seed=zlib.crc32(source.description.encode()))
    spoiler = Spoiler(source.signal, faults)
    total = (seconds or protocol.duration_s or FREE_RUN_S) * source.signal.rate_hz

    def blocks() -> Iterator[tuple[Samples, list[Marker]]]:
        done = 0
        for samples, markers in simulate_blocks(source, protocol, seconds):
            progress("Simulating", done / total)
            yield spoiler.spoil(samples, done), markers
            done += samples.shape[1]

    export_recording(path, spoiler.signal, blocks())


def serve_patient(
    name: str,
    settings: str,
    protocol: Protocol,
    follow: str,
    seconds: float | None,
    say: Callable[[str], None],
    stopped: Callable[[], bool],
    faults: Sequence[Fault] = (),
) -> None:
    """Stream a simulated patient in real time.

    The patient follows the cues of the run that publishes at `follow`, and rests if there is none.
    """
    _check_seconds(seconds)
    # A hiccup in the messages is no reason for the patient to give up in mid-trial.
    with (
        Subscriber(follow, max_age_s=1.0) as screen,
        closing(PatientStream(name, settings, faults, protocol)) as stream,
    ):
        rate_hz = stream.signal.rate_hz
        say(
            f"Streaming a simulated patient as lsl:{name} ({len(stream.signal.channels)} "
            f"channels at {rate_hz:g} Hz), following the cues on {follow}. Ctrl-C stops it."
        )
        stream.start()
        phase, paradigm = ENDED, paradigm_name(protocol.task)
        while not stopped() and stream.sample < (seconds or np.inf) * rate_hz:
            state = screen.latest()
            ours = state.paradigm == paradigm and state.reason != SILENT
            if (seen := ENDED if state.reason == SILENT else state.phase) != phase:
                phase = seen
                stream.follow(phase, state.target if ours else None)
            if state.pose and ours:
                stream.see(state.pose)
            stream.step()


def _check_seconds(seconds: float | None) -> None:
    if seconds is not None and not 1 <= seconds < math.inf:
        raise InputError(f"--seconds is {seconds:g}. Give 1 or more, or leave it out.")
