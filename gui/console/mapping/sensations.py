"""Entering what the patient felt when the clinic's own equipment stimulated a contact."""

from collections.abc import Callable

from PySide6.QtWidgets import QDoubleSpinBox, QWidget

from bci.recording.annotations.sensations import Sensation, read_sensations, write_sensations

from ..session import Session
from ..widgets.basic import button, column, field, fill, label, row, table

_PICK = "Click a contact on the map to enter one. bci only records these; it never stimulates."


class SensationEditor(QWidget):
    def __init__(self, session: Session, redraw: Callable[[], None]) -> None:
        super().__init__()
        self._session, self._redraw = session, redraw
        self.entries: list[Sensation] = []
        self.changed = False
        self._contact: str | None = None
        self.table = table("Contact", "mA", "Body part", "Quality")
        self._prompt = label(_PICK, "hint")
        self.body_part, self.quality = field("Body part"), field("Quality, such as tingling")
        self.current = QDoubleSpinBox(suffix=" mA", maximum=100, singleStep=0.5)
        self.current.setSpecialValueText("Current not known")
        self.add, self.remove = button("Add", self._add), button("Remove", self._remove)
        self.add.setEnabled(False)
        self.setLayout(
            column(
                (self.table, 1),
                self._prompt,
                row((self.body_part, 2), (self.quality, 3)),
                row((self.current, 1), self.add, self.remove),
            )
        )

    def load(self) -> None:
        assert self._session.subject is not None
        file = self._session.subject.sensations
        self.entries, self._contact = [], None
        self._prompt.setText(_PICK)
        self.add.setEnabled(False)
        # Saving over a table that could not be read would lose what is in it.
        self.setEnabled(
            not file.exists()
            or self._session.attempt(lambda: self.entries.extend(read_sensations(file)))
        )
        self._show()

    def pick(self, contact: str) -> None:
        self._contact = contact
        self._prompt.setText(f"What did the patient feel at {contact}?")
        self.add.setEnabled(True)
        self.body_part.setFocus()

    def _add(self) -> None:
        if not (body_part := self.body_part.text().strip()):
            self._session.complain("Say in which body part the patient felt it.")
        elif self._contact:
            quality, current_ma = self.quality.text().strip(), self.current.value() or None
            self._save([*self.entries, Sensation(self._contact, body_part, quality, current_ma)])
            self.body_part.clear()
            self.quality.clear()

    def _remove(self) -> None:
        chosen = {index.row() for index in self.table.selectedIndexes()}
        self._save([each for index, each in enumerate(self.entries) if index not in chosen])

    def _save(self, entries: list[Sensation]) -> None:
        assert self._session.subject is not None
        file = self._session.subject.sensations
        self._session.say("")
        if entries != self.entries and self._session.attempt(
            lambda: write_sensations(file, entries)
        ):
            self.entries, self.changed = entries, True
            self._show()

    def _show(self) -> None:
        rows = [
            (s.contact, f"{s.current_ma:g}" if s.current_ma else "", s.body_part, s.quality)
            for s in self.entries
        ]
        fill(self.table, rows)
        self._redraw()
