"""A surface of triangles, made ready for drawing."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter, map_coordinates

from bci.arrays import Floats

Triangles = NDArray[np.int32]
_COARSE_VERTICES = 25_000
_VOXEL_MM, _CROWDING_MM, _AHEAD_MM = 2.0, 2.5, 3.0


@dataclass(frozen=True, eq=False)
class Mesh:
    points_mm: NDArray[np.float32]
    """(vertices, 3)"""
    triangles: Triangles
    """(triangles, 3), anticlockwise as seen from outside."""
    looks: NDArray[np.float32]
    """(vertices, 4): the outward normal, and the openness: 0 in a sulcus, 1 on a gyrus."""


def make_mesh(points_mm: Floats, triangles: Triangles) -> Mesh:
    centred = points_mm - points_mm.mean(axis=0)
    normals = _area_normals(centred, triangles)
    # By the divergence theorem this is three times the volume, if the normals point outwards.
    if np.sum(normals * centred) < 0:
        triangles, normals = triangles[:, ::-1], -normals
    if len(points_mm) < _COARSE_VERTICES:
        points_mm, triangles = _subdivided(points_mm, triangles, _unit(normals))
        normals = _area_normals(points_mm, triangles)
    looks = np.column_stack([_unit(normals), _openness(points_mm, normals)])
    return Mesh(
        np.ascontiguousarray(points_mm, np.float32),
        np.ascontiguousarray(triangles, np.int32),
        np.ascontiguousarray(looks, np.float32),
    )


def _area_normals(points_mm: Floats, triangles: Triangles) -> Floats:
    """(vertices, 3): each vertex's normal, as long as its share of the area in mm²."""
    a, b, c = points_mm[triangles.T]
    shares = np.cross(b - a, c - a) / 6
    return np.column_stack(
        [np.bincount(triangles.ravel(), each.repeat(3), len(points_mm)) for each in shares.T]
    )


def _unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-12))


def _subdivided(points: Floats, triangles: Triangles, normals: Floats) -> tuple[Floats, Triangles]:
    """Four triangles for each. A new vertex lies halfway along the cubic curve that leaves both
    ends of its edge at right angles to their normals, so that a close view shows no facets."""
    ends = np.sort([triangles, np.roll(triangles, -1, axis=1)], axis=0).astype(np.int64)
    edges, edge_of = np.unique(ends[0] * len(points) + ends[1], return_inverse=True)
    i, j = np.divmod(edges, len(points))
    along = points[j] - points[i]
    at_i, at_j = (np.sum(along * normals[k], axis=1, keepdims=True) * normals[k] for k in (i, j))
    middles = (points[i] + points[j]) / 2 + (at_j - at_i) / 8
    (a, b, c), (ab, bc, ca) = triangles.T, edge_of.reshape(-1, 3).T + len(points)
    quarters = np.hstack([[a, ab, ca], [ab, b, bc], [ca, bc, c], [ab, bc, ca]]).T
    return np.vstack([points, middles]), quarters.astype(np.int32)


def _openness(points_mm: Floats, area_normals: Floats) -> Floats:
    """(vertices,) from 0 to 1: how little other surface lies just in front of each vertex.

    The area is summed in voxels, blurred, and read 3 mm along the normal. In a sulcus the other
    bank is there. This needs no curvature file, and does not depend on how fine the mesh is.
    """
    voxels = (points_mm - points_mm.min(axis=0) + 4 * _AHEAD_MM) / _VOXEL_MM
    area = np.zeros((voxels.max(axis=0) + 4 * _AHEAD_MM / _VOXEL_MM).astype(int))
    np.add.at(area, tuple(voxels.round().astype(int).T), np.linalg.norm(area_normals, axis=1))
    ahead = voxels + _unit(area_normals) * _AHEAD_MM / _VOXEL_MM
    crowding = map_coordinates(gaussian_filter(area, _CROWDING_MM / _VOXEL_MM), ahead.T, order=1)
    least, most = np.percentile(crowding, [3, 65])
    return np.asarray(np.clip((most - crowding) / max(most - least, 1e-9), 0, 1))
