"""What a scene is: the picture of one paradigm, on the patient's screen or in the console."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from bci.errors import summary
from bci.registry.blame import blame
from bci.registry.paradigms import DEFAULT_PARADIGM, find_paradigm
from bci.server.language.translation import Language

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
    height_px: int = 576
    """A height to prepare pictures at. A scene has this one on a 1366 × 768 screen."""
    clip: str | None = None
    """A prepared clip of a real hand, to show in place of the drawn one where it can be."""
    mirror: bool = False
    """Whether that clip is flipped from left to right."""
    language: Language = field(default_factory=Language)

    def translate(self, english: str) -> str:
        """The text in the patient's language, or as it is if that has no translation of it."""
        return self.language.translate(english)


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


def can_show_clip(paradigm: str, gesture: str) -> bool:
    """A clip from fist to open stands in only for the drawn hand that makes that very movement."""
    scene = find_paradigm(paradigm).scene
    return gesture == "fingers" and scene in (None, find_paradigm(DEFAULT_PARADIGM).scene)


def make_scene(look: Look) -> Scene:
    paradigm = find_paradigm(look.paradigm)
    part = paradigm.scene or find_paradigm(DEFAULT_PARADIGM).scene
    assert part is not None
    scene: Scene = paradigm.load(part, Scene)(look)
    return scene
