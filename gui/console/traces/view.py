"""The traces with their controls and keys, fed live or read from a recording."""

from collections.abc import Mapping, Sequence

from PySide6 import QtCore
from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent, QShowEvent, QWheelEvent
from PySide6.QtWidgets import QAbstractSpinBox, QComboBox, QLineEdit, QWidget

from bci.arrays import Samples
from bci.recording.layout import Layout
from bci.recording.recording import Recording
from bci.recording.signal import Signal

from ..widgets.basic import column
from .canvas import Canvas
from .controls import Controls
from .history import History
from .marks import Mark
from .scores import Scores
from .settings import SPANS_S, Settings, Which
from .sheet import Sheet

_Key = Qt.Key
_GAIN_KEYS = {_Key.Key_Up: 1, _Key.Key_Down: -1}
_GAIN_SIGNS = {_Key.Key_Plus: 1, _Key.Key_Equal: 1, _Key.Key_Minus: -1}
_PAGE_KEYS = {_Key.Key_PageUp: -1, _Key.Key_PageDown: 1}
_SPAN_KEYS = {_Key.Key_Home: -1, _Key.Key_End: 1}
_TIME_KEYS = {_Key.Key_Left: -1, _Key.Key_Right: 1}
_WHEEL_NOTCH = 120


class TraceView(QWidget):
    sought = QtCore.Signal(int)
    """In a recording: the reader asks to go to this sample."""

    def __init__(self) -> None:
        super().__init__()
        self.settings, self.canvas = Settings(), Canvas()
        self.controls = Controls(self.canvas, self.settings)
        self._wheel = 0
        self.canvas.clicked.connect(self.sought)
        self.setLayout(layout := column(self.controls, (self.canvas, 1)))
        layout.setSpacing(4)
        self.clear()

    @property
    def shown(self) -> list[str]:
        return [each.label for each in self.canvas.sheet.traces] if self.canvas.sheet else []

    def clear(self, notice: str = "") -> None:
        self.canvas.sheet, self.canvas.notice, self.canvas.selection = None, notice, None
        self.canvas.arrange()

    def begin(
        self,
        signal: Signal,
        layout: Layout | None = None,
        preferred: Sequence[str] = (),
        scored: bool = False,
    ) -> None:
        """Follow a live signal, which `add_samples` supplies."""
        history = History(round(SPANS_S[-1] * signal.rate_hz))
        self._show(Sheet(history, signal, layout, self.settings), preferred, scored)

    def open(
        self,
        recording: Recording,
        layout: Layout | None = None,
        preferred: Sequence[str] = (),
        scored: bool = False,
    ) -> None:
        """Show a recording around the sample that `go_to` names. Only that stretch is read."""
        sheet = Sheet(recording, recording.signal, layout, self.settings)
        sheet.cursor, before, page = 0, self.canvas.sheet, self.settings.page
        self._show(sheet, preferred, scored)
        if before and isinstance(before.source, Recording) and before.source.path == recording.path:
            sheet.keep_gain_of(before)
            self.controls.change(page=page)

    def go_to(self, sample: int) -> None:
        if sheet := self.canvas.sheet:
            sheet.cursor = sample
            self.canvas.update()

    def add_samples(self, first_sample: int, block: Samples, after_gap: bool = False) -> None:
        """`block` is (channels, samples), and is kept. All the work waits for the next paint."""
        if (sheet := self.canvas.sheet) and isinstance(sheet.source, History):
            sheet.source.add(first_sample, block, after_gap)
            if sheet.scores:
                sheet.scores.forget_before(first_sample - round(SPANS_S[-1] * sheet.rate_hz))
            self.canvas.scroll_on()

    def add_score(self, sample: int, score: float | None, threshold: float) -> None:
        if (sheet := self.canvas.sheet) and sheet.scores:
            sheet.scores.add(sample, score, threshold)

    def set_marks(self, marks: Sequence[Mark]) -> None:
        if sheet := self.canvas.sheet:
            had, sheet.marks = bool(sheet.marks), list(marks)
            if had != bool(marks):
                self.canvas.arrange()
            self.canvas.scroll_on()

    def set_left_out(self, remarks: Mapping[str, str]) -> None:
        """These contacts get a word after their names, and no part in the common average."""
        if (sheet := self.canvas.sheet) and sheet.left_out != remarks:
            sheet.left_out = dict(remarks)
            self.canvas.arrange()

    def set_preferred(self, names: Sequence[str]) -> None:
        if (sheet := self.canvas.sheet) and sheet.preferred != list(names):
            sheet.preferred = list(names)
            self.canvas.arrange()

    def reveal(self, name: str) -> None:
        if (sheet := self.canvas.sheet) is None or name not in sheet.montage.names:
            return
        if name not in sheet.names:
            self.controls.change(which=Which.CHOSEN, chosen=frozenset({*sheet.names, name}))
        (trace,) = sheet.montage.traces([name], self.settings.reference, sheet.left_out)
        self.controls.change(page=next(n for n, own in enumerate(sheet.pages) if trace in own))

    def _show(self, sheet: Sheet, preferred: Sequence[str], scored: bool) -> None:
        sheet.preferred, sheet.scores = list(preferred), Scores() if scored else None
        self.canvas.sheet, self.canvas.selection = sheet, None
        self.controls.change(page=0)

    def showEvent(self, event: QShowEvent) -> None:
        # Keys that the focused widget has no use for reach the window. A text field takes more.
        window = self.window()
        for each in (window, *window.findChildren(QLineEdit)):
            if not isinstance(each.parent(), QAbstractSpinBox | QComboBox):
                each.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() != QEvent.Type.KeyPress or not isinstance(event, QKeyEvent):
            return False
        field = watched if isinstance(watched, QLineEdit) else None
        return self.isVisible() and self._obey(event, field)

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._wheel += event.angleDelta().y()
        if self.canvas.sheet and (notches := int(self._wheel / _WHEEL_NOTCH)):
            self._wheel = 0
            self.controls.turn_page(-notches)

    def _obey(self, event: QKeyEvent, field: QLineEdit | None) -> bool:
        """Whatever would write in a field, or move about in its text, is left to it."""
        if (sheet := self.canvas.sheet) is None:
            return False
        key, held = event.key(), event.modifiers()
        writing = field is not None and bool(field.text())
        signs = _GAIN_SIGNS if not field or held == Qt.KeyboardModifier.ControlModifier else {}
        if key in (gains := _GAIN_KEYS | signs):
            self.controls.magnify(gains[_Key(key)])
        elif key in _PAGE_KEYS:
            self.controls.turn_page(_PAGE_KEYS[_Key(key)])
        elif key in _SPAN_KEYS and not writing:
            self.controls.lengthen(_SPAN_KEYS[_Key(key)])
        elif key in _TIME_KEYS and not writing and sheet.cursor is not None:
            stride = sheet.span if held & Qt.KeyboardModifier.ShiftModifier else sheet.span // 4
            self.sought.emit(sheet.cursor + _TIME_KEYS[_Key(key)] * stride)
        else:
            return False
        return True
