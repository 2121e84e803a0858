"""The simulated patient on its own: as a file, or as an LSL amplifier."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from pathlib import Path

import msgspec
import numpy as np

from bci.arrays import Samples
from bci.dsp.grid import samples_in
from bci.errors import InputError
from bci.loop.events import Cue
from bci.loop.protocol import ENDED, OWN_PHASES, Protocol
from bci.loop.schedule import Schedule
from bci.progress import Progress, silent
from bci.recording.export import export_recording
from bci.recording.recording import Marker
from bci.server.source import Source, open_source
from bci.server.subscriber import SILENT, Subscriber
from bci.workflows.sim_faults import Fault, check_fit_for_file
from bci.workflows.sim_faults_signal import Spoiler
from bci.workflows.sim_faults_stream import PatientStream

FREE_RUN_S = 120.0


def simulate_blocks(
    source: Source, protocol: Protocol, seconds: float | None
) -> Iterator[tuple[Samples, list[Marker]]]:
    """A fast source's signal as it follows a protocol, whose trials repeat to fill `seconds`."""
    if seconds is not None and protocol.phases:
        protocol = msgspec.structs.replace(protocol, trials=math.ceil(seconds / protocol.trial_s))
    rate_hz = source.signal.rate_hz
    total = samples_in(seconds or protocol.duration_s or FREE_RUN_S, rate_hz)
    schedule = Schedule(protocol, rate_hz)
    sample, cues = 0, [schedule.cue]
    while sample < total:
        for cue in cues:
            source.follow(cue)
        block = source.read(math.inf)
        assert block is not None
        samples = block.samples[:, : total - sample]
        markers = [
            *block.markers,
            *(_marker(cue, rate_hz) for cue in cues if cue.phase not in OWN_PHASES),
        ]
        yield (
            samples,
            [
                marker._replace(stop=min(marker.stop, total))
                for marker in markers
                if marker.start < total
            ],
        )
        sample, cues = sample + samples.shape[1], []
        while schedule.next_change is not None and schedule.next_change <= sample:
            cues.append(schedule.advance())


def _marker(cue: Cue, rate_hz: float) -> Marker:
    return Marker(cue.phase, cue.sample, cue.sample + samples_in(cue.duration_s or 0, rate_hz))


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
    source = open_source(f"sim:{settings}", fast=True)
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
    follow: str,
    seconds: float | None,
    say: Callable[[str], None],
    stopped: Callable[[], bool],
    faults: Sequence[Fault] = (),
) -> None:
    """Stream in real time. The patient follows the run that publishes at `follow`, and else
    rests."""
    _check_seconds(seconds)
    # A hiccup in the messages is no reason for the patient to give up in mid-trial.
    with (
        Subscriber(follow, max_age_s=1.0) as screen,
        closing(PatientStream(name, settings, faults)) as stream,
    ):
        rate_hz = stream.signal.rate_hz
        say(
            f"Streaming a simulated patient as lsl:{name} ({len(stream.signal.channels)} "
            f"channels at {rate_hz:g} Hz), following the cues on {follow}. Ctrl-C stops it."
        )
        stream.start()
        phase = ENDED
        while not stopped() and stream.sample < (seconds or np.inf) * rate_hz:
            state = screen.latest()
            if (seen := ENDED if state.reason == SILENT else state.phase) != phase:
                phase = seen
                stream.follow(phase)
            stream.step()


def _check_seconds(seconds: float | None) -> None:
    if seconds is not None and not 1 <= seconds < math.inf:
        raise InputError(f"--seconds is {seconds:g}. Give 1 or more, or leave it out.")
