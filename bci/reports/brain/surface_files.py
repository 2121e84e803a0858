"""Reading FreeSurfer's and GIfTI's surface files."""

import gzip
import re
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bci.arrays import Floats
from bci.errors import InputError
from bci.reports.brain.mesh import Triangles

_REMEDY = "Choose a pial surface, such as FreeSurfer's lh.pial or a GIfTI file."
_TWINS = (("lh", "rh"), ("L", "R"), ("left", "right"), ("Left", "Right"), ("LH", "RH"))
_IN_A_FOLDER = ("?h.pial", "?h.pial.T1", "*pial*.gii", "*pial*.gii.gz")
_UNFOLDED = re.compile(r"(?<![a-z])(inflated|infl|sphere|flat)(?![a-z])", re.IGNORECASE)
_SURFACE_AXES = np.array([[-1.0, 0, 0], [0, 0, 1], [0, -1, 0]])
"""Columns: where FreeSurfer's surface coordinates take an MRI's three voxel axes to point."""
_SAVED_IN_SCANNER = np.array([2, 1, 20], ">i4").tobytes() + b"valid"
"""How the footer begins after `mris_convert --to-scanner`. nibabel passes over such a footer."""
_GIFTI_SCANNER = 1
_SIZES_MM = (30.0, 300.0)


class SurfaceFile(NamedTuple):
    points_mm: Floats
    """(vertices, 3), in the scanner's coordinates."""
    triangles: Triangles
    to_scanner: Floats | None
    """(4, 4), from FreeSurfer's surface coordinates. None if the file does not say."""
    in_scanner: bool
    """Whether the file says how its points lie in the scanner's coordinates."""
    side: str | None


def surface_files(path: Path) -> list[Path]:
    """The file and its other hemisphere, if that lies beside it. A folder is searched for them."""
    if path.is_dir():
        folders = (path, path / "surf", path / "anat")
        found = (
            f for folder in folders for name in _IN_A_FOLDER for f in sorted(folder.glob(name))
        )
        if (first := next((each for each in found if each.is_file()), None)) is None:
            raise InputError(f"The folder of the surface holds no pial surface. {_REMEDY}")
        path = first
    if not path.is_file():
        raise InputError(f"The surface file is not there. {_REMEDY}")
    if _UNFOLDED.search(path.name):
        raise InputError(f"The surface is inflated or flattened, so no contact fits it. {_REMEDY}")
    twin = path.with_name(_side_and_twin(path.name)[1])
    return [path, twin] if twin != path and twin.is_file() else [path]


def read_surface(path: Path) -> SurfaceFile:
    """No message names the file, since messages reach reports and it may be named for a patient."""
    is_gifti = path.name.lower().endswith((".gii", ".gii.gz"))
    try:
        surface = _read_gifti(path) if is_gifti else _read_freesurfer(path)
        points, triangles = surface.points_mm, surface.triangles
        whole = np.isfinite(points).all() and 0 <= triangles.min() < triangles.max() < len(points)
        if not whole or points.shape[1] != 3 or triangles.shape[1] != 3:
            raise ValueError("not a mesh")
    except Exception as error:  # nibabel raises many kinds, according to the damage.
        cause = error.strerror if isinstance(error, OSError) else None
        raise InputError(
            f"The surface file cannot be read ({cause or 'it is damaged, or holds no surface'}). "
            f"{_REMEDY}"
        ) from error
    if not _SIZES_MM[0] <= (size_mm := np.ptp(points, axis=0).max()) <= _SIZES_MM[1]:
        raise InputError(f"The surface is {size_mm:.3g} mm long, unlike a brain. {_REMEDY}")
    return surface


def transformed(matrix: Floats, points: Floats) -> Floats:
    return np.asarray(points @ matrix[:3, :3].T + matrix[:3, 3])


def _side_and_twin(name: str) -> tuple[str | None, str]:
    for pair in _TWINS:
        for side, own, other in zip(("left", "right"), pair, pair[::-1], strict=True):
            # The last one counts, since a subject's ID comes first and may hold a lone L.
            if found := list(re.finditer(rf"(?<![A-Za-z0-9]){own}(?![A-Za-z0-9])", name)):
                return side, name[: found[-1].start()] + other + name[found[-1].end() :]
    return None, name


def _to_scanner(voxel_axes: Floats, centre_mm: Floats) -> Floats:
    """For the conformed MRI that FreeSurfer works on, this only adds `centre_mm`, its c_ras."""
    matrix = np.eye(4)
    matrix[:3, 3] = centre_mm
    if np.isclose(abs(np.linalg.det(voxel_axes)), 1, atol=0.01):
        matrix[:3, :3] = voxel_axes @ _SURFACE_AXES.T
    return matrix


def _read_freesurfer(path: Path) -> SurfaceFile:
    from nibabel.freesurfer import read_geometry

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "No volume information|Unknown extension code")
        points, triangles, volume = read_geometry(path, read_metadata=True)
    to_scanner = None
    if str(volume.get("valid", "0")).startswith("1"):
        axes = np.column_stack([volume[f"{axis}ras"] for axis in "xyz"])
        to_scanner = _to_scanner(axes, volume["cras"])
    converted = _SAVED_IN_SCANNER in path.read_bytes()
    if to_scanner is not None and not converted:
        points = transformed(to_scanner, points)
    in_scanner = converted or to_scanner is not None
    side = _side_and_twin(path.name)[0]
    return SurfaceFile(points, triangles.astype(np.int32), to_scanner, in_scanner, side)


def _read_gifti(path: Path) -> SurfaceFile:
    from nibabel.gifti import GiftiImage

    content = path.read_bytes()
    image = GiftiImage.from_bytes(
        gzip.decompress(content) if content[:2] == b"\x1f\x8b" else content
    )
    vertices = image.get_arrays_from_intent("pointset")[0]
    triangles = image.get_arrays_from_intent("triangle")[0].data.astype(np.int32)
    points, system = vertices.data.astype(float), vertices.coordsys
    said = {**image.meta, **vertices.meta}
    to_scanner = None
    if "VolGeomC_R" in said:
        *axes, centre = ([float(said.get(f"VolGeom{v}_{k}", 0)) for k in "RAS"] for v in "XYZC")
        to_scanner = _to_scanner(np.transpose(axes), np.array(centre))
    if system.xformspace == _GIFTI_SCANNER != system.dataspace:
        stated = np.reshape(system.xform, (4, 4))
        to_scanner = stated if to_scanner is None or (stated != np.eye(4)).any() else to_scanner
    # Workbench adds the offset to the points, but leaves FreeSurfer's note of it in the file.
    moved = any("-surface-apply-affine" in str(each) for each in said.values())
    converted = system.dataspace == _GIFTI_SCANNER or moved
    if to_scanner is not None and not converted:
        points = transformed(to_scanner, points)
    structure = said.get("AnatomicalStructurePrimary", "")
    side = {"CortexLeft": "left", "CortexRight": "right"}.get(structure)
    in_scanner = converted or to_scanner is not None
    return SurfaceFile(
        points, triangles, to_scanner, in_scanner, side or _side_and_twin(path.name)[0]
    )
