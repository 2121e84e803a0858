"""What happened in a recorded run, put on its traces."""

from collections.abc import Iterator

from bci.loop.events import Event
from bci.recording.annotations.exclusions import EXCLUDED_LABEL, samples_of
from bci.recording.journal import Note
from bci.recording.layout import choose_layout
from bci.recording.recording import BAD, is_bad, is_remark
from bci.studies.scoring.incidents import LEFT_OUT
from bci.studies.scoring.journalled import JournalledRun

from ..live.states import contacts_read_by
from ..live.timeline import Timeline
from ..traces.marks import Kind, Mark
from ..traces.view import TraceView

_MARKED_ALREADY = (EXCLUDED_LABEL, f"{BAD}rhythmic_activity")


def show_run(view: TraceView, run: JournalledRun) -> None:
    replay, recording = run.replay, run.replay.recording
    contacts = recording.signal.neural_names
    layout = choose_layout(contacts, None, recording.positions_mm) if contacts else None
    read = list(contacts_read_by(replay.model)) if replay.model else []
    read += [name for each in replay.learned for name in each.channels]
    view.open(recording, layout, read, scored=replay.model is not None)
    timeline = Timeline(replay.protocol, recording.rate_hz)
    for entry in run.entries:
        if isinstance(entry, Event | Note):
            timeline.follow(entry)
    for update in replay.decisions:
        view.add_score(update.sample, update.score, timeline.threshold_of(update))
    openings = [Mark(Kind.HOLD, at, at, "False opening") for at in run.false_openings or ()]
    view.set_marks([*timeline.marks(0), *_own_events(run), *openings, *_exclusions(run)])


def left_out_at(run: JournalledRun, time_s: float) -> dict[str, str]:
    return {
        each.channel: LEFT_OUT
        for each in run.replay.incidents
        if each.channel and each.start_s <= time_s <= each.stop_s
    } | dict.fromkeys(run.replay.recording.bad_channels, "excluded")


def _own_events(run: JournalledRun) -> Iterator[Mark]:
    """A protocol with no cues records those that came with the signal."""
    for event in () if run.replay.protocol.phases else run.replay.recording.events:
        if not is_remark(event.label):
            kind = Kind.MOVE if event in run.replay.move_trials else Kind.CUE
            yield Mark(kind, event.start, event.stop, event.label)


def _exclusions(run: JournalledRun) -> Iterator[Mark]:
    recording = run.replay.recording
    for part, reason in run.excluded.items():
        for start, stop in samples_of(part, recording, run.replay.cues):
            yield Mark(Kind.EXCLUDED, start, stop, f"Excluded: {reason}")
    for label, start, stop in recording.events:
        if is_bad(label) and label not in _MARKED_ALREADY and start < stop:
            words = label.removeprefix(BAD).replace("_", " ")
            yield Mark(Kind.EXCLUDED, start, stop, f"Left out: {words}")
