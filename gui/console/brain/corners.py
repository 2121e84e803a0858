"""Placing the arrays on a picture, by a click on each of their corners."""

from pathlib import Path

from PIL.Image import Image
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtWidgets import QWidget

from bci.errors import InputError
from bci.recording.layout import Layout
from bci.recording.layout.anatomy import Corner
from bci.reports.brain.on_picture import OnPicture, corner_contacts, read_picture
from bci.reports.brain.view import View

from ..widgets.basic import button, column, label, row, show_text
from ..widgets.contacts import ContactMap, Disc
from .canvas import Canvas


class CornerPicker(QWidget):
    """`finished` gives the corners once every array is placed or skipped."""

    finished = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.canvas, self._guide, self.prompt = Canvas(), ContactMap(), label()
        self.canvas.setCursor(Qt.CursorShape.CrossCursor)
        self.canvas.pointed.connect(self._point)
        self._guide.setFixedWidth(220)
        self.skip = button("This array is not in the picture", self._next_array)
        self._picture = Image()
        self._layout = Layout({}, "")
        self._arrays: list[list[str]] = []
        self._placed: list[Corner] = []
        self._clicked: list[Corner] = []
        self.setLayout(
            column(row((self.prompt, 1), self.skip), (row((self.canvas, 1), self._guide), 1))
        )

    def begin(self, picture: Path, layout: Layout) -> None:
        self._picture, self._layout, self._placed = read_picture(picture), layout, []
        self._arrays = [corner_contacts(layout, array) for array in layout.arrays()]
        self._clicked, self.canvas.view = [], View(zoom=0)
        self._ask()

    def _ask(self, problem: str = "") -> None:
        corners = self._arrays[0]
        wanted = corners[len(self._clicked)]
        done = zip(corners, self._clicked, strict=False)
        backdrop = OnPicture(self._picture, self._layout, self._placed)
        backdrop.mark(dict(done))
        self.canvas.backdrop = backdrop
        self.canvas.update()
        self._guide.show_discs(self._layout, {wanted: Disc("black", ringed=True)})
        count = f"{len(self._clicked) + 1} of {len(corners)}"
        text = f"{problem} Click the middle of contact {wanted} in the picture ({count})."
        show_text(self.prompt, text.strip(), "problem" if problem else "verdict")

    def _point(self, at: QPointF) -> None:
        assert isinstance(self.canvas.backdrop, OnPicture)
        size = (self.canvas.width(), self.canvas.height())
        across, down = self.canvas.backdrop.shares_at((at.x(), at.y()), self.canvas.view, size)
        name = self._arrays[0][len(self._clicked)]
        self._clicked.append(Corner(self._layout.positions_mm[name], across, down))
        if len(self._clicked) < len(self._arrays[0]):
            self._ask()
            return
        try:
            OnPicture(self._picture, self._layout, self._clicked)
        except InputError as error:
            self._clicked = []
            self._ask(str(error))
        else:
            self._placed += self._clicked
            self._next_array()

    def _next_array(self) -> None:
        self._arrays, self._clicked = self._arrays[1:], []
        if self._arrays:
            self._ask()
        else:
            self.finished.emit(tuple(self._placed))
