"""Each paradigm's scene."""

from .scene import Look, Scene
from .scene_force import ForceScene
from .scene_hand import FingersScene, HandScene
from .scene_reach import ReachScene

SCENES: dict[str, type[Scene]] = {
    "hand": HandScene,
    "fingers": FingersScene,
    "force": ForceScene,
    "reach": ReachScene,
}


def make_scene(look: Look) -> Scene:
    return SCENES[look.paradigm](look)
