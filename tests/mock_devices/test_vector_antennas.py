"""The simulated vector antennas, against textbook fields and the solver's own."""

import numpy as np
import pytest
from pytest import approx

from antrange.analysis.horn.solver import solve
from antrange.mock_devices.range import FixedShaft, SimulatedRange
from antrange.mock_devices.vector_antennas import short_dipole, solved_horn, tilted_circular
from antrange.records.horn import PAPER_HORN

TEN_GHZ = np.array([10e9])
K = 2 * np.pi * 10e9 / 299_792_458


def test_a_short_dipole_has_the_textbooks_near_field():
    distance_m = 0.008
    x, wave = K * distance_m, np.sqrt(1.5) * np.exp(-1j * K * distance_m) / distance_m
    broadside, end_on = (
        short_dipole().electric_field(distance_m * np.eye(3)[axis], TEN_GHZ)[0] for axis in (2, 0)
    )
    assert broadside == approx([wave * (1 + 1 / (1j * x) - 1 / x**2), 0, 0], rel=1e-5)
    assert end_on == approx([-2 * wave / (1j * x) * (1 + 1 / (1j * x)), 0, 0], rel=1e-5)


def test_the_circular_antennas_gain_integrates_to_its_efficiency():
    antenna, (cosines, weights) = tilted_circular(), np.polynomial.legendre.leggauss(20)
    phi, far_m, mean = np.arange(40) * np.pi / 20, 1e3, 0.0
    for cosine, weight in zip(cosines, weights, strict=True):
        ring = np.column_stack([np.cos(phi), np.sin(phi), 0 * phi]) * np.sqrt(1 - cosine**2) + [0, 0, cosine]
        fields = np.array([antenna.electric_field(far_m * each, TEN_GHZ) for each in ring])
        mean += weight / 2 * np.sum(np.abs(far_m * fields) ** 2) / phi.size
    assert mean == approx(0.8, rel=1e-4)


def test_right_handed_means_that_the_vertical_field_lags():
    """IEEE: with exp(+jwt), x - jy travelling along +z is right-handed."""
    bench = SimulatedRange(tilted_circular(), 100.0, noise_dbm_per_hz=-np.inf, shaft=FixedShaft(20))
    bench.attach("roll", FixedShaft(60))
    options = {"if_bandwidth_hz": 1e3, "power_dbm": 0, "corrected": True}
    horizontal = bench.measure("S21", TEN_GHZ, np.zeros(1), **options)
    bench.attach("probe", FixedShaft(90))
    vertical = bench.measure("S21", TEN_GHZ, np.zeros(1), **options)
    assert vertical / horizontal == approx(-1j * 10 ** (-1.5 / 20), abs=1e-3)


@pytest.mark.slow
def test_the_horns_field_between_its_own_frequencies_is_the_solvers():
    frequency_hz = np.linspace(8e9, 12e9, 101)
    solution = solve(PAPER_HORN, frequency_hz)
    antenna, swap = solved_horn(solution, (8e9, 12e9)), np.array([[0, 1, 0], [-1, 0, 0], [0, 0, 1]])
    accepted = np.sqrt(1 - np.abs(solution.reflection(frequency_hz)) ** 2)[:, None]
    peak = np.abs(solution.near_field([0, 0, 0.25], frequency_hz)).max()
    for point_m in np.array([[0, 0, 0.25], [0.1, -0.15, 0.17], [0.05, 0.02, -0.24]]):
        ours = antenna.electric_field(swap @ point_m, frequency_hz) * accepted
        assert np.abs(ours @ swap - solution.near_field(point_m, frequency_hz)).max() < 1e-3 * peak
