"""A shape as DXF for a cutter, and the horn as STL. Both are in millimetres."""

import numpy as np

from ...records.horn import HornProfile
from ._sheets import Shape

_THICKNESS_MM = 1.0  # added outside, so that the inner faces are the ones that were solved
_STL_TRIANGLE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("unused", "<u2")])
_DXF_MILLIMETRES = 4


def dxf_text(shape: Shape) -> str:
    """Release 12, the plainest DXF: a closed outline on the layer CUT, and lines on the layer BEND."""
    groups: list[tuple[int, object]] = [(0, "SECTION"), (2, "HEADER"), (9, "$ACADVER"), (1, "AC1009")]
    groups += [(9, "$INSUNITS"), (70, _DXF_MILLIMETRES), (0, "ENDSEC"), (0, "SECTION"), (2, "ENTITIES")]
    groups += [(0, "POLYLINE"), (8, "CUT"), (66, 1), (10, 0.0), (20, 0.0), (70, 1)]  # has vertices; closed
    for x, y in shape.outline:
        groups += [(0, "VERTEX"), (8, "CUT"), (10, f"{x:.4f}"), (20, f"{y:.4f}")]
    groups += [(0, "SEQEND"), (8, "CUT")]
    for ends in shape.bends:
        groups += [(0, "LINE"), (8, "BEND"), (62, 1)]  # red
        groups += [(code, f"{value:.4f}") for code, value in zip((10, 20, 11, 21), ends.ravel(), strict=True)]
    return "".join(f"{code:3}\n{value}\n" for code, value in [*groups, (0, "ENDSEC"), (0, "EOF")])


def stl_bytes(profile: HornProfile) -> bytes:
    """Two closed solids, with x across the plates, y between them and z along the axis."""
    z_mm, widths_mm, gaps_mm = 1e3 * np.array([profile.z_m, profile.width_m, profile.gap_m])
    inner = np.column_stack([widths_mm / 2, gaps_mm / 2, z_mm - z_mm[0]])
    lean_rad = np.arctan2(np.diff(inner[:, 1]), np.diff(inner[:, 2]))
    at_points_rad = np.concatenate([lean_rad[:1], (lean_rad[1:] + lean_rad[:-1]) / 2, lean_rad[-1:]])
    outward = np.column_stack([np.zeros(z_mm.size), np.cos(at_points_rad), -np.sin(at_points_rad)])
    outer = inner + _THICKNESS_MM * outward
    # The plate's cross-section at each point, anticlockwise as seen from the mouth.
    rings = np.stack([inner, outer, outer * [-1, 1, 1], inner * [-1, 1, 1]], axis=1)
    following = np.roll(rings, -1, axis=1)
    walls = np.stack([rings[:-1], following[:-1], following[1:], rings[1:]], axis=2).reshape(-1, 4, 3)
    faces = np.concatenate([walls, [rings[0, ::-1], rings[-1]]])
    plate = np.concatenate([faces[:, [0, 1, 2]], faces[:, [0, 2, 3]]])
    corners = np.concatenate([plate, plate * [-1, -1, 1]])  # the other plate is this one, turned half round

    triangles = np.zeros(len(corners), _STL_TRIANGLE)
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    triangles["corners"], triangles["normal"] = corners, normals / np.linalg.norm(normals, axis=1)[:, None]
    return b"TEM horn, in millimetres".ljust(80) + len(triangles).to_bytes(4, "little") + triangles.tobytes()
