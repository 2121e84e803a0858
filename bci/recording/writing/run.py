"""One run's files in a BIDS data set, written as the run happens."""

import sys
import warnings
from functools import partial
from itertools import count
from pathlib import Path

import msgspec
import numpy as np

from bci.arrays import Samples
from bci.decoding.history import Making
from bci.decoding.model import Model
from bci.errors import DataWarning
from bci.loop.events import DISTURBANCES, Cue, Exclude, Learned, Pause, Resume, Rhythmic
from bci.loop.protocol import OWN_PHASES
from bci.recording import bids
from bci.recording.documents import write_model
from bci.recording.journal import End, Entry, Header, RunningChecksum, journal_path
from bci.recording.models.provenance import with_history
from bci.recording.recording import BAD, BY_OPERATOR, Marker, Onset
from bci.recording.text.files import AppendOnlyFile, HeldFileError, sync_folder
from bci.recording.text.tables import format_rows
from bci.recording.writing.brainvision import BrainVisionWriter
from bci.recording.writing.side_files import SideFiles

CHECKSUM_EVERY_S = 0.25
OPERATOR_REACTION_S = 3.0
_DAY_S = 86400

_Event = tuple[Marker, int | None]
"""A marker, and the number of its trial."""


class RunWriter:
    """Takes the next free run number, so it never touches an earlier run.

    Every file is complete enough to open from the start. It only grows, or is replaced whole.
    """

    def __init__(self, root: Path, header: Header, montage: bids.Montage) -> None:
        bids.check_spelling(root, header.subject)
        self._header, self._montage, self._rate_hz = header, montage, header.signal.rate_hz
        self._name, self._journal = _claim(root, header, bids.choose_session(root, header, montage))
        self.path = self._name.file("ieeg.vhdr")
        self._journal.append(msgspec.json.encode(header) + b"\n")
        _describe_dataset(root, header.subject)
        self._side = SideFiles()
        bids.describe_run(self._name, header, montage, self._side.replace)
        self._signal = BrainVisionWriter(self.path, header.signal, self._side)
        self._checksum = RunningChecksum(len(header.signal.channels))
        self._unsummed: list[Samples] = []
        self._markers: list[_Event] = []
        self._rewrite_events()
        self._open_cue: int | None = None
        self._open_rhythm: int | None = None
        self._open_disturbances: list[int] = []
        self._has_learned = False
        self._bad_channels = dict(montage.bad_channels)
        self.closed = False
        for folder in self.path.parents[:4]:
            sync_folder(folder)

    def write_samples(self, block: Samples) -> None:
        self._signal.write(block)
        self._unsummed.append(block)
        if self._signal.samples - self._checksum.sample >= CHECKSUM_EVERY_S * self._rate_hz:
            self._write_checksum()

    def write_gap(self) -> None:
        """Samples are missing after those written so far."""
        if not self._signal.gaps:
            bids.describe_signal(
                self._name, self._header, self._montage, self._side.replace, has_gaps=True
            )
        self._signal.mark_gap()
        self._append_events(_gap_events(self._signal.samples))

    def write_entries(self, entries: list[Entry]) -> None:
        self._journal.append(msgspec.json.Encoder().encode_lines(entries))
        for entry in entries:
            if isinstance(entry, Cue):
                self._write_cue(entry)
            elif isinstance(entry, Pause) and entry.cause in DISTURBANCES:
                # The operator reacts after a disturbance has begun, so the marker starts earlier.
                # It lasts to the end of the run, unless a `Resume` ends it sooner.
                start = max(entry.sample - round(OPERATOR_REACTION_S * self._rate_hz), 0)
                self._open_disturbances.append(len(self._markers))
                self.write_marker(
                    Marker(BAD + entry.cause, start, start + round(_DAY_S * self._rate_hz))
                )
            elif isinstance(entry, Rhythmic):
                self._write_rhythm(entry)
            elif isinstance(entry, Exclude) and entry.channel not in self._bad_channels:
                # Every later study, and other software too, finds it there.
                self._bad_channels[entry.channel] = BY_OPERATOR
                bids.describe_channels(
                    self._name, self._header, self._bad_channels, self._side.replace
                )
            elif isinstance(entry, Learned):
                self._has_learned = True
            elif isinstance(entry, Resume):
                while self._open_disturbances:
                    self._end_marker(self._open_disturbances.pop(), entry.sample)

    def write_marker(self, marker: Marker, trial: int | None = None) -> None:
        # A file that is played back may mark its own gaps, which `write_gap` has been told of.
        if marker.label not in bids.SEAM_LABELS:
            self._markers.append((marker, trial))
            self._append_events([(marker, trial)])
            self._signal.mark_cue(marker)

    def sync(self) -> None:
        for file in (self._signal, self._journal, self._side):
            file.sync()

    def close(self, reason: str, decoded: int | None, model: Model | None) -> None:
        samples = self._signal.samples
        try:
            self._write_checksum()
            self.write_entries([End(samples, reason, decoded)])
            self.sync()
        finally:
            self.abandon()
        self._rewrite_events(samples)
        if model is not None:
            write_model(self._name.file("endmodel.json"), self._as_child(model))
        self._side.settle()

    def abandon(self) -> None:
        """Close the files as they are, without finishing them."""
        self.closed = True
        for file in (self._signal, self._journal):
            file.close()

    def _as_child(self, model: Model) -> Model:
        """A model that the run left as it was keeps the history that it had."""
        if model == self._header.model:
            return model
        made_by: Making = "learning" if self._has_learned else "adaptation"
        return with_history(model, made_by, self._header.model, [self._name.stem])

    def _write_cue(self, cue: Cue) -> None:
        if self._open_cue is not None:
            # Our own cues' lengths are rounded, and a sample's difference is not worth a rewrite.
            self._end_marker(self._open_cue, cue.onset, slack=int(cue.since is None))
        self._open_cue = None if cue.phase in OWN_PHASES else len(self._markers)
        if self._open_cue is not None:
            length = round((cue.duration_s or 0) * self._rate_hz)
            self.write_marker(Marker(cue.phase, cue.onset, cue.onset + length), cue.trial)

    def _write_rhythm(self, rhythm: Rhythmic) -> None:
        if self._open_rhythm is not None:
            self._end_marker(self._open_rhythm, rhythm.sample)
        self._open_rhythm = len(self._markers) if rhythm.channels else None
        if rhythm.channels:
            stop = rhythm.since + round(_DAY_S * self._rate_hz)
            self.write_marker(Marker(f"{BAD}rhythmic_activity", rhythm.since, stop))

    def _end_marker(self, index: int, stop: int, slack: int = 1) -> None:
        marker, trial = self._markers[index]
        if abs(marker.stop - stop) > slack:
            self._markers[index] = marker._replace(stop=stop), trial
            self._rewrite_events()

    def _rewrite_events(self, samples: int = sys.maxsize) -> None:
        """Events are first written with their planned lengths; this puts in the real ones."""
        cues = [
            (marker._replace(stop=min(marker.stop, samples)), trial)
            for marker, trial in self._markers
            if marker.start < min(marker.stop, samples)
        ]
        gaps = [event for gap in self._signal.gaps for event in _gap_events(gap)]
        rows = [self._event_row(*each) for each in sorted(gaps + cues, key=lambda e: e[0].start)]
        self._side.replace(self._name.file("events.tsv"), format_rows([bids.EVENT_HEADER, *rows]))
        self._signal.replace_cues(marker for marker, _ in cues)

    def _append_events(self, events: list[_Event]) -> None:
        rows = [self._event_row(*each) for each in events]
        self._side.append(self._name.file("events.tsv"), format_rows(rows))

    def _write_checksum(self) -> None:
        if self._unsummed:
            self._checksum.add(np.concatenate(self._unsummed, axis=1))
            self._unsummed.clear()
            self.write_entries([self._checksum.entry()])

    def _event_row(self, marker: Marker, trial: int | None) -> tuple[object, ...]:
        # A pulse keeps having no length, so that a second code after it cuts no trial.
        length = 0 if isinstance(marker, Onset) else marker.stop - marker.start
        return (
            marker.start / self._rate_hz,
            length / self._rate_hz,
            marker.label,
            marker.start,
            trial,
        )


def _describe_dataset(root: Path, subject: str) -> None:
    """These files are the user's, who may be editing one, so none is written again later."""
    for write in (bids.describe_dataset, partial(bids.list_participant, subject=subject)):
        try:
            write(root)
        except HeldFileError as error:
            message = f"{error.cause} The run goes on, and the next one will bring it up to date."
            warnings.warn(message, DataWarning, stacklevel=1)


def _gap_events(sample: int) -> list[_Event]:
    return [(Marker(label, sample, sample), None) for label in bids.SEAM_LABELS]


def _claim(root: Path, header: Header, session: str) -> tuple[bids.RunName, AppendOnlyFile]:
    """Claim the next free run number by creating its journal, which only one server can do."""
    task = bids.task_label(header.protocol.name)
    for number in count(1):
        name = bids.RunName(root, header.subject, session, task, number)
        name.folder.mkdir(parents=True, exist_ok=True)
        if not any(name.folder.glob(f"{name.stem}_*")):
            try:
                return name, AppendOnlyFile(journal_path(name.file("ieeg.vhdr")))
            except FileExistsError:
                continue
    raise AssertionError("unreachable")
