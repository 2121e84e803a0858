"""The split screen of Murphy et al. (2016): the target force beside the patient's own."""

from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter

from bci.arrays import Floats
from bci.server.scene import Look, Scene, State

from ..fitted_text import FittedText
from ..hand.anatomy import Capsule
from ..hand.appearance import SKIN_TONES
from ..hand.camera import ASPECT
from ..hand.pose import HandPose
from ..hand.relief import Relief
from ..hand.renderer import HandRenderer
from ..hand.skin import Pixels

_FULL_SQUEEZE_AT = 0.5
"""The share of the maximum force that squeezes the ball fully, so 20, 30 and 40 % look distinct."""
_STEPS = 25
# From dark to bright, so that the force can be read without telling hues apart.
_BALL_COLOURS = np.array([(70, 80, 190), (40, 150, 190), (70, 200, 130), (255, 230, 50)], float)
_WORDS = QColor(226, 232, 238)
_DIVIDER = QColor(70, 84, 100)


class _Grasp(NamedTuple):
    """Each array has two rows: the relaxed grasp, and the fully squeezed one."""

    flexions: Floats
    ball_mm: Floats
    """The centre and the radius."""


_GRASPS = {
    "power": _Grasp(
        np.array([(0.5, 0.42, 0.42, 0.44, 0.46), (0.76, 0.66, 0.66, 0.67, 0.68)]),
        np.array([(-2, 82, 44, 36), (-2, 76, 34, 25)], float),
    ),
    "pinch": _Grasp(
        np.array([(0.1, 0.5, 0.62, 0.7, 0.75), (0.45, 0.56, 0.66, 0.72, 0.76)]),
        np.array([(60, 102, 30, 24), (52, 99, 40, 14)], float),
    ),
}


class _Squeezer(HandRenderer):
    """The hand and the ball share a depth buffer, so that the fingers close around it."""

    def __init__(self, look: Look) -> None:
        super().__init__(look.height_px, SKIN_TONES[look.skin], hand=look.hand)
        self._grasp = _GRASPS.get(look.gesture, _GRASPS["power"])

    def pose(self, force: float) -> HandPose:
        squeeze = round(min(max(force / _FULL_SQUEEZE_AT, 0.0), 1.0) * _STEPS) / _STEPS
        return HandPose(*_between(self._grasp.flexions, squeeze).tolist())

    def _colour(self, relief: Relief, pose: HandPose) -> Pixels:
        relaxed, squeezed = self._grasp.flexions[:, 0]
        squeeze = float(np.clip((pose.thumb - relaxed) / (squeezed - relaxed), 0, 1))
        x, y, z, radius = _between(self._grasp.ball_mm, squeeze).tolist()
        ball = Relief.empty(*relief.cover.shape)
        ball.add(Capsule((x, y, z), (x, y + 0.5, z), radius, radius), self._camera)
        pixels = super()._colour(relief, pose)
        front = (ball.cover > 0) & ((ball.depth_px > relief.depth_px) | (relief.cover < 1))
        behind = pixels[front].view(np.uint8).reshape(-1, 4).astype(np.float64)
        light = ball.light[front, None]
        colour = np.minimum(_between(_BALL_COLOURS, squeeze)[::-1] * light + 70 * light**14, 255)
        nearer = ball.depth_px[front] > relief.depth_px[front]
        share = (ball.cover[front] * np.where(nearer, 1, 1 - relief.cover[front]))[:, None]
        opacity = share + (1 - share) * behind[:, 3:] / 255
        mixed = behind[:, :3] + (colour - behind[:, :3]) * share / np.maximum(opacity, 1e-6)
        pixels[front] = np.hstack([mixed, 255 * opacity]).astype(np.uint8).view(np.uint32)[:, 0]
        return pixels


def _between(stops: Floats, share: float) -> Floats:
    places = np.linspace(0, 1, len(stops))
    return np.array([np.interp(share, places, column) for column in stops.T])


class ForceScene(Scene):
    aspect = 2 * ASPECT

    def __init__(self, look: Look) -> None:
        super().__init__(look)
        self._hand = _Squeezer(look)

    def costly_poses(self) -> list[HandPose]:
        return [self._hand.pose(_FULL_SQUEEZE_AT * step / _STEPS) for step in range(_STEPS + 1)]

    def prepare(self, pose: HandPose) -> None:
        self._hand.prepare(pose)

    def paint(self, painter: QPainter, box: QRectF, state: State) -> None:
        for side, (name, forces) in enumerate((("Target", state.target), ("You", state.pose))):
            half = QRectF(
                box.left() + side * box.width() / 2, box.top(), box.width() / 2, box.height()
            )
            force = forces[0] if forces else 0.0
            painter.drawImage(half, self._hand.render(self._hand.pose(force)))
            painter.setPen(_WORDS)
            words = QRectF(half.left(), half.top(), half.width(), 0.09 * half.height())
            FittedText(f"{name}: {100 * force:.0f} %", words, 0.06 * half.height()).draw(painter)
        painter.fillRect(QRectF(box.center().x() - 1, box.top(), 2, box.height()), _DIVIDER)
