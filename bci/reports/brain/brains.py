"""A brain to draw on: the template that nilearn ships, or the patient's own."""

import threading
from dataclasses import dataclass
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from scipy.spatial import ConvexHull

from bci.arrays import Floats
from bci.errors import InputError
from bci.reports.brain.mesh import Mesh, make_mesh
from bci.reports.brain.surface_files import SurfaceFile, read_surface, surface_files

_WIDEST_HEMISPHERE_MM = 95.0
_HULL_POINTS = 12_000
_FSAVERAGE_VERTICES = (10_242, 40_962, 163_842)
_loading = threading.Lock()


@dataclass(frozen=True, eq=False)
class Brain:
    """In mm, with x to the patient's right, y forwards and z up."""

    meshes: dict[str, Mesh]
    """By left and right, or under both if one file holds the two."""
    hulls: dict[str, Floats]
    """For each hemisphere, (facets, 4): its convex hull's outward normals n and offsets d, so that
    n·p + d is how far p lies outside a facet."""
    outline_mm: Floats
    """(points, 3): the corners of those hulls."""
    midline_mm: float
    to_scanner: Floats | None
    in_scanner: bool
    is_template: bool


def template_brain() -> Brain:
    """FreeSurfer's fsaverage5, which is in MNI305."""
    return own_brain(_template_file())


def own_brain(path: Path) -> Brain:
    files = tuple((each, each.stat().st_mtime_ns) for each in sorted(surface_files(path)))
    # Several maps may ask at once, and should share one copy.
    with _loading:
        return _load(files)


def _template_file() -> Path:
    # Importing nilearn would take seconds, and only its files are needed.
    package = find_spec("nilearn")
    folder = Path(package.origin).parent if package and package.origin else Path()
    if not (file := folder / "datasets/data/fsaverage5/pial_left.gii.gz").is_file():
        raise InputError("The template brain is missing. Install the package nilearn again.")
    return file


@lru_cache(maxsize=2)
def _load(files: tuple[tuple[Path, int], ...]) -> Brain:
    surfaces = [read_surface(path) for path, _ in files]
    sides = {_side_of(each): each for each in surfaces}
    middles = [sides[side].points_mm[:, 0].mean() for side in ("left", "right") if side in sides]
    if len(surfaces) == 2 and (len(middles) < 2 or middles[0] >= middles[1]):
        raise InputError(
            "The surface's left hemisphere does not lie to the left of its right one. The files "
            "may be swapped or mirrored. Export them again."
        )
    points = np.vstack([each.points_mm for each in surfaces])
    points = points[:: max(len(points) // (2 * _HULL_POINTS), 1)]
    low, high = float(points[:, 0].min()), float(points[:, 0].max())
    midline_mm = {"left": high, "right": low}.get(" ".join(sides), (low + high) / 2)
    halves = {
        "left": points[points[:, 0] <= midline_mm],
        "right": points[points[:, 0] >= midline_mm],
    }
    hulls = {side: ConvexHull(halves[side]) for side in halves if side in sides or "both" in sides}
    return Brain(
        {side: make_mesh(each.points_mm, each.triangles) for side, each in sides.items()},
        {side: hull.equations for side, hull in hulls.items()},
        np.vstack([hull.points[hull.vertices] for hull in hulls.values()]),
        midline_mm,
        surfaces[0].to_scanner,
        all(each.in_scanner for each in surfaces),
        _is_fsaverage(*next(iter(sides.items()))),
    )


def _side_of(surface: SurfaceFile) -> str:
    across = surface.points_mm[:, 0]
    if np.ptp(across) > _WIDEST_HEMISPHERE_MM:
        return "both"
    centre_mm = 0 if surface.to_scanner is None else surface.to_scanner[0, 3]
    lies = "left" if across.mean() < centre_mm else "right"
    if surface.side not in (None, lies) and abs(across.mean() - centre_mm) > 20:
        raise InputError(
            f"The surface of the {surface.side} hemisphere lies on the {lies}. The file may be "
            f"misnamed or mirrored. Export it again."
        )
    return surface.side or lies


def _is_fsaverage(side: str, surface: SurfaceFile) -> bool:
    """A finer fsaverage begins with the vertices of a coarser one."""
    if side == "both" or len(surface.points_mm) not in _FSAVERAGE_VERTICES:
        return False
    template = read_surface(_template_file().with_name(f"pial_{side}.gii.gz")).points_mm
    apart_mm = surface.points_mm[: len(template)] - template
    return bool(apart_mm.std(axis=0).max() < 2)
