"""The window that the patient watches."""

from PySide6.QtCore import QEvent, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QGuiApplication, QKeyEvent, QPainter, QPaintEvent, QPixmap
from PySide6.QtWidgets import QWidget

from bci.loop.protocol import OWN_PHASES
from bci.server.language.notices import TITLE
from bci.server.messages import CommandMessage
from bci.server.scene import Look, State, why_it_failed

from .backdrop import badge_area, hand_area, paint_backdrop
from .captions import Captions, captions_for, withholds_cue
from .clip_scene import scene_for
from .motion import HandMotion


class PatientWindow(QWidget):
    """The cue and the scene. It has no socket and no clock: `advance` drives it."""

    cue_began = Signal(CommandMessage)
    """Emitted with the first message of each new phase or trial."""
    cue_drawn = Signal(CommandMessage)
    """Emitted with the same message, once its picture has been handed to the window system."""
    hold_asked = Signal()
    """Esc was pressed here. The hold key must work whichever window has the focus."""
    scene_failed = Signal(str)
    """Emitted with the reason, the first time that the scene cannot be painted after a cue."""

    def __init__(self, look: Look | None = None) -> None:
        super().__init__()
        look = look or Look()
        self._language = look.language
        self.setWindowTitle(look.translate(TITLE))
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMinimumSize(480, 360)
        self.resize(1024, 700)
        self.captions = Captions()
        self.scene, self.state = scene_for(look), State()
        self._motion = HandMotion()
        self._backdrop = QPixmap()
        self._cue: tuple[str, str, int | None, str] | None = None
        self._undrawn: CommandMessage | None = None
        self._unreported = 0
        self._failing = False

    @property
    def is_up_to_date(self) -> bool:
        """Whether the newest cue has been painted and reported."""
        return self._undrawn is None and self._unreported == 0

    def fill_patients_screen(self) -> None:
        """Show full screen: on a second monitor if there is one, else on the only one."""
        primary = QGuiApplication.primaryScreen()
        screen = next((each for each in QGuiApplication.screens() if each != primary), primary)
        # The keyboard stays with the clinician's screen, where a key holds the hand.
        self.setAttribute(Qt.WidgetAttribute.WA_ShowWithoutActivating, screen != primary)
        self.setScreen(screen)
        self.setGeometry(screen.geometry())
        self.showFullScreen()

    def advance(self, message: CommandMessage, now_s: float) -> None:
        """Show the newest `message` at time `now_s`, repainting only what has changed."""
        self._motion.follow(message, now_s)
        state = self._motion.state(now_s)
        if withholds_cue(message):
            state = state._replace(target=None)
        if state != self.state:
            self.state = state
            self.update(hand_area(self.size(), self.scene.aspect))
        captions = captions_for(message, self.captions)
        if captions != self.captions:
            self.captions = captions
            self._backdrop = QPixmap()
            self.update()
        self._notice_cue(message)

    def paintEvent(self, event: QPaintEvent) -> None:
        self._refresh_backdrop()
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._backdrop)
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            box = QRectF(hand_area(self.size(), self.scene.aspect))
            try:
                self.scene.paint(painter, box, self.state)
            except Exception as error:
                if not self._failing:
                    self.scene_failed.emit(why_it_failed(error))
                self._failing = True
            if self.captions.badge and box.intersects(badge := badge_area(self.size())):
                # A wide scene must not hide that the signal is not the patient's.
                painter.setClipRect(badge)
                painter.drawPixmap(0, 0, self._backdrop)
        if (message := self._undrawn) is not None:
            self._undrawn = None
            self._unreported += 1
            # Qt flushes the picture after this event returns, and before it runs any timer.
            QTimer.singleShot(0, self, lambda: self._report(message))

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.WindowStateChange:
            hidden = self.isFullScreen()
            self.setCursor(Qt.CursorShape.BlankCursor if hidden else Qt.CursorShape.ArrowCursor)
        super().changeEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_F11 and not event.isAutoRepeat():
            self.setWindowState(self.windowState() ^ Qt.WindowState.WindowFullScreen)
        elif event.key() == Qt.Key.Key_Escape and not event.isAutoRepeat():
            self.hold_asked.emit()
        else:
            super().keyPressEvent(event)

    def _report(self, message: CommandMessage) -> None:
        self._unreported -= 1
        self.cue_drawn.emit(message)

    def _notice_cue(self, message: CommandMessage) -> None:
        cue = message.run_id, message.phase, message.trial, message.cue
        if withholds_cue(message):
            if self._undrawn is not None:
                # It never reached the screen, so it is new again if it comes back.
                self._cue = self._undrawn = None
        elif cue != self._cue:
            self._cue, self._undrawn = cue, message
            self._failing &= message.phase in OWN_PHASES
            # Repaint even if the words are the same, so that `cue_drawn` is emitted for this cue.
            self.update()
            self.cue_began.emit(message)

    def _refresh_backdrop(self) -> None:
        """Lay the words out again only when they, the size or the screen have changed."""
        ratio = self.devicePixelRatioF()
        if self._backdrop.size() == self.size() * ratio:
            return
        self._backdrop = QPixmap(self.size() * ratio)
        self._backdrop.setDevicePixelRatio(ratio)
        with QPainter(self._backdrop) as painter:
            paint_backdrop(painter, self.size(), self.captions.translated(self._language))
