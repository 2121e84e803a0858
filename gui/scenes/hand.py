"""The hand that opens and closes."""

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from bci.server.scene import Look, Scene, State

from ..hand.camera import ASPECT, VIEWS
from ..hand.pose import HandPose
from ..hand.puppet import Puppet


class HandScene(Scene):
    aspect = ASPECT

    def __init__(self, look: Look) -> None:
        super().__init__(look)
        self._gesture = "wrist" if look.gesture == "wrist" else "fingers"
        self.view = VIEWS[self._gesture, look.palm]
        self._puppet = Puppet(look, self.view)

    def pose(self, state: State) -> HandPose:
        return HandPose.from_aperture(state.aperture, self._gesture)

    def paint(self, painter: QPainter, box: QRectF, state: State) -> None:
        self._puppet.paint(painter, box, self.pose(state).angles_deg())
