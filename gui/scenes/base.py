"""What a scene is: the picture of one paradigm, on the patient's screen or in the console."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from ..hand.appearance import DEFAULT_SKIN
from ..hand.pose import HandPose


@dataclass(frozen=True, kw_only=True)
class Look:
    """What stays the same throughout a run."""

    paradigm: str = "hand"
    gesture: str = "fingers"
    hand: str = "right"
    skin: str = DEFAULT_SKIN
    radius_m: float = 0.08
    # One size for every window: a new pose then costs the same on any screen, and resizing costs
    # nothing. It is the hand's own size at 1366 × 768.
    height_px: int = 576


class State(NamedTuple):
    """As in the messages."""

    aperture: float = 0.0
    pose: tuple[float, ...] | None = None
    target: tuple[float, ...] | None = None


class Scene(ABC):
    """Each is listed in `scenes.py`."""

    aspect: float
    """Its width over its height."""

    def __init__(self, look: Look) -> None:
        self.look = look

    @abstractmethod
    def paint(self, painter: QPainter, box: QRectF, state: State) -> None: ...

    def costly_poses(self) -> list[HandPose]:
        """Those worth drawing ahead of time, the first to be needed first."""
        return []

    def prepare(self, pose: HandPose) -> None:
        """Draw one of them, and keep it."""
        return
