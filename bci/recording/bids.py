"""The names and the descriptive files of an iEEG-BIDS data set."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from bci.errors import InputError
from bci.recording.journal import Header
from bci.recording.layout.spaces import describe_system, frame_of
from bci.recording.recording import Arrangement, Located, Position
from bci.recording.signal import Signal
from bci.recording.text.files import as_json, read_text, write_atomically, write_json
from bci.recording.text.tables import format_rows
from bci.version import __version__

_IGNORED = ("*_journal.jsonl", "*_endmodel.json", "*_exclusions.jsonl")
_README = """\
Runs recorded by bci, a closed-loop brain-computer interface server.

Beside each run lie two files that BIDS does not know. The journal holds the protocol, the model
that the run began with and every decision; the end model is that model after adaptation. The key
SignalOrigin in each run's sidecar tells a live signal from a simulated or played-back one.
"""
_COUNTED_KINDS = {"ECOG": "ECOG", "SEEG": "SEEG", "EEG": "EEG", "EOG": "EOG", "ECG": "ECG"}
_COUNTED_KINDS |= {"EMG": "EMG", "MISC": "Misc", "TRIG": "Trigger"}
_EVENT_COLUMNS = {
    "trial_type": "What the patient was asked to do. BAD_ marks a stretch to leave out, and the "
    "pair BAD boundary and EDGE boundary a gap, where samples are missing",
    "sample": "The index of the first sample, counted from 0",
    "trial": "The number of the trial, counted from 1",
}
EVENT_HEADER = ("onset", "duration", *_EVENT_COLUMNS)
SEAM_LABELS = ("BAD boundary", "EDGE boundary")
"""How MNE marks a seam, with no duration: it drops epochs that span the first, and does not filter
across the second. Its BAD_ACQ_SKIP is for gaps that were filled with zeros."""

Write = Callable[[Path, str | bytes], None]


@dataclass(frozen=True)
class Montage:
    """What is known about the contacts when a run starts."""

    positions_mm: dict[str, Position] = field(default_factory=dict)
    bad_channels: dict[str, str] = field(default_factory=dict)
    mains_hz: float | None = None


@dataclass(frozen=True)
class RunName:
    root: Path
    subject: str
    session: str
    task: str
    number: int

    @property
    def folder(self) -> Path:
        return self.root / f"sub-{self.subject}" / f"ses-{self.session}" / "ieeg"

    @property
    def stem(self) -> str:
        return f"sub-{self.subject}_ses-{self.session}_task-{self.task}_run-{self.number:02d}"

    def file(self, ending: str) -> Path:
        return self.folder / f"{self.stem}_{ending}"

    def session_file(self, ending: str) -> Path:
        return self.folder / f"sub-{self.subject}_ses-{self.session}_{ending}"


def subject_label(subject: str) -> str:
    """The ID as a BIDS label. It becomes part of a path, so only letters and digits are allowed."""
    label = subject.removeprefix("sub-")
    if not re.fullmatch(r"[A-Za-z0-9]{1,32}", label):
        example = _alphanumeric(label)[:32] or "P01"
        raise InputError(
            f"The subject ID '{subject}' must be 1 to 32 letters (A to Z) and digits, such as "
            f"{example}. Use a code, not a name."
        )
    return label


def check_spelling(root: Path, subject: str) -> None:
    """Raise `InputError` for a new subject whose ID differs from another's only in letter case."""
    table, wanted = root / "participants.tsv", f"sub-{subject}"
    # The folders of runs count first, so a data set that has both spellings there can go on.
    for names in (
        {folder.name for folder in root.glob("sub-*")},
        {folder.name for folder in root.glob("derivatives/bci/sub-*")},
        _first_column(read_text(table, expect_legacy=True)) if table.is_file() else set(),
    ):
        if wanted in names:
            return
        if twins := sorted(name for name in names if name.casefold() == wanted.casefold()):
            known = twins[0][len("sub-") :]
            raise InputError(
                f"{root} already has the subject {known}, and {subject} differs only in letter "
                f"case. BIDS forbids such a pair, and Windows and macOS give them one folder. Use "
                f"{known} if this is the same person, or else another ID."
            )


def task_label(protocol_name: str) -> str:
    return _alphanumeric(protocol_name)


def _alphanumeric(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9]", "", text)


def runs_of(root: Path, subject: str) -> list[Path]:
    return sorted((root / f"sub-{subject}").glob("ses-*/ieeg/*_ieeg.vhdr"))


def describe_dataset(root: Path) -> None:
    """Add the top-level files that are missing. Those that are there belong to the user."""
    if not (root / "dataset_description.json").exists():
        description = {
            "Name": "Closed-loop BCI runs",
            "BIDSVersion": "1.10.1",
            "DatasetType": "raw",
            "GeneratedBy": [{"Name": "bci", "Version": __version__}],
        }
        write_json(root / "dataset_description.json", description)
    if not any(root.glob("README*")):
        write_atomically(root / "README", _README)
    ignore = root / ".bidsignore"
    lines = ignore.read_bytes().splitlines() if ignore.exists() else []
    if missing := [pattern.encode() for pattern in _IGNORED if pattern.encode() not in lines]:
        write_atomically(ignore, b"\n".join([*lines, *missing, b""]))


def list_participant(root: Path, subject: str) -> None:
    """Add any missing subjects to `participants.tsv`, as BIDS requires. Extra columns are kept."""
    table = root / "participants.tsv"
    lines = read_text(table).splitlines() if table.exists() else []
    lines = [line for line in lines if line.strip()] or ["participant_id"]
    listed = _first_column("\n".join(lines))
    present = {folder.name for folder in root.glob("sub-*") if folder.is_dir()} | {f"sub-{subject}"}
    if missing := sorted(present - listed):
        lines += [name + "\tn/a" * lines[0].count("\t") for name in missing]
        write_atomically(table, "\n".join(lines) + "\n")


def describe_signal(
    name: RunName, header: Header, montage: Montage, write: Write, has_gaps: bool
) -> None:
    signal = header.signal
    counts = Counter(channel.kind for channel in signal.channels)
    sidecar = {
        "TaskName": name.task,
        "TaskDescription": header.protocol.description or header.protocol.name,
        "SamplingFrequency": signal.rate_hz,
        "PowerLineFrequency": montage.mains_hz or "n/a",
        "SoftwareFilters": "n/a",
        "iEEGReference": "n/a",
        "RecordingType": "discontinuous" if has_gaps else "continuous",
        **{f"{key}ChannelCount": counts[kind] for kind, key in _COUNTED_KINDS.items()},
        "SoftwareVersions": f"bci {header.software}",
        "SignalOrigin": signal.origin,
        "SignalSource": header.source,
    }
    write(name.file("ieeg.json"), as_json(sidecar))


def describe_channels(name: RunName, header: Header, bad: dict[str, str], write: Write) -> None:
    columns = "name", "type", "units", "low_cutoff", "high_cutoff", "status", "status_description"
    rows = [
        (c.name, c.kind, c.unit, None, None, "bad" if c.name in bad else "good", bad.get(c.name))
        for c in header.signal.channels
    ]
    write(name.file("channels.tsv"), format_rows([columns, *rows]))


def describe_run(name: RunName, header: Header, montage: Montage, write: Write) -> None:
    signal = header.signal
    describe_signal(name, header, montage, write, has_gaps=False)
    columns = {column: {"Description": text} for column, text in _EVENT_COLUMNS.items()}
    write(name.file("events.json"), as_json(columns))
    describe_channels(name, header, montage.bad_channels, write)

    electrodes = name.session_file("electrodes.tsv")
    if montage.positions_mm or not electrodes.exists():
        write(electrodes, _electrodes_table(signal, montage.positions_mm))
    positions, system = montage.positions_mm, name.session_file("coordsystem.json")
    space = positions.space if isinstance(positions, Located) else ""
    to_scale = not isinstance(positions, Arrangement)
    # A session's runs share one table, so what an earlier run knew of its space still holds.
    if frame_of(space) or not to_scale or not system.exists():
        write(system, as_json(describe_system(space, "mm" if to_scale else "n/a")))


def choose_session(root: Path, header: Header, montage: Montage) -> str:
    """Name the session after the day's date.

    BIDS allows one electrodes table per session, so other contacts or another layout on the same
    day begin a new session: 20250131, 20250131part2, and so on.
    """
    day = header.started_at[:10].replace("-", "")
    ours, unplaced = (_electrodes_table(header.signal, each) for each in (montage.positions_mm, {}))
    session, part = day, 1
    while (
        table := RunName(root, header.subject, session, "", 0).session_file("electrodes.tsv")
    ).exists():
        theirs = read_text(table)
        same_contacts = _first_column(theirs) == _first_column(ours)
        if theirs in (ours, unplaced) or (same_contacts and ours == unplaced):
            break
        part += 1
        session = f"{day}part{part}"
    return session


def _first_column(table: str) -> set[str]:
    return {line.partition("\t")[0] for line in table.splitlines()}


def _electrodes_table(signal: Signal, positions_mm: dict[str, Position]) -> str:
    rows = [(name, *positions_mm.get(name, (None,) * 3), None) for name in signal.neural_names]
    header = ("name", "x", "y", "z", "size")
    if isinstance(positions_mm, Located) and (sides := positions_mm.sides):
        sided = [(*row, sides.get(str(row[0]), "")[:1].upper() or None) for row in rows]
        return format_rows([(*header, "hemisphere"), *sided])
    return format_rows([header, *rows])
