"""The hand that opens and closes."""

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from bci.server.scene import Look, Scene, State

from ..hand.appearance import SKIN_TONES
from ..hand.camera import ASPECT
from ..hand.pose import HandPose
from ..hand.renderer import FLEXION_STEPS, HandRenderer


class HandScene(Scene):
    aspect = ASPECT

    def __init__(self, look: Look) -> None:
        super().__init__(look)
        self._gesture = "wrist" if look.gesture == "wrist" else "fingers"
        self._renderer = HandRenderer(
            look.height_px, SKIN_TONES[look.skin], hand=look.hand, gesture=self._gesture
        )

    def pose(self, state: State) -> HandPose:
        return HandPose.from_aperture(state.aperture, self._gesture)

    def paint(self, painter: QPainter, box: QRectF, state: State) -> None:
        painter.drawImage(box, self._renderer.render(self.pose(state)))

    def costly_poses(self) -> list[HandPose]:
        return [self.pose(State(step / FLEXION_STEPS)) for step in range(FLEXION_STEPS + 1)]

    def prepare(self, pose: HandPose) -> None:
        self._renderer.prepare(pose)
