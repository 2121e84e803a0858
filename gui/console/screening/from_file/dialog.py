"""Choosing the files, and saying which of their labels are the cues."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QDialog, QFileDialog, QPushButton, QWidget

from bci.errors import InputError, listing
from bci.recording.signal import find_channels
from bci.workflows.exports import Exports, Material, as_material, open_exports, roles_of

from ...jobs import Job
from ...session import Session
from ...widgets.basic import button, column, emphasise, field, label, row, show_text
from .labels import LabelTable, role_title
from .reading import ReadingOptions

_CHOOSE = "Choose one or more recordings of this patient with cued movements. They stay unchanged."
_CHECK = "Check what each label stands for. What is filled in is only a guess."
_NO_LABELS = "The file has no events. Give a “Table of cues” with onset, duration and trial_type."


class FileDialog(QDialog):
    """It keeps its entries when it closes, so that they can be corrected if training fails."""

    def __init__(
        self, parent: QWidget, session: Session, train: Callable[[Material], None]
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Train from a file")
        self.resize(760, 560)
        self._session, self._train = session, train
        self._files: list[Path] = []
        self._read_as: object = None
        self._reading: Job | None = None
        self.exports: Exports | None = None
        self._choose = button("Choose files…", self._browse, "main")
        folder = button("Choose a folder…", self._browse_folder)
        folder.setToolTip("For formats that are folders, such as Neuralynx, MEF and EGI.")
        self.about, self.status = label(_CHOOSE), label()
        self.labels, self.options = LabelTable(), ReadingOptions(self._read)
        self.leave_out = field("Channels that are no contacts, such as DC1, DC2")
        self.same_patient = QCheckBox("It is this patient's all the same")
        self.train = button("Train", self._use, "main")
        self.setLayout(
            layout := column(
                row(self._choose, folder, None),
                self.about,
                (self.labels, 1),
                label("Only if the file needs it", "heading"),
                self.options,
                row(label("Leave out", wrap=False), (self.leave_out, 1)),
                self.status,
                row(self.same_patient, None, button("Cancel", self.reject), self.train),
            )
        )
        layout.setContentsMargins(12, 12, 12, 12)
        for each in self.findChildren(QPushButton):
            # Enter in a field means that the file is to be read again.
            each.setAutoDefault(False)
        self.forget()

    def forget(self) -> None:
        self.choose([])
        self.about.setText(_CHOOSE)
        show_text(self.status, "", "")

    def choose(self, files: Sequence[Path]) -> None:
        self._files, self._read_as = [], None
        self.options.clear()
        self.leave_out.clear()
        self.labels.show_labels([], [], {})
        self.same_patient.setChecked(False)
        self._files = list(files)
        self.about.setText(listing((file.name for file in files), 3))
        self._read()

    def show_problem(self, text: str) -> None:
        show_text(self.status, text, "problem")
        self.open()

    def _browse(self) -> None:
        if files := QFileDialog.getOpenFileNames(self, "Choose recordings")[0]:
            self.choose([Path(each) for each in files])

    def _browse_folder(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, "Choose a recording's folder"):
            self.choose([Path(folder)])

    def _read(self) -> None:
        files, reading = self._files, self.options.values()
        if (files, reading) == self._read_as:
            return
        self._read_as, self.exports = (files, reading), None
        if self._reading:
            self._reading.cancelled = True
        self.train.setEnabled(False)
        self.same_patient.hide()
        emphasise(self._choose, True)
        if files:
            show_text(self.status, "Reading…", "")
            self._reading = self._session.jobs.start(
                "",
                lambda _: open_exports(files, reading),
                self._show,
                "background",
                lambda text: show_text(self.status, text, "problem"),
            )

    def _show(self, exports: Exports) -> None:
        assert self._session.subject is not None
        self.exports, roles = exports, roles_of(self._session.paradigm)
        texts = {each.text for each in exports.labels}
        kept = self.labels.chosen()
        still_there = kept and all(texts.issuperset(own) for own in kept.values())
        self.labels.show_labels(
            exports.labels, roles, kept if still_there else exports.guess(roles)
        )
        self.about.setText(exports.description)
        self.train.setEnabled(bool(texts))
        emphasise(self._choose, not texts)
        show_text(self.status, *((_CHECK, "verdict") if texts else (_NO_LABELS, "problem")))
        self.same_patient.setVisible(bool(exports.other_subjects(self._session.subject.label)))

    def _use(self) -> None:
        session, exports, chosen = self._session, self.exports, self.labels.chosen()
        if exports is None or session.subject is None:
            return
        if problem := self._problem(exports, chosen, session.subject.label):
            self.show_problem(problem)
            return
        try:
            typed = find_channels(
                [self.leave_out.text()], exports.recordings[0].channels, "“Leave out”"
            )
        except InputError as error:
            self.show_problem(str(error))
            return
        self.accept()
        subject, layout = session.subject.label, session.setup.layout
        exclude = [*session.setup.exclude, *typed]
        self._train(as_material(exports, session.paradigm, chosen, subject, layout, exclude))

    def _problem(self, exports: Exports, chosen: dict[str, list[str]], subject: str) -> str | None:
        paradigm = self._session.paradigm
        if (others := exports.other_subjects(subject)) and not self.same_patient.isChecked():
            return (
                f"The file is that of subject {listing(others)}, and you are working with "
                f"{subject}. Choose another file, or tick the box below."
            )
        lacking = [role_title(role) for role in roles_of(paradigm)[:-1] if role not in chosen]
        return f"Say which label stands for: {listing(lacking)}." if lacking else None
