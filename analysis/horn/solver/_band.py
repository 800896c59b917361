"""The currents across a whole band from a few dozen solutions: a reduced-basis method.

The horn is solved at frequencies spread over the band, until each new solution is a combination of the
earlier ones. Their real and imaginary parts then serve as basis functions in place of the rooftops. That
leaves an equation of a few dozen unknowns, whose matrices are smooth enough in frequency to interpolate.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from ....records.arrays import Complexes, Floats
from ._equation import Equation, impedance_scale_ohm, wavenumber
from ._mesh import Mesh

_TOLERANCE = 3e-3  # the share of a new solution that the earlier ones may fail to explain
_PASSES_IN_A_ROW = 3
_GOLDEN_RATIO = (math.sqrt(5) - 1) / 2  # its multiples fill a band evenly, however many are taken
_FREQUENCIES_AT_ONCE = 100


@dataclass(frozen=True, eq=False)
class ReducedBand:
    ends_hz: Floats
    basis: Floats  # [rooftop, basis function]
    fixed: Floats  # [(A's 1/R part, P's 1/R part, the feed's resistance), basis function, basis function]
    series: Complexes  # [Chebyshev term, (the rest of A, the rest of P), basis function, basis function]

    def currents_a(self, mesh: Mesh, volts: Floats, frequency_hz: Floats) -> Complexes:
        """[frequency, rooftop]"""
        amounts = []
        for part_hz in np.array_split(frequency_hz, 1 + frequency_hz.size // _FREQUENCIES_AT_ONCE):
            k = wavenumber(part_hz)[:, None, None]
            place = (2 * part_hz - self.ends_hz.sum()) / np.ptp(self.ends_hz)
            terms = chebyshev.chebvander(place, len(self.series) - 1) / _advance(mesh, part_hz)[:, None]
            vector, scalar = np.tensordot(terms, self.series, 1).swapaxes(0, 1) + self.fixed[:2, None]
            matrix_ohm = impedance_scale_ohm(k) * (vector - scalar / k**2) + self.fixed[2]
            amounts.append(np.linalg.solve(matrix_ohm, volts @ self.basis))
        return np.asarray(
            (self.basis @ np.concatenate(amounts).T.copy().view(float)).view(complex).T
        )  # half the work of a complex product


def reduce_band(equation: Equation, ends_hz: Floats, starting: Callable[[int], None]) -> ReducedBand:
    """`starting` is called before each step, with about how many are left."""
    mesh, (low_hz, high_hz) = equation.mesh, ends_hz.tolist()
    # exp(-jkR) turns this far either way across the band, once its mean delay is taken out.
    turn_rad = wavenumber(high_hz - low_hz) * mesh.diameter_m / 4
    nodes = chebyshev.chebpts1(math.ceil(turn_rad + 3 * turn_rad ** (1 / 3) + 4))

    basis, passes = np.empty((mesh.unknowns, 0)), 0
    shares = itertools.chain([1.0], (step * _GOLDEN_RATIO % 1 for step in itertools.count()))
    for done, share in enumerate(shares):
        starting(nodes.size + max(nodes.size + _PASSES_IN_A_ROW - done, _PASSES_IN_A_ROW - passes))
        currents = equation.currents_a(low_hz + share * (high_hz - low_hz))
        unexplained = np.linalg.norm(currents - basis @ (basis.T @ currents)) / np.linalg.norm(currents)
        basis = np.linalg.qr(np.column_stack([basis, currents.real, currents.imag]))[0]
        passes = passes + 1 if unexplained < _TOLERANCE else 0
        if passes == _PASSES_IN_A_ROW:
            break

    nodes_hz, samples = low_hz + (nodes + 1) / 2 * (high_hz - low_hz), []
    for done, node_hz in enumerate(nodes_hz.tolist()):
        starting(nodes.size - done)
        samples.append(equation.smooth_parts(basis, node_hz))
    advanced = np.array(samples) * _advance(mesh, nodes_hz)[:, None, None, None]
    series = np.tensordot(np.linalg.inv(chebyshev.chebvander(nodes, nodes.size - 1)), advanced, 1)
    return ReducedBand(ends_hz, basis, equation.fixed_parts(basis), series)


def _advance(mesh: Mesh, frequency_hz: Floats) -> Complexes:
    """Takes out the mean delay between points of the horn, which halves the terms that a series needs."""
    return np.asarray(np.exp(0.5j * wavenumber(frequency_hz) * mesh.diameter_m))
