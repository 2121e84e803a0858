"""The small parts that the console's steps are built from."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QCoreApplication, QEvent, Qt
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QFrame,
    QLabel,
    QLayout,
    QLineEdit,
    QPushButton,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from ..session import Session
from ..style import INK

Part = QWidget | QLayout | tuple[QWidget | QLayout, int] | None
"""An item of a row or a column. A number with it is its stretch factor; None is empty space."""


class Step(QWidget):
    """One page of the console."""

    title: str
    needs_source = True
    aside: QWidget | None = None
    """While a run is under way the page gives way to the signal, and this stands beside it."""
    keeps_aside = False
    """Whether it also stands beside the page itself."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session

    @property
    def applies(self) -> bool:
        """Whether the page belongs to the chosen paradigm."""
        return True

    def enter(self) -> None:
        """The page has come into view."""

    def leave(self) -> None:
        """The page has gone out of view."""

    def forget(self) -> None:
        """Another subject has been chosen."""

    def tick(self) -> None:
        """Called many times a second, but only while the page is in view."""


def label(text: str = "", role: str = "", *, wrap: bool = True) -> QLabel:
    """Every label is made here, because Qt would otherwise take a user's text for HTML."""
    made = QLabel()
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setWordWrap(wrap)
    show_text(made, text, role)
    return made


def show_text(target: QLabel, text: str, role: str) -> None:
    target.setText(text)
    _give_role(target, role)


def _give_role(target: QWidget, role: str) -> None:
    if target.property("role") != role:
        target.setProperty("role", role)
        target.style().unpolish(target)
        target.style().polish(target)
        # Or it would keep the padding of its former role.
        QCoreApplication.sendEvent(target, QEvent(QEvent.Type.StyleChange))


def button(text: str, action: Callable[[], object], role: str = "") -> QPushButton:
    made = QPushButton(text)
    made.setProperty("role", role)
    made.clicked.connect(lambda: action())
    return made


def emphasise(target: QPushButton, is_main: bool) -> None:
    """A page has one main button, which is whatever should be pressed next."""
    _give_role(target, "main" if is_main else "")


def field(hint: str) -> QLineEdit:
    made = QLineEdit()
    made.setPlaceholderText(hint)
    return made


def menu(choices: Mapping[str, Any] | None = None, letters: int = 12) -> QComboBox:
    """Make a drop-down menu about `letters` wide, so that a long entry cannot widen the window."""
    made = QComboBox()
    made.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    made.setMinimumContentsLength(letters)
    refill(made, choices or {})
    return made


def refill(target: QComboBox, choices: Mapping[str, Any]) -> None:
    target.clear()
    for text, value in choices.items():
        target.addItem(text, value)


def row(*parts: Part) -> QBoxLayout:
    return _box(QBoxLayout.Direction.LeftToRight, parts)


def column(*parts: Part) -> QBoxLayout:
    return _box(QBoxLayout.Direction.TopToBottom, parts)


def card(heading: str, *parts: Part) -> QFrame:
    made = QFrame()
    made.setProperty("role", "card")
    made.setLayout(layout := column(*([label(heading, "heading")] if heading else []), *parts))
    layout.setContentsMargins(10, 8, 10, 8)
    return made


def _box(direction: QBoxLayout.Direction, parts: Sequence[Part]) -> QBoxLayout:
    box = QBoxLayout(direction)
    box.setContentsMargins(0, 0, 0, 0)
    box.setSpacing(8)
    for part in parts:
        item, share = part if isinstance(part, tuple) else (part, 0)
        if item is None:
            box.addStretch(1)
        elif isinstance(item, QLayout):
            box.addLayout(item, share)
        else:
            box.addWidget(item, share)
    return box


def table(*headings: str) -> QTableWidget:
    made = QTableWidget(0, len(headings))
    made.setHorizontalHeaderLabels(headings)
    made.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
    made.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
    made.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)
    made.setShowGrid(False)
    made.verticalHeader().hide()
    made.horizontalHeader().setStretchLastSection(True)
    made.horizontalHeader().setHighlightSections(False)
    made.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
    return made


def fill(target: QTableWidget, rows: Sequence[Sequence[str]]) -> None:
    target.setRowCount(len(rows))
    for down, texts in enumerate(rows):
        for across, text in enumerate(texts):
            target.setItem(down, across, QTableWidgetItem(text))
    for across in range(target.columnCount() - 1):
        target.resizeColumnToContents(across)
        target.setColumnWidth(across, target.columnWidth(across) + 10)
    target.resizeRowsToContents()


def plot(across: str, up: str) -> Any:
    """A plot that cannot be panned or zoomed. Labels are read as HTML, so pass no user's text."""
    made = pg.PlotWidget(background="white", enableMenu=False)
    made.setMouseEnabled(False, False)
    made.hideButtons()
    made.setMinimumSize(120, 90)
    made.sizeHint = made.minimumSize
    made.getPlotItem().layout.setContentsMargins(2, 8, 12, 2)
    for side, text in (("bottom", across), ("left", up)):
        axis = made.getAxis(side)
        axis.setTextPen(INK)
        axis.enableAutoSIPrefix(False)
        axis.setStyle(maxTickLevel=1)
        if text:
            axis.setLabel(text)
    return made


def clock(seconds: float) -> str:
    return "{}:{:02d}".format(*divmod(round(seconds), 60))
