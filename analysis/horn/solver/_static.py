"""The mean of 1/R between cells that are too close together for two Gauss points a side.

Every row is made of straight lines along x, so both integrals across the plate have a closed form. What is
left, along the two rows, has only a logarithmic peak, which Gauss points crowded towards it can follow.
"""

import math

import numpy as np

from ....records.arrays import Floats
from ._mesh import Mesh

_NEAR_CELLS = 1.2  # rows further apart than this many cells are left to the Gauss points
# The straight line through a cell's two Gauss points, from a function's mean and its first moment.
_TO_POINTS = np.array([[1, -2 * math.sqrt(3)], [1, 2 * math.sqrt(3)]])
_TO_PAIRS_OF_POINTS = np.kron(_TO_POINTS, _TO_POINTS)


def _crowded(count: int, power: int) -> tuple[Floats, Floats]:
    """Points and weights on 0..1, crowded towards 0."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    even = (nodes + 1) / 2
    return even**power, weights / 2 * power * even ** (power - 1)


def _side_by_side_rule() -> Floats:
    """For a row with itself or its image: crowded towards equal positions along both."""
    (apart, apart_weight), (along, along_weight) = _crowded(10, 4), _crowded(3, 1)
    lower = np.outer(1 - apart, along).ravel()
    upper, weight = (
        lower + np.repeat(apart, along.size),
        np.outer((1 - apart) * apart_weight, along_weight).ravel(),
    )
    return np.hstack([[lower, upper, weight], [upper, lower, weight]])


def _end_to_end_rule(count: int, power: int) -> Floats:
    """For two rows in line: crowded towards the end of the first and the start of the second."""
    along, weight = _crowded(count, power)
    return np.array([np.repeat(1 - along, count), np.tile(along, count), np.outer(weight, weight).ravel()])


# Each is [(position along the first row, along the second, weight), point].
_SIDE_BY_SIDE, _TOUCHING, _APART = _side_by_side_rule(), _end_to_end_rule(6, 2), _end_to_end_rule(4, 1)


def near_rows(mesh: Mesh, row: int, y_sign: int) -> list[int]:
    """The rows from this one on that are near it. With y_sign -1 they are those of the other plate."""
    length_m = np.hypot(np.diff(mesh.y_m), np.diff(mesh.z_m))
    width_m = np.maximum(mesh.half_width_m[1:], mesh.half_width_m[:-1]) * np.diff(mesh.across).max()
    size_m, ends = np.maximum(length_m, width_m), slice(row, row + 2)
    to_lines_m = np.hypot(mesh.y_m[ends, None] - y_sign * mesh.y_m, mesh.z_m[ends, None] - mesh.z_m).min(
        axis=0
    )
    near = np.minimum(to_lines_m[1:], to_lines_m[:-1]) < _NEAR_CELLS * np.maximum(size_m, size_m[row])
    return [other for other in np.flatnonzero(near).tolist() if other >= row]


def mean_inverse_distance(mesh: Mesh, row: int, other: int, y_sign: int) -> Floats:
    """What to use for 1/R between the rows' points, as [(x > 0, x < 0), the other's point, the row's point].

    Summed over the points, it integrates any current that is linear along and across each cell.
    """
    s, other_s, weight = _SIDE_BY_SIDE if other == row else _TOUCHING if other == row + 1 else _APART
    if other == row == 0 and y_sign < 0:  # the feed's halves meet where both begin
        s, other_s, weight = 1 - _TOUCHING[0], _TOUCHING[1], _TOUCHING[2]
    lines_m = mesh.lines_m
    here_m = lines_m[row] + np.outer(s, lines_m[row + 1] - lines_m[row])
    there_m = lines_m[other] + np.outer(other_s, lines_m[other + 1] - lines_m[other])
    apart_m = np.hypot(here_m[:, 1] - y_sign * there_m[:, 1], here_m[:, 2] - there_m[:, 2])
    whole_width = np.concatenate([-mesh.across[:0:-1], mesh.across])
    moments = _across(np.outer(mesh.across, here_m[:, 0]), np.outer(whole_width, there_m[:, 0]), apart_m)

    here, there = (_TO_POINTS @ [np.ones_like(each), each - 0.5] for each in (s, other_s))
    along = (here[:, None] * there * weight).reshape(4, -1)
    across = _TO_PAIRS_OF_POINTS @ (moments @ along.T).reshape(4, -1)
    columns = mesh.columns
    # From [t, other t, column, other column, s, other s] to the order of the mesh's points.
    kernel = across.reshape(2, 2, columns, 2 * columns, 2, 2).transpose(5, 3, 1, 4, 2, 0)
    kernel = kernel.reshape(2, 4 * columns, 4 * columns)
    halves = [kernel[:, 2 * columns :], kernel[:, 2 * columns - 1 :: -1]]
    return np.array(halves).reshape(2, 4 * columns, 4 * columns)


def _across(x_m: Floats, other_x_m: Floats, apart_m: Floats) -> Floats:
    """The means of 1/R, t'/R, t/R and t t'/R over segments of two parallel lines.

    t and t' run from -1/2 to 1/2 along a segment. The arguments are [segment's end, pair of lines], and the
    result is [moment, segment, other segment, pair of lines]. It comes from integrating by parts.
    """
    x = x_m[:, None] - other_x_m
    x2, apart2 = x * x, apart_m**2
    distance = np.sqrt(x2 + apart2)
    # Repeated integrals of 1/R with respect to x.
    first = np.copysign(np.log((np.abs(x) + distance) / apart_m), x)
    second = x * first - distance
    third = (x2 / 2 - apart2 / 4) * first - 0.75 * x * distance
    fourth = x * (x2 / 6 - apart2 / 4) * first + (apart2 / 9 - 11 / 36 * x2) * distance

    size, other_size = np.diff(x_m, axis=0)[:, None], np.diff(other_x_m, axis=0)

    def over_other(lower: Floats, higher: Floats) -> tuple[Floats, Floats]:
        mean = (lower[:, 1:] + lower[:, :-1]) / 2
        return lower[:, :-1] - lower[:, 1:], (higher[:, :-1] - higher[:, 1:]) / other_size - mean

    once, twice = over_other(second, third), over_other(third, fourth)
    plain = [each[1:] - each[:-1] for each in once]
    weighted = [(a[1:] + a[:-1]) / 2 - (b[1:] - b[:-1]) / size for a, b in zip(once, twice, strict=True)]
    return np.asarray(np.array(plain + weighted) / (size * other_size))
