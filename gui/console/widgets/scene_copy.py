"""A small copy of the patient's scene."""

from functools import lru_cache

from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from bci.loop.protocol import NO_TASK, Protocol
from bci.registry.paradigms import paradigm_name
from bci.server.scene import DEFAULT_SKIN, Look, State, make_scene, why_it_failed

from ...hand.appearance import SKIN_TONES
from ..session import Session
from ..style import INK

# Small and coarse, because the decoder and the patient's own window need the processor more.
_DRAWN_HEIGHT_PX = 360
_APERTURE_STEPS = 24
_scene = lru_cache(maxsize=2)(make_scene)


class SceneCopy(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.setMinimumSize(140, 140)
        self._session = session
        self._protocol: Protocol | None = None
        self.state = State()

    def reset(self, protocol: Protocol | None) -> None:
        """Show the start of this protocol's scene."""
        self._protocol, self.state = protocol, State()
        self.update()

    def show_state(self, state: State) -> None:
        state = state._replace(aperture=round(state.aperture * _APERTURE_STEPS) / _APERTURE_STEPS)
        if state != self.state:
            self.state = state
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        setup, protocol = self._session.setup, self._protocol or Protocol(name="idle", task=NO_TASK)
        look = Look(
            paradigm=paradigm_name(protocol.task),
            gesture=protocol.gesture,
            radius_m=protocol.radius_m,
            hand=setup.hand,
            skin=setup.skin if setup.skin in SKIN_TONES else DEFAULT_SKIN,
            palm=setup.palm,
            height_px=_DRAWN_HEIGHT_PX,
        )
        scene = _scene(look)
        height = min(self.width() / scene.aspect, self.height())
        width = height * scene.aspect
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(INK))
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            box = QRectF((self.width() - width) / 2, self.height() - height, width, height)
            try:
                scene.paint(painter, box, self.state)
            except Exception as error:
                self._session.complain(why_it_failed(error))
