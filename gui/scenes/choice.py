"""Each paradigm's scene."""

from .base import Look, Scene
from .force import ForceScene
from .hand import FingersScene, HandScene
from .reach import ReachScene

SCENES: dict[str, type[Scene]] = {
    "hand": HandScene,
    "fingers": FingersScene,
    "force": ForceScene,
    "reach": ReachScene,
}


def make_scene(look: Look) -> Scene:
    return SCENES[look.paradigm](look)
