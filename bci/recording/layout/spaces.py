"""The spaces that positions may be in, and the coordsystem.json that states them."""

import re
from pathlib import Path
from typing import Literal

from bci.recording.reading.sidecar_files import entities_of, find_sidecars, read_object
from bci.recording.recording import Arrangement, Located, Position

Frame = Literal["MNI152", "MNI305", "ScanRAS", "fsnative"]
"""What a space comes down to: one of two templates, the patient's MRI as the scanner gave it, or
FreeSurfer's surface coordinates for that MRI. In all, x points right, y forwards and z up."""

_FRAMES: dict[str, Frame] = {
    r"mni|(mni|icbm)152\w*|mnicolin27|ixi549space": "MNI152",
    r"mni305|fsaverage[3-7]?": "MNI305",
    r"acpc|scanras|scanner(ras)?|t1w": "ScanRAS",
    r"fsnative|tkr(ras)?|surface(ras)?": "fsnative",
}
_IN_BIDS = re.compile(
    r"ACPC|ScanRAS|MNI305|MNIColin27|IXI549Space|fsaverage"
    r"|MNI152(Lin|NLin2009[abc](Sym|Asym)|NLin6Sym)"
)
# BIDS has no word for some frames, so they go into the description of the system Other.
_OTHER = "The space is {}, as bci names it"
_UNREGISTERED = "The layout of the contacts, not registered to anatomy"


def frame_of(space: str) -> Frame | None:
    """None for a space that says nothing of where the brain is, such as Other."""
    plain = re.sub(r"[\s_-]", "", space).lower()
    return next((frame for names, frame in _FRAMES.items() if re.fullmatch(names, plain)), None)


def in_space(positions: dict[str, Position], space: str | None) -> dict[str, Position]:
    """The positions in the space that the user states. A flat layout has none to be in."""
    if not space or isinstance(positions, Arrangement) or not any(p[2] for p in positions.values()):
        return positions
    main = positions if isinstance(positions, Located) else Located(positions)
    # A table that is in that space already comes first, and then one whose space is unknown.
    tables = [each for each in (main, *main.elsewhere) if each]
    fitting = (t for frame in (frame_of(space), None) for t in tables if frame_of(t.space) == frame)
    table = next(fitting, main)
    return table.described(space, table.sides)


def stated_system(table: Path) -> tuple[str, str | None]:
    """The space and the unit of an electrodes.tsv. Its name tells the space only if no
    coordsystem.json does."""
    described = read_object(found) if (found := _sidecar_of(table)) else {}
    space, unit = "", None
    for prefix in ("iEEG", "EEG"):
        system = str(described.get(f"{prefix}CoordinateSystem") or "")
        words = str(described.get(f"{prefix}CoordinateSystemDescription"))
        ours = re.fullmatch(_OTHER.format(r"(\w+)"), words) if system == "Other" else None
        space = space or (ours[1] if ours else system)
        unit = unit or described.get(f"{prefix}CoordinateUnits")
    return space or entities_of(table).get("space", ""), str(unit) if unit else None


def describe_system(space: str, unit: str) -> dict[str, str]:
    """The content of a coordsystem.json, from which `stated_system` reads the same frame."""
    if _IN_BIDS.fullmatch(space):
        return {"iEEGCoordinateSystem": space, "iEEGCoordinateUnits": unit}
    frame = frame_of(space)
    return {
        "iEEGCoordinateSystem": "Other",
        "iEEGCoordinateSystemDescription": _OTHER.format(frame) if frame else _UNREGISTERED,
        "iEEGCoordinateUnits": unit,
    }


def _sidecar_of(table: Path) -> Path | None:
    stem, found, _ = table.name.lower().rpartition("electrodes.tsv")
    if not found:
        return None
    if (twin := table.with_name(f"{table.name[: len(stem)]}coordsystem.json")).exists():
        return twin
    space = entities_of(table).get("space")
    inherited = find_sidecars(table, "coordsystem.json")
    return next((each for each in inherited if entities_of(each).get("space") == space), None)
