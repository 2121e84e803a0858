"""The contacts where they lie: on the brain or a picture if that is known, else on a flat grid."""

from collections.abc import Mapping

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QMouseEvent, QPaintEvent, QResizeEvent, QShowEvent, QWheelEvent
from PySide6.QtWidgets import QToolButton, QWidget
from shiboken6 import isValid

from bci.recording.layout import Layout
from bci.recording.layout.anatomy import Anatomy
from bci.reports.brain.placing import place
from bci.reports.brain.view import Backdrop, View

from ..session import Session
from ..widgets.basic import label, menu, row, show_text
from ..widgets.contacts import ContactMap, Disc
from .canvas import Canvas

_BAR_PX = 24
_SIDES = {"the left": (-90, 0), "the right": (90, 0), "above": (0, 90), "below": (180, -90)}
_SIDES |= {"the front": (180, 0), "behind": (0, 0)}
_FLAT = "Flat grid"


class BrainMap(ContactMap):
    """It shows the flat grid while a surface loads, and where there is nothing to draw on."""

    def __init__(self, session: Session, empty: str = "") -> None:
        super().__init__(empty)
        self._session = session
        self.anatomy: Anatomy | None = None
        """What to go by in place of the subject's settings."""
        self.placed: Backdrop | str | None = None
        """What the contacts are on, or why on nothing. None until that is known."""
        self._layout: Layout | None = None
        self._placed_for: object = None
        self._choices: list[View | None] = []
        self.canvas, self._bar, self.note = Canvas(self), QWidget(self), label()
        # Clicks come by way of the map, so that `centres` holds for it as for the flat grid.
        self.canvas.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.canvas.clicked.connect(self.clicked)
        self.canvas.moved.connect(self._describe)
        self.note.setParent(self)
        self.note.setStyleSheet("font-size: 11px; padding: 0 2px")
        self.note.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.views = menu()
        self.views.setToolTip("Drag to turn, drag with Shift to move, and scroll to zoom.")
        self.views.activated.connect(self._choose)
        self.out, self.closer = QToolButton(), QToolButton()
        for tool, text, steps in ((self.out, "−", -2), (self.closer, "+", 2)):
            tool.setText(text)
            tool.setToolTip("Zoom in" if steps > 0 else "Zoom out")
            tool.clicked.connect(lambda _=False, steps=steps: self.canvas.zoom(steps))
        self._bar.setLayout(row((self.views, 1), self.out, self.closer))
        self._arrange()

    @property
    def on_backdrop(self) -> bool:
        return bool(self._choices) and self._choices[self.views.currentIndex()] is not None

    def show_discs(self, layout: Layout | None, discs: Mapping[str, Disc]) -> None:
        super().show_discs(layout, discs)
        self._layout, self.canvas.discs = layout, discs
        self.canvas.update()
        self._follow()

    def centres(self) -> dict[str, QPointF]:
        if not self.on_backdrop:
            return super().centres()
        corner = QPointF(self.canvas.pos())
        return {name: corner + QPointF(*at) for name, at in self.canvas.drawing().centres.items()}

    def _follow(self) -> None:
        """Place the contacts again if they, or what is said of them, have changed."""
        session, layout = self._session, self._layout
        anatomy = self.anatomy or session.setup.anatomy
        simulated = session.simulated or session.origin == "simulated"
        space = layout and getattr(layout.positions_mm, "space", None)
        wanted = layout and (layout, space, anatomy, simulated)
        if wanted == self._placed_for:
            return
        self._placed_for = wanted
        self._take(None)

        def done(placed: Backdrop | str) -> None:
            if isValid(self) and self._placed_for is wanted:
                self._take(placed)

        def work(_: object) -> Backdrop | str:
            assert layout is not None
            if not isinstance(placed := place(layout, anatomy, simulated), str):
                # The first drawing loads compiled code, which must not hold up the window.
                placed.draw(placed.views[0], (1, 1))
            return placed

        if layout:
            session.jobs.start("", work, done, "background")

    def _take(self, placed: Backdrop | str | None) -> None:
        self.placed = placed
        backdrop = self.canvas.backdrop = None if isinstance(placed, str) else placed
        choices: dict[str, View | None] = {}
        if backdrop and backdrop.turns:
            first, *others = backdrop.views
            choices = {"Facing the contacts": first, "The whole brain": first._replace(zoom=0)}
            choices |= {f"Contacts {view.words}": view for view in others}
            choices |= {f"From {side}": View(*angles, 0) for side, angles in _SIDES.items()}
        elif backdrop:
            choices = {"The contacts": View(), "The whole picture": View(zoom=0)}
        choices |= {_FLAT: None} if choices else {}
        was_flat = self.views.currentText() == _FLAT
        self._choices = list(choices.values())
        if choices:
            self.views.clear()
            self.views.addItems(list(choices))
            self.views.setCurrentIndex(len(choices) - 1 if was_flat else 0)
        self._choose()

    def _choose(self) -> None:
        if self._choices and (view := self._choices[self.views.currentIndex()]):
            self.canvas.view = view
        self._arrange()
        self._describe()
        self.canvas.update()
        self.update()

    def _describe(self) -> None:
        placed, lines, role = self.placed, [], "hint"
        if isinstance(placed, str):
            lines = [f"{_FLAT}. {placed}"]
        elif placed is None:
            lines = ["Looking for the brain…"] * bool(self._layout)
        elif self.on_backdrop:
            drawing = self.canvas.drawing()
            far = f"; {len(drawing.hidden)} on the far side" * bool(drawing.hidden)
            lines = [*placed.cautions, drawing.title + far, placed.label]
            role = "problem" if placed.cautions else ""
        show_text(self.note, "\n".join(filter(None, lines)), role)
        self._arrange()

    def _arrange(self) -> None:
        top = _BAR_PX + 2 if self._choices else 0
        note_px = self.note.heightForWidth(self.width()) if self.note.text() else 0
        self.setContentsMargins(0, top, 0, note_px)
        self._bar.setGeometry(0, 0, self.width(), _BAR_PX)
        self._bar.setVisible(bool(self._choices))
        self.note.setGeometry(0, self.height() - note_px, self.width(), note_px)
        self.canvas.setGeometry(self.contentsRect())
        self.canvas.setVisible(self.on_backdrop)
        for tool in (self.out, self.closer):
            tool.setEnabled(self.on_backdrop)

    def showEvent(self, event: QShowEvent) -> None:
        self._follow()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self.on_backdrop:
            super().paintEvent(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self.on_backdrop:
            self.canvas.mousePressEvent(self._for_canvas(event))
        else:
            super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self.on_backdrop:
            self.canvas.mouseMoveEvent(self._for_canvas(event))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self.on_backdrop:
            self.canvas.mouseReleaseEvent(self._for_canvas(event))

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self.on_backdrop:
            self.canvas.wheelEvent(event)

    def _for_canvas(self, event: QMouseEvent) -> QMouseEvent:
        at = event.position() - QPointF(self.canvas.pos())
        held = (event.button(), event.buttons(), event.modifiers())
        return QMouseEvent(event.type(), at, event.globalPosition(), *held)
