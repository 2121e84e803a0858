"""A real hand, from a clinic's own clip."""

from pathlib import Path

from PySide6.QtCore import QRectF
from PySide6.QtGui import QImage, QPainter

from bci.errors import InputError
from bci.server.clip.prepared import read_clip
from bci.server.scene import Look, Scene, State, can_show_clip, make_scene


class ClipScene(Scene):
    """The pictures stay compressed in memory, so each costs the same, the first time and later."""

    def __init__(self, look: Look) -> None:
        super().__init__(look)
        assert look.clip is not None
        self.clip = read_clip(Path(look.clip))
        self._jpeg, self._image = b"", QImage()
        fist = self._picture(0.0)
        self.aspect = fist.width() / fist.height()

    def paint(self, painter: QPainter, box: QRectF, state: State) -> None:
        picture = self._picture(state.aperture)
        painter.save()
        if self.look.mirror:
            painter.translate(2 * box.center().x(), 0)
            painter.scale(-1, 1)
        painter.drawImage(box, picture)
        painter.restore()

    def _picture(self, aperture: float) -> QImage:
        if (jpeg := self.clip.at(aperture)) is not self._jpeg:
            if (image := QImage.fromData(jpeg)).isNull():
                raise InputError(f"The clip {self.look.clip} is damaged. Choose the video again.")
            self._jpeg, self._image = jpeg, image
        return self._image


def scene_for(look: Look) -> Scene:
    """The clip, if there is one and it can show the movement. Otherwise the paradigm's scene."""
    shows_clip = look.clip and can_show_clip(look.paradigm, look.gesture)
    return ClipScene(look) if shows_clip else make_scene(look)
