"""What a scene is: the picture of one paradigm, on the patient's screen or in the console."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from bci.errors import summary
from bci.registry.blame import blame
from bci.registry.paradigms import DEFAULT_PARADIGM, find_paradigm

if TYPE_CHECKING:
    from PySide6.QtCore import QRectF
    from PySide6.QtGui import QPainter

HANDS = ("left", "right")
SKINS = ("lightest", "light", "medium", "dark", "darkest")
DEFAULT_SKIN = "medium"
PALMS = ("up", "down")
DEFAULT_PALM = "up"


@dataclass(frozen=True, kw_only=True)
class Look:
    """What stays the same throughout a run."""

    paradigm: str = DEFAULT_PARADIGM
    gesture: str = "fingers"
    hand: str = "right"
    skin: str = DEFAULT_SKIN
    palm: str = DEFAULT_PALM
    radius_m: float = 0.08
    # The hand is drawn at one size for every window, so a new pose costs the same on any screen and
    # resizing costs nothing. This is the size at which it appears on a 1366 × 768 screen.
    height_px: int = 576


class State(NamedTuple):
    """What is to be drawn now. The fields mean the same as in the messages."""

    aperture: float = 0.0
    pose: tuple[float, ...] | None = None
    target: tuple[float, ...] | None = None


class Scene(ABC):
    """The base class of scenes. A paradigm names its subclass under `scene`.

    A scene runs only in the processes that show a window.
    """

    aspect: float = 1.0
    """Its width over its height."""

    def __init__(self, look: Look) -> None:
        self.look = look

    @abstractmethod
    def paint(self, painter: "QPainter", box: "QRectF", state: State) -> None:
        """Draw the state inside `box`, on a dark background."""

    def costly_poses(self) -> Sequence[Any]:
        """The poses that are worth drawing ahead of time, in the order in which they are needed."""
        return []

    def prepare(self, pose: Any) -> None:
        """Draw one of the costly poses, and keep the picture."""
        return


def why_it_failed(error: Exception) -> str:
    """Describe a painting error for the operator. Qt would only print it, where nobody looks."""
    return f"The scene cannot be drawn. {blame(error) or summary(error) + '.'}"


def make_scene(look: Look) -> Scene:
    paradigm = find_paradigm(look.paradigm)
    part = paradigm.scene or find_paradigm(DEFAULT_PARADIGM).scene
    assert part is not None
    scene: Scene = paradigm.load(part, Scene)(look)
    return scene
