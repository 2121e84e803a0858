"""A plausible place on the template for the simulated patient's implant.

The simulator works in a plane. The place is for drawing only, so it changes no signal or model.
"""

import numpy as np
from scipy.spatial import ConvexHull

from bci.arrays import Floats
from bci.errors import InputError
from bci.recording.layout import Layout, groups_in_names
from bci.recording.recording import Position
from bci.reports.brain.brains import Brain
from bci.reports.brain.view import View

HAND_KNOB_MM = np.array([-38.0, -22.0, 62.0])
"""Where the left precentral gyrus moves the right hand, roughly, in MNI coordinates."""
_OUTWARDS = np.array([-0.62, -0.05, 0.78])
_HEAD_RADIUS_MM = 65.0
_WIDEST_MM = 80.0
_ENTRIES_APART_MM, _SHAFT_MM = 11.0, 35.0


def over_the_hand_area(layout: Layout, brain: Brain) -> dict[str, Position]:
    """A grid is bent onto the cortex. Shafts enter around the hand knob, the first on it."""
    names = list(layout.positions_mm)
    flat, groups = layout.flat(names), groups_in_names(names)
    shafts = list(dict.fromkeys(groups.values()))
    depths_mm = np.full(len(names), -1.0)
    if len(shafts) > 1 and len(groups) == len(names):
        number = np.array([shafts.index(groups[name]) for name in names])
        depths_mm = 2 + _SHAFT_MM * (flat[:, 0] - flat[:, 0].min()) / (np.ptp(flat[:, 0]) or 1)
        # A sunflower's spiral spreads any number of entries evenly.
        turn = number * np.pi * (3 - np.sqrt(5))
        flat = (_ENTRIES_APART_MM * np.sqrt(number) * [np.cos(turn), np.sin(turn)]).T
    else:
        flat = flat - (flat.min(axis=0) + flat.max(axis=0)) / 2
    if np.ptp(flat, axis=0).max() > _WIDEST_MM:
        raise InputError("The simulated implant is too large to lie over the hand area.")
    points = _wrapped(flat, depths_mm, brain)
    return {name: (x, y, z) for name, (x, y, z) in zip(names, points.tolist(), strict=True)}


def _wrapped(flat_mm: Floats, depths_mm: Floats, brain: Brain) -> Floats:
    """(contacts, 3): the plane is wrapped on a sphere below the hand knob, and each point moved
    along its radius to its depth below the brain's convex hull."""
    axes = View.along(_OUTWARDS).axes
    centre = HAND_KNOB_MM - _HEAD_RADIUS_MM * axes[2]
    angles = np.linalg.norm(flat_mm, axis=1, keepdims=True) / _HEAD_RADIUS_MM
    rays = np.cos(angles) * axes[2] + np.sinc(angles / np.pi) * flat_mm @ axes[:2] / _HEAD_RADIUS_MM
    hull = ConvexHull(brain.outline_mm).equations
    inside_mm = -(hull[:, :3] @ centre + hull[:, 3])
    reach_mm = 1 / (rays @ hull[:, :3].T / inside_mm).max(axis=1)
    return np.asarray(centre + rays * (reach_mm - depths_mm)[:, None])
