"""Prisms as STL meshes. SDF's own `polyline` fails in Gazebo on many outlines with holes."""

from __future__ import annotations

import hashlib
import struct
from typing import Any

import numpy as np
import shapely

from sthga_ros.views.mesh import segments

_FACE = np.dtype([('normal', '<f4', 3), ('corners', '<f4', (3, 3)), ('unused', '<u2')])


class Meshes(dict[str, bytes]):
    """The meshes of a world, by file name."""

    def add_prism(self, shape: shapely.Geometry, height: float) -> str:
        """Keep a prism on `shape`, and return the name of its file. Equal ones share a file."""
        mesh = prism(shape, height)
        name = f'mesh_{hashlib.sha256(mesh).hexdigest()[:12]}.stl'
        self[name] = mesh
        return name


def prism(shape: shapely.Geometry, height: float) -> bytes:
    """The top and the sides of a prism that stands on the polygons of `shape`."""
    top = np.pad(_triangles(shape), ((0, 0), (0, 0), (0, 1)), constant_values=height)
    # In normal form the inside lies to the right of every edge, which tells the outer face.
    ends = segments(shapely.normalize(shape)).reshape(-1, 2, 2)
    sides = np.empty((len(ends), 6, 3))
    sides[:, :, :2] = ends[:, [1, 0, 0, 1, 0, 1]]
    sides[:, :, 2] = (0, 0, height, 0, height, height)
    corners = np.concatenate((top, sides.reshape(-1, 3, 3)))
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    lengths = np.linalg.norm(normals, axis=1)
    kept = lengths > 0
    faces = np.zeros(np.count_nonzero(kept), _FACE)
    faces['normal'], faces['corners'] = normals[kept] / lengths[kept, None], corners[kept]
    return struct.pack('<80xI', len(faces)) + faces.tobytes()


def _triangles(shape: shapely.Geometry) -> Any:
    """Anticlockwise triangles that fill `shape`, as an array (n, 3, 2)."""
    # No corner lies within a Delaunay triangle, so the outline cuts each into convex pieces.
    edges = shapely.delaunay_triangles(shape, only_edges=True)
    pieces = shapely.get_parts(shapely.polygonize([shapely.union_all([edges, shape.boundary])]))
    shapely.prepare(shape)
    pieces = pieces[shapely.contains(shape, shapely.point_on_surface(pieces))]
    rings = (shapely.get_coordinates(piece)[:0:-1] for piece in shapely.normalize(pieces))
    fans = [ring[[0, n, n + 1]] for ring in rings for n in range(1, len(ring) - 1)]
    triangles = shapely.polygons(np.reshape(fans, (-1, 3, 2)))
    # Where edges are in line, rounding leaves slivers that reach from one part to the next.
    broad = shapely.area(triangles) > 1e-12 * shapely.length(triangles) ** 2
    return shapely.get_coordinates(triangles[broad]).reshape(-1, 4, 2)[:, :3]
