"""The window that the patient watches."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QKeyEvent, QPainter, QPaintEvent, QPixmap
from PySide6.QtWidgets import QWidget

from bci.server.messages import CommandMessage

from .backdrop import hand_area, paint_backdrop
from .captions import Captions, captions_for
from .hand_motion import HandMotion
from .hand_pose import HandPose
from .hand_renderer import HandRenderer

TITLE = "bci: patient"

# One size for every window: a new pose then costs the same on any screen, and resizing costs
# nothing. It is the hand's own size at 1366 × 768.
_DRAWN_HEIGHT_PX = 576


class PatientWindow(QWidget):
    """The cue and the hand. It has no socket and no clock: `advance` drives it."""

    def __init__(self) -> None:
        super().__init__()
        self.setWindowTitle(TITLE)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMinimumSize(480, 360)
        self.resize(1024, 700)
        self.captions = Captions()
        self.pose = HandPose.from_aperture(0.0)
        self._motion = HandMotion()
        self._renderer = HandRenderer(_DRAWN_HEIGHT_PX)
        self._backdrop = QPixmap()

    def advance(self, message: CommandMessage, now_s: float) -> None:
        """Show the newest `message` at time `now_s`, repainting only what has changed."""
        self._motion.follow(message, now_s)
        pose = HandPose.from_aperture(self._motion.aperture(now_s))
        if pose != self.pose:
            self.pose = pose
            self.update(hand_area(self.size()))
        captions = captions_for(message, self.captions)
        if captions != self.captions:
            self.captions = captions
            self._backdrop = QPixmap()
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        self._refresh_backdrop()
        hand = self._renderer.render(self.pose)
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._backdrop)
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.drawImage(QRectF(hand_area(self.size())), hand)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_F11 and not event.isAutoRepeat():
            self.setWindowState(self.windowState() ^ Qt.WindowState.WindowFullScreen)
        else:
            super().keyPressEvent(event)

    def _refresh_backdrop(self) -> None:
        """Lay the words out again only when they, the size or the screen have changed."""
        ratio = self.devicePixelRatioF()
        if self._backdrop.size() == self.size() * ratio:
            return
        self._backdrop = QPixmap(self.size() * ratio)
        self._backdrop.setDevicePixelRatio(ratio)
        with QPainter(self._backdrop) as painter:
            paint_backdrop(painter, self.size(), self.captions)
