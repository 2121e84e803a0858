"""Choosing what to draw the contacts on, and bringing their positions into its space."""

from pathlib import Path

import numpy as np

from bci.arrays import Floats
from bci.errors import InputError
from bci.recording.layout import Layout
from bci.recording.layout.anatomy import Anatomy
from bci.recording.layout.spaces import Frame, frame_of, in_space
from bci.recording.recording import Located
from bci.reports.brain.brains import Brain, own_brain, template_brain
from bci.reports.brain.fit import check_scale, fit_contacts
from bci.reports.brain.on_cortex import OnCortex
from bci.reports.brain.on_picture import OnPicture, read_picture
from bci.reports.brain.simulated import over_the_hand_area
from bci.reports.brain.surface_files import transformed
from bci.reports.brain.view import Backdrop

_MNI305_TO_MNI152 = np.array(
    [
        [0.9975, -0.0073, 0.0176, -0.0429],
        [0.0146, 1.0009, -0.0024, 1.5496],
        [-0.0130, -0.0093, 0.9971, 1.1840],
        [0.0, 0.0, 0.0, 1.0],
    ]
)
"""FreeSurfer's affine map between the two templates."""
_TEMPLATES: tuple[Frame, ...] = ("MNI305", "MNI152")
_OWN: tuple[Frame, ...] = ("ScanRAS", "fsnative")
_CREDIT = "The template is FreeSurfer's fsaverage5. A patient's sulci may lie a centimetre away."


def place(layout: Layout, anatomy: Anatomy | None, simulated: bool) -> Backdrop | str:
    """The contacts on a picture or a brain; or else the reason why they have only the flat grid."""
    try:
        return _place(layout, anatomy or Anatomy(), simulated)
    except InputError as error:
        return str(error)


def check_anatomy(anatomy: Anatomy | None) -> None:
    """Raise `InputError` for a space or a surface that cannot be used, before any long work."""
    if anatomy and anatomy.space and not frame_of(anatomy.space):
        raise InputError(
            f"'{anatomy.space}' is not a space that can be drawn. Give MNI152, MNI305, ACPC, "
            f"ScanRAS or fsnative."
        )
    if anatomy and anatomy.surface:
        own_brain(Path(anatomy.surface))


def _place(layout: Layout, anatomy: Anatomy, simulated: bool) -> Backdrop:
    if anatomy.picture and anatomy.corners:
        return OnPicture(read_picture(Path(anatomy.picture)), layout, anatomy.corners)
    if not layout.to_scale and not layout.assumed:
        raise InputError("The positions are not lengths: they may be pixels or voxels.")
    if not any(z for _, _, z in layout.positions_mm.values()):
        if not simulated:
            raise InputError("The contacts have no coordinates in the head.")
        brain = template_brain()
        draped = Layout(over_the_hand_area(layout, brain), "")
        remark = (
            "The simulated implant is given a plausible place over the left hemisphere's hand area."
        )
        return OnCortex(brain, *fit_contacts(draped, brain, {}), [remark, _CREDIT])
    positions, space = _choose_table(layout, anatomy)
    points = np.array(list(positions.values()))
    check_scale(points)
    brain, to_brain, remarks = _choose_brain(space, anatomy.surface)
    stated = ", as the user stated" * bool(anatomy.space)
    remarks = [f"The positions are in {space}{stated}.", *remarks, *[_CREDIT] * brain.is_template]
    pairs = zip(positions, transformed(to_brain, points).tolist(), strict=True)
    moved = Layout({name: (x, y, z) for name, (x, y, z) in pairs}, "")
    return OnCortex(brain, *fit_contacts(moved, brain, positions.sides), remarks)


def _choose_table(layout: Layout, anatomy: Anatomy) -> tuple[Located, str]:
    """Of the tables that came with the recording, the one to draw, and its space."""
    check_anatomy(Anatomy(space=anatomy.space))
    given = in_space(layout.positions_mm, anatomy.space)
    main = given if isinstance(given, Located) else Located(given)
    tables = [each for each in (main, *main.elsewhere) if each]
    wanted = _OWN + _TEMPLATES if anatomy.surface else _TEMPLATES + _OWN
    table = next((t for frame in wanted for t in tables if frame_of(t.space) == frame), main)
    if not frame_of(space := table.space):
        said = f"is given as '{space[:40]}', which does not place them" if space else "is not given"
        raise InputError(
            f"The space of the positions {said}. If you know it, state it in the set-up, or with "
            f"--space."
        )
    return table, space


def _choose_brain(space: str, surface: str | None) -> tuple[Brain, Floats, list[str]]:
    """The brain, the (4, 4) map from the space into its coordinates, and what to say of them."""
    frame = frame_of(space)
    if frame in _TEMPLATES:
        to_brain = np.linalg.inv(_MNI305_TO_MNI152) if frame == "MNI152" else np.eye(4)
        unused = "The patient's own surface is not used, since it is not in a template's space."
        return template_brain(), to_brain, [unused] * bool(surface)
    if not surface:
        raise InputError(
            f"The positions are in the patient's own space ({space}), which needs their own "
            f"surface. Choose it in the set-up, or with --surface."
        )
    brain = own_brain(Path(surface))
    if frame == "ScanRAS":
        assumed = "The surface states no offset from the scanner's coordinates, so none is applied."
        return brain, np.eye(4), [assumed] * (not brain.in_scanner)
    if brain.to_scanner is None and brain.in_scanner:
        raise InputError(
            "The positions are in FreeSurfer's surface coordinates, but the surface is in the "
            "scanner's and does not state the offset. Choose FreeSurfer's own lh.pial."
        )
    return brain, np.eye(4) if brain.to_scanner is None else brain.to_scanner, []
