"""A small copy of the patient's hand."""

from functools import lru_cache

from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from .appearance import SKIN_TONES
from .console_session import Session
from .console_style import INK
from .hand_pose import HandPose
from .hand_renderer import HandRenderer
from .skin import DEFAULT_TONE

# Small and coarse, because the decoder and the patient's own window need the processor more.
_DRAWN_HEIGHT_PX = 360
_STEPS = 24


@lru_cache(maxsize=1)
def _renderer(hand: str, skin: str) -> HandRenderer:
    return HandRenderer(_DRAWN_HEIGHT_PX, SKIN_TONES.get(skin, DEFAULT_TONE), hand=hand)


class HandCopy(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.setMinimumSize(140, 140)
        self._session = session
        self.aperture = 0.0

    def show_aperture(self, aperture: float) -> None:
        if (rounded := round(aperture * _STEPS) / _STEPS) != self.aperture:
            self.aperture = rounded
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        setup = self._session.setup
        hand = _renderer(setup.hand, setup.skin).render(HandPose.from_aperture(self.aperture))
        scale = min(self.width() / hand.width(), self.height() / hand.height())
        width, height = scale * hand.width(), scale * hand.height()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(INK))
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.translate(self.width() / 2, self.height())
            painter.drawImage(QRectF(-width / 2, -height, width, height), hand)
