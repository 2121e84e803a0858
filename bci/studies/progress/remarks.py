"""What there is to say about a run besides its figures."""

from collections.abc import Iterator, Sequence

import msgspec

from bci.loop.events import Pause, Threshold
from bci.loop.protocol import PAUSED
from bci.recording.journal import End, Entry, Header, Note
from bci.recording.recording import Recording
from bci.server.control import COMPLETE
from bci.studies.scoring.performance import Performance


class Remark(msgspec.Struct, frozen=True):
    """What the operator typed or did, or what is amiss. With no time, it is about the whole run."""

    text: str
    time_s: float | None = None


def operator_remarks(entries: Sequence[Entry], rate_hz: float) -> Iterator[Remark]:
    for entry in entries:
        match entry:
            case Note(text=text):
                yield Remark(f"Note: {text}", entry.sample / rate_hz)
            case Pause(cause=cause):
                text = "Paused" if cause == PAUSED else f"Paused: {cause}"
                yield Remark(text, entry.sample / rate_hz)
            case Threshold(value=value):
                yield Remark(f"Threshold set to {value:g}", entry.sample / rate_hz)


def cautions(
    header: Header, entries: Sequence[Entry], recording: Recording, performance: Performance | None
) -> Iterator[str]:
    end = next((entry for entry in entries if isinstance(entry, End)), None)
    planned_s = header.protocol.duration_s
    if end is None:
        yield f"Cut off by a crash after {recording.duration_s:.0f} s. It counts as far as it got."
    elif recording.samples < end.sample:
        yield f"Only {recording.duration_s:.0f} s of its signal are left on disk."
    elif planned_s and end.reason != COMPLETE and recording.duration_s < planned_s - 1:
        yield f"Ended after {recording.duration_s:.0f} of {planned_s:.0f} s: {end.reason}."
    if performance and performance.movement_time is None:
        yield "No move trial could be scored, so it has no part in the movement figures."
    if header.model and not header.model.usable:
        yield "Screening marked its model unusable."
    if header.model and header.model.simulated and header.signal.origin != "simulated":
        yield "Its model was trained on a simulated signal."
