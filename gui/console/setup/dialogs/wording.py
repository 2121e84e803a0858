"""The table of texts and their translations, and a sample of how one will look."""

import unicodedata
from collections.abc import Iterable

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QHeaderView,
    QLineEdit,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from bci.server.language.texts import distinct
from bci.server.language.translation import Language

from ....fitted_text import FittedText
from ....patient.backdrop import BACKGROUND

_ENGLISH, _TRANSLATION = 0, 1


class _InItsOwnDirection(QStyledItemDelegate):
    """A table would lay Arabic out from the left, with its full stop at the wrong end."""

    def initStyleOption(
        self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> None:
        super().initStyleOption(option, index)
        kinds = map(unicodedata.bidirectional, filter(str.isalpha, index.data() or ""))
        if next(kinds, "L") != "L":
            option.direction = Qt.LayoutDirection.RightToLeft


class WordingTable(QTableWidget):
    def __init__(self) -> None:
        super().__init__(0, 2)
        self.setHorizontalHeaderLabels(["English", "Translation"])
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.horizontalHeader().setHighlightSections(False)
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.verticalHeader().hide()
        self.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)
        self.setEditTriggers(QTableWidget.EditTrigger.AnyKeyPressed)
        self.setItemDelegate(_InItsOwnDirection(self))
        self.cellClicked.connect(self._edit_row)
        self._rows: dict[str, QTableWidgetItem] = {}

    def add(self, texts: Iterable[str]) -> int:
        """Add those that are new, and say how many they were."""
        new = distinct([*self._rows, *texts])[len(self._rows) :]
        for english in new:
            self.insertRow(down := self.rowCount())
            fixed, self._rows[english] = QTableWidgetItem(english), QTableWidgetItem()
            fixed.setFlags(Qt.ItemFlag.ItemIsEnabled)
            self.setItem(down, _ENGLISH, fixed)
            self.setItem(down, _TRANSLATION, self._rows[english])
        if new:
            self.setCurrentItem(self._rows[new[0]])
        return len(new)

    def take(self, language: Language) -> None:
        """Fill in the language's translations. Where it has none, what is there stays."""
        self.add(language.texts)
        for english, item in self._rows.items():
            if not language.lacks([english]):
                item.setText(language.translate(english))

    def texts(self) -> dict[str, str]:
        return {english: item.text().strip() for english, item in self._rows.items()}

    def current_text(self) -> str:
        """The chosen row, as the patient would read it."""
        shown = [text or english for english, text in self.texts().items()]
        return shown[self.currentRow()] if self.currentRow() >= 0 else ""

    def finish_typing(self) -> None:
        for editor in self.viewport().findChildren(QLineEdit):
            if editor.isVisible():
                self.commitData(editor)

    def _edit_row(self, down: int) -> None:
        self.setCurrentCell(down, _TRANSLATION)
        self.editItem(self.currentItem())


class Sample(QWidget):
    """One text, in the letters and the direction that the patient's screen will give it."""

    def __init__(self) -> None:
        super().__init__()
        self.setFixedHeight(64)
        self.text = ""

    def show_text(self, text: str) -> None:
        self.text = text
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), BACKGROUND)
            painter.setPen(Qt.GlobalColor.white)
            FittedText(self.text, QRectF(self.rect()).adjusted(8, 4, -8, -4), 32).draw(painter)
