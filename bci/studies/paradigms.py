"""The paradigms, as the commands and the console offer them."""

from dataclasses import dataclass
from importlib import import_module
from typing import Any

from bci.loop.task import HAND


@dataclass(frozen=True)
class Paradigm:
    """Besides the hand's, each has `studies/NAME/{study,feedback}.py` and `reports/NAME.py`."""

    title: str
    screening: dict[str, str]
    feedback: dict[str, str]
    """Both are shipped protocols, by what the console calls them."""


PARADIGMS = {
    HAND: Paradigm(
        "Opening the hand",
        {"Cued trials": "hand-screening"},
        {
            "Cued trials": "hand-feedback",
            "Cued, classic adaptation": "hand-classic",
            "Free use, no cues": "hand-free",
        },
    ),
    "fingers": Paradigm(
        "Single fingers",
        {"Three fingers": "fingers-screening"},
        {"Cued trials": "fingers-feedback"},
    ),
    "force": Paradigm(
        "Grip force",
        {
            "Power grasp": "force-power",
            "Pinch": "force-pinch",
            "Power grasp, imagined": "force-power-imagined",
            "Pinch, imagined": "force-pinch-imagined",
        },
        {"Cued trials": "force-feedback"},
    ),
    "reach": Paradigm(
        "Reaching in 3D", {"Tracked reaches": "reach-screening"}, {"Cued trials": "reach-feedback"}
    ),
}


def part_of(paradigm: str, part: str) -> Any:
    """Loaded only when it is needed, since a study brings heavy libraries."""
    return import_module(f"bci.studies.{paradigm}.{part}")
