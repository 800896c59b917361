"""A method-of-moments solver for two thin, perfect plates with an ideal balanced feed. See docs/theory.md."""

import itertools
import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ....records.arrays import Floats
from ....records.errors import InputError
from ....records.horn import Horn, HornProfile
from ....records.units import SPEED_OF_LIGHT_M_S, format_frequency
from ._band import reduce_band
from ._equation import Equation
from ._mesh import Mesh, mesh_plates
from ._solution import HornSolution, SeparateFrequencies

__all__ = ["HornSolution", "SolverProgress", "UnsolvableError", "lowest_frequency_hz", "solve"]

CELLS_PER_WAVELENGTH = 7.0
MOST_SEPARATE_FREQUENCIES = 12  # more than these are solved as a band
MOST_UNKNOWNS = 3500  # which take under 1 GB
MOST_UNKNOWNS_BEYOND_AN_OCTAVE = 2200  # since a wide band takes many solutions
_SHORTEST_WAVELENGTHS = 0.01  # of a plate; a shorter one radiates less than the arithmetic's rounding

SolverProgress = Callable[[int, int], None]  # told how many steps are done, and about how many there will be


class UnsolvableError(InputError):
    """The horn is too large or too small in wavelengths. It is raised before any work is done."""


def solve(
    horn: Horn | HornProfile,
    frequency_hz: ArrayLike,
    feed_ohm: float = 50.0,
    *,
    cells_per_wavelength: float = CELLS_PER_WAVELENGTH,
    progress: SolverProgress | None = None,
) -> HornSolution:
    """Solve the electric-field integral equation on the plates.

    Up to 12 frequencies are each solved. With more, the solution covers the whole band from the lowest to the
    highest. The mesh has `cells_per_wavelength` along the plates at the highest, and half as many across.
    """
    if not 0 < feed_ohm < math.inf:
        raise InputError("The feed impedance must be above zero ohms.")
    profile, (wanted_hz, is_band) = HornProfile.of(horn), frequencies_to_solve(frequency_hz)
    mesh = choose_mesh(profile, wanted_hz, is_band, cells_per_wavelength)
    equation, steps_done = Equation(mesh, feed_ohm), itertools.count()

    def starting(steps_left: int) -> None:
        done = next(steps_done)
        if progress:
            progress(done, done + steps_left)

    if is_band:
        return HornSolution(mesh, feed_ohm, reduce_band(equation, wanted_hz, starting))
    currents_a = np.empty((wanted_hz.size, mesh.unknowns), complex)
    for index, each_hz in enumerate(wanted_hz.tolist()):
        starting(wanted_hz.size - index)
        currents_a[index] = equation.currents_a(each_hz)
    return HornSolution(mesh, feed_ohm, SeparateFrequencies(wanted_hz, currents_a))


def lowest_frequency_hz(horn: Horn | HornProfile) -> float:
    """Where a plate is a hundredth of a wavelength long. The solver declines below it."""
    return _SHORTEST_WAVELENGTHS * SPEED_OF_LIGHT_M_S / HornProfile.of(horn).along_plate_m[-1]


def frequencies_to_solve(frequency_hz: ArrayLike) -> tuple[Floats, bool]:
    """Separate frequencies in order, or the ends of a band; and whether it is a band."""
    wanted_hz = np.unique(np.asarray(frequency_hz, float))
    if not (wanted_hz.size and np.all((wanted_hz > 0) & (wanted_hz < np.inf))):
        raise InputError("The solver needs at least one frequency, and all must be above zero.")
    return (wanted_hz[[0, -1]], True) if wanted_hz.size > MOST_SEPARATE_FREQUENCIES else (wanted_hz, False)


def choose_mesh(
    profile: HornProfile, wanted_hz: Floats, is_band: bool, cells_per_wavelength: float = CELLS_PER_WAVELENGTH
) -> Mesh:
    """The mesh for these rising frequencies, or UnsolvableError."""
    if not 3 <= cells_per_wavelength <= 100:
        raise InputError("The mesh needs between 3 and 100 cells a wavelength.")
    if wanted_hz[0] < (lowest_hz := lowest_frequency_hz(profile)):
        raise UnsolvableError(
            f"Below {format_frequency(float(f'{lowest_hz:.3g}'))} the horn is under a hundredth of a "
            "wavelength long, which is too small for the full-wave solver."
        )
    wavelength_m = SPEED_OF_LIGHT_M_S / wanted_hz[-1]
    long, wide = profile.along_plate_m[-1] / wavelength_m, max(profile.width_m) / wavelength_m
    is_wide = is_band and wanted_hz[-1] > 2 * wanted_hz[0]
    most = MOST_UNKNOWNS_BEYOND_AN_OCTAVE if is_wide else MOST_UNKNOWNS
    if max(long, wide, profile.gap_m[0] / wavelength_m) < most:  # or even the mesh would take long to make
        mesh = mesh_plates(profile, wavelength_m, cells_per_wavelength)
        if max(mesh.unknowns, mesh.rows * mesh.columns) <= most:
            return mesh
    raise UnsolvableError(
        f"At {format_frequency(wanted_hz[-1])} the plates are {long:.3g} by {wide:.3g} wavelengths, and "
        f"their shape needs more than the {most} unknowns that the full-wave solver allows"
        f"{' across more than an octave' if is_wide else ''}."
    )
