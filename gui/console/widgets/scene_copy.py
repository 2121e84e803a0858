"""A small copy of the patient's scene."""

import threading
from contextlib import suppress
from functools import lru_cache

from PySide6.QtCore import QRectF, Qt, QTimer
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from bci.errors import InputError
from bci.loop.protocol import NO_TASK, Protocol
from bci.registry.entries import OWN_PACKAGE
from bci.registry.paradigms import find_paradigm, paradigm_name
from bci.server.scene import (
    DEFAULT_PALM,
    DEFAULT_SKIN,
    PALMS,
    SKINS,
    Look,
    State,
    can_show_clip,
    why_it_failed,
)

from ...patient.backdrop import BACKGROUND
from ...patient.clip_scene import scene_for
from ..session import Session

# Small and coarse, because the decoder and the patient's own window need the processor more.
_DRAWN_HEIGHT_PX = 360
_APERTURE_STEPS = 24
_scene = lru_cache(maxsize=2)(scene_for)
_PATIENCE_S, _LOOK_AGAIN_MS = 0.5, 200
_warming: dict[str, threading.Thread] = {}


def _is_warm(look: Look) -> bool:
    """Whether the scene can be made at once. If not, that is seen to on another thread.

    The drawn hand's kernels take seconds to compile after an installation, and the hold button
    must not wait for that. A plug-in's scene is left alone, as it may not bear another thread.
    """
    paradigm = find_paradigm(look.paradigm)
    is_filmed = look.clip and can_show_clip(look.paradigm, look.gesture)
    if is_filmed or (paradigm.scene and paradigm.package != OWN_PACKAGE):
        return True

    def warm() -> None:
        # Painting meets the same error again, and reports it.
        with suppress(Exception):
            _scene(look)

    if (thread := _warming.get(look.paradigm)) is None:
        thread = _warming[look.paradigm] = threading.Thread(target=warm, daemon=True)
        thread.start()
        thread.join(_PATIENCE_S)
    return not thread.is_alive()


class SceneCopy(QWidget):
    def __init__(self, session: Session, aperture_steps: int = _APERTURE_STEPS) -> None:
        super().__init__()
        self.setMinimumSize(140, 140)
        self._session, self._steps = session, aperture_steps
        self._protocol: Protocol | None = None
        self.state = State()

    def reset(self, protocol: Protocol | None) -> None:
        """Show the start of this protocol's scene."""
        self._protocol, self.state = protocol, State()
        self.update()

    def show_state(self, state: State) -> None:
        state = state._replace(aperture=round(state.aperture * self._steps) / self._steps)
        if state != self.state:
            self.state = state
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), BACKGROUND)
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            try:
                if not _is_warm(look := self._look()):
                    painter.setPen(Qt.GlobalColor.white)
                    painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, "Preparing…")
                    QTimer.singleShot(_LOOK_AGAIN_MS, self, self.update)
                    return
                scene = _scene(look)
                height = min(self.width() / scene.aspect, self.height())
                width = height * scene.aspect
                box = QRectF((self.width() - width) / 2, self.height() - height, width, height)
                scene.paint(painter, box, self.state)
            except InputError as error:
                self._session.complain(str(error))
            except Exception as error:
                self._session.complain(why_it_failed(error))

    def _look(self) -> Look:
        """The patient's own, but in English like the rest of the console."""
        setup, subject = self._session.setup, self._session.subject
        protocol = self._protocol or Protocol(name="idle", task=NO_TASK)
        return Look(
            paradigm=paradigm_name(protocol.task),
            gesture=protocol.gesture,
            radius_m=protocol.radius_m,
            hand=setup.hand,
            skin=setup.skin if setup.skin in SKINS else DEFAULT_SKIN,
            palm=setup.palm if setup.palm in PALMS else DEFAULT_PALM,
            clip=str(subject.results / setup.clip) if subject and setup.clip else None,
            mirror=setup.mirror,
            height_px=_DRAWN_HEIGHT_PX,
        )
