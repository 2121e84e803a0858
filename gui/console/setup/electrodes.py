"""Describing the electrodes without having to know how a layout is written."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDoubleSpinBox, QFileDialog, QSpinBox, QWidget

from bci.workflows.monitor import preview_layout

from ..brain.dialog import AnatomyDialog
from ..brain.view import BrainMap
from ..session import Session
from ..widgets.basic import button, column, field, label, row


class LayoutEditor(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.rows, self.columns = _count("Rows: "), _count("Columns: ")
        self.pitch = QDoubleSpinBox(prefix="Pitch: ", suffix=" mm", decimals=1)
        self.pitch.setRange(0.1, 50)
        self.pitch.setValue(5)
        self.add = button("Add", self._add)
        self.text = field("As the source gives them, or else the squarest grid")
        self.text.textEdited.connect(self._typed)
        self.preview = BrainMap(session, "Step 2 draws the contacts as the source names them.")
        hint = (
            "Add each grid, strip or shaft in the order of its channels. A strip or a shaft has "
            "one row."
        )
        table = button("Use an electrodes table…", self._browse)
        self.place = button("On the brain…", self._ask_for_anatomy)
        self.setLayout(
            column(
                label(hint, "hint"),
                row((self.rows, 1), (self.columns, 1), (self.pitch, 1), self.add),
                self.text,
                row(table, button("Clear", lambda: self._set(None)), None, self.place),
                (self.preview, 1),
            )
        )

    def show_layout(self, layout: str | None) -> None:
        self.text.setText(layout or "")
        self.preview.show_discs(preview_layout(layout), {})

    def _typed(self, text: str) -> None:
        self._session.change(layout=text.strip() or None)
        self.preview.show_discs(preview_layout(text.strip()), {})

    def _set(self, layout: str | None) -> None:
        self._session.change(layout=layout)
        self.show_layout(layout)

    def _add(self) -> None:
        part = f"{self.rows.value()}x{self.columns.value()}:{self.pitch.value():g}mm"
        before = self.text.text().strip()
        # A new array is appended to earlier arrays, but replaces the path of a table.
        self._set(f"{before}+{part}" if before[:1].isdigit() else part)

    def _ask_for_anatomy(self) -> None:
        dialog = AnatomyDialog(self, self._session)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.accepted.connect(lambda: self.show_layout(self._session.setup.layout))
        dialog.open()

    def _browse(self) -> None:
        kinds = "Tables (*.tsv *.csv *.txt);;All files (*)"
        if path := QFileDialog.getOpenFileName(self, "Electrodes table", filter=kinds)[0]:
            self._set(path)


def _count(prefix: str) -> QSpinBox:
    return QSpinBox(prefix=prefix, minimum=1, maximum=256, value=8)
