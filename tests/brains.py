"""Surfaces and landmarks for the tests of the maps on the brain."""

import nibabel as nib
import numpy as np

from bci.recording.layout import Layout
from bci.recording.recording import Located
from bci.reports.brain.brains import _template_file

# In MNI coordinates, where x is negative on the left.
LANDMARKS = {
    "hand": (-38, -22, 66),
    "broca": (-56, 20, 14),
    "frontal": (-20, 66, 6),
    "occipital": (-16, -102, 2),
    "temporal": (-66, -24, -10),
}
C_RAS = np.array([14.0, -38.0, 27.0])


def located(positions, space, sides=None):
    points = {name: tuple(map(float, at)) for name, at in positions.items()}
    return Layout(Located(points).described(space, sides or {}), "")


def mirrored(positions):
    return {name: (-x, y, z) for name, (x, y, z) in positions.items()}


def lateral_grid(x=-66, prefix="G"):
    return {f"{prefix}{n + 1}": (x, -30 + 5 * (n % 4), 25 - 5 * (n // 4)) for n in range(16)}


def hemisphere(side):
    """The template less its first vertex's triangles, so that it does not pass for the template."""
    points, triangles = nib.load(_template_file().with_name(f"pial_{side}.gii.gz")).agg_data()
    return points[1:], triangles[(triangles > 0).all(axis=1)] - 1


def write_freesurfer(path, side, c_ras=C_RAS):
    volume = {"head": [2, 0, 20], "valid": "1  # volume info valid", "filename": "orig.mgz"}
    volume |= {"volume": [256] * 3, "voxelsize": [1] * 3, "cras": c_ras}
    volume |= {"xras": [-1, 0, 0], "yras": [0, 0, -1], "zras": [0, 1, 0]}
    nib.freesurfer.write_geometry(path, *hemisphere(side), volume_info=volume)
    return path


def write_gifti(path, side, in_scanner=False):
    points, triangles = hemisphere(side)
    vertices = nib.gifti.GiftiDataArray(
        (points + C_RAS * in_scanner).astype("f4"),
        "pointset",
        coordsys=nib.gifti.GiftiCoordSystem(dataspace=int(in_scanner)),
        meta={f"VolGeomC_{axis}": str(mm) for axis, mm in zip("RAS", C_RAS, strict=True)},
    )
    faces = nib.gifti.GiftiDataArray(triangles[:, ::-1].astype("i4"), "triangle")
    nib.save(nib.gifti.GiftiImage(darrays=[vertices, faces]), path)
    return path
