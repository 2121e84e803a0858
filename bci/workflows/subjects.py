"""A data set as a clinician meets it: subjects, with their set-up, runs, models and results."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime
from pathlib import Path
from typing import Self

import msgspec

from bci.decoding.model import Model
from bci.errors import InputError
from bci.loop.events import Cue
from bci.progress_bar import Progress, silent
from bci.recording.annotations.exclusions import exclusions
from bci.recording.bids import runs_of, subject_label
from bci.recording.journal import Journal, find_journal
from bci.recording.models.copies import MODEL_FOLDER, Copy, Place, find_copies, results_folder
from bci.recording.models.provenance import run_name, started_at
from bci.recording.reading.opening import read
from bci.recording.text.files import make_folder, read_text, write_json
from bci.workflows.setup import Setup, is_simulator

SCREENING, CHECK, MAPPING, BASELINE = "hand-screening", "hand-check", "mapping", "rest-baseline"
_CUED_HAND = (SCREENING, CHECK, "hand-feedback", "hand-classic", "hand-quick")
_RECENT_DAYS = 3


@dataclass(frozen=True)
class Run:
    path: Path
    started_at: datetime | None = None
    """On the clock of the place where it was recorded."""
    protocol: str = ""
    origin: str = ""
    duration_s: float = 0.0
    trials: int = 0
    excluded: dict[int | None, str] = field(default_factory=dict)
    problem: str | None = None
    """Why it cannot be read."""
    source: str = ""

    @property
    def name(self) -> str:
        return run_name(self.path)

    @property
    def day(self) -> date | None:
        return self.started_at.date() if self.started_at else None

    @property
    def usable(self) -> bool:
        return self.problem is None and None not in self.excluded


@dataclass(frozen=True)
class SavedModel:
    path: Path
    made_at: datetime
    place: Place
    model: Model = field(repr=False)

    @property
    def adapted(self) -> bool:
        return self.place == "end"

    @property
    def description(self) -> str:
        made_by = self.model.history.made_by if self.model.history else "screening"
        if self.place == "end":
            how = "Learned in the run of" if made_by == "learning" else "Adapted in the run of"
        elif self.place == "start":
            how = "First used on"
        else:
            how = "Refitted on" if made_by == "refit" else "Screened on"
        accuracy = self.model.accuracy if made_by == "learning" or not self.adapted else None
        expected = "" if accuracy is None else f", accuracy {accuracy:.0%}"
        mark = " (simulated)" if self.model.simulated else ""
        return f"{how} {self.made_at:%Y-%m-%d at %H:%M}{expected}{mark}"


def list_subjects(data: Path) -> list[str]:
    """List the subjects, with or without runs. The one most recently set up comes first."""
    set_up_at = {}
    for folder in (*data.glob("sub-*"), *data.glob("derivatives/bci/sub-*")):
        with suppress(InputError):
            subject = Subject(data, subject_label(folder.name))
            file = subject.results / "setup.json"
            if folder.is_dir():
                set_up_at[subject.label] = file.stat().st_mtime if file.exists() else 0.0
    return sorted(set_up_at, key=lambda label: (-set_up_at[label], label))


@dataclass(frozen=True)
class Subject:
    data: Path
    label: str

    @classmethod
    def add(cls, data: Path, name: str) -> Self:
        """Add a subject, or return the existing one whose label differs at most in letter case.

        Case is ignored because Windows would put p01 and P01 in one folder.
        """
        label = subject_label(name.strip())
        known = {each.casefold(): each for each in list_subjects(data)}
        subject = cls(data, known.get(label.casefold(), label))
        make_folder(subject.results)
        return subject

    @property
    def results(self) -> Path:
        return results_folder(self.data, self.label)

    @property
    def sensations(self) -> Path:
        return self.results / "sensations.tsv"

    def setup(self) -> Setup:
        if not (file := self.results / "setup.json").exists():
            return Setup()
        try:
            return msgspec.json.decode(read_text(file), type=Setup)
        except msgspec.DecodeError as error:
            raise InputError(f"{file} is damaged: {error}. Set the subject up again.") from error

    def remember(self, setup: Setup) -> None:
        write_json(make_folder(self.results) / "setup.json", setup)

    def runs(self) -> list[Run]:
        """The subject's runs from all days, the newest first."""
        runs = [_describe(path) for path in runs_of(self.data, self.label)]
        return sorted(runs, key=lambda r: (r.started_at or datetime.min, r.path), reverse=True)

    def latest_runs(self, protocol: str) -> list[Path]:
        """The newest usable run of a protocol, and the others of its day and set-up."""
        runs = [run for run in self.runs() if run.protocol == protocol and run.usable]
        if not runs:
            raise InputError(f"{self.label} has no {protocol} run yet. Record one first.")
        setting = runs[0].path.parent, runs[0].origin
        return [run.path for run in runs if (run.path.parent, run.origin) == setting]

    def recent_runs(self) -> list[Path]:
        """The hand's cued runs from the last few days that have any, the newest first."""
        runs = [run for run in self.runs() if run.protocol in _CUED_HAND and run.usable]
        if not runs:
            raise InputError(f"{self.label} has no cued run of the hand yet. Record one first.")
        runs = [run for run in runs if run.origin == runs[0].origin]
        days = list(dict.fromkeys(run.day for run in runs))[:_RECENT_DAYS]
        return [run.path for run in runs if run.day in days]

    def new_model_folder(self) -> Path:
        return self.results / datetime.now().strftime(MODEL_FOLDER)

    def models(self) -> list[SavedModel]:
        """The usable models, the newest first, except those adapted in an excluded run."""
        return on_offer(find_copies(self.data, self.label))

    def folder_for(self, run: Path) -> Path:
        return self.results / run_name(run)

    def report(self, run: Run, progress: Progress = silent, setup: Setup | None = None) -> Path:
        """Write the report that suits the run, afresh, since exclusions may have changed.

        Its maps show the electrodes and the brain as `setup` describes them.
        """
        from bci.workflows.mapping import map_recording
        from bci.workflows.replay import replay
        from bci.workflows.screen import screen

        out, recording = self.folder_for(run.path), read(run.path)
        # A rehearsal with the simulator has other electrodes than the patient.
        if setup is None or is_simulator(run.source) != is_simulator(setup.source):
            setup = Setup()
        layout, anatomy = setup.layout_for(recording.signal.neural_names), setup.anatomy
        if run.protocol == MAPPING:
            felt = self.sensations if self.sensations.exists() else None
            map_recording(
                recording,
                out=out,
                layout=layout,
                sensations=felt,
                anatomy=anatomy,
                progress=progress,
            )
        elif run.protocol == SCREENING:
            screen(recording, out=out, layout=layout, anatomy=anatomy, progress=progress)
        else:
            replay(recording, out=out, progress=progress)
        return out / "report.html"


def on_offer(copies: Sequence[Copy]) -> list[SavedModel]:
    offered: list[SavedModel] = []
    seen = [copy.model for copy in copies if copy.place == "end"]
    for copy in copies:
        # A model from another folder is on offer once a run has used it.
        elsewhere = copy.place == "start" and copy.model not in seen
        wanted = elsewhere or copy.place in ("console", "end")
        if wanted and copy.model and copy.model.usable and not copy.excluded:
            offered.append(SavedModel(copy.path, copy.at, copy.place, copy.model))
            seen.append(copy.model)
    return offered[::-1]


def _trials(journal: Journal) -> int:
    protocol = journal.header.protocol
    if protocol.cued_from_outside:
        return max((e.trial or 0 for e in journal.entries() if isinstance(e, Cue)), default=0)
    return protocol.trials if protocol.phases else 0


def _describe(path: Path) -> Run:
    try:
        if (journal := find_journal(path)) is None:
            return Run(path, problem="It has no journal.")
        header = journal.header
        return Run(
            path,
            started_at(header),
            header.protocol.name,
            header.signal.origin,
            read(path).duration_s,
            _trials(journal),
            exclusions(path),
            source=header.source,
        )
    except (ValueError, OSError) as error:
        return Run(path, problem=str(error))
