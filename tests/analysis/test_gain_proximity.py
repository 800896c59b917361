"""Gain at short range, against the Fresnel coupling of two apertures, and behind a gate."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from skrf.io import Touchstone
from support.wire_antennas import among_echoes, resonator

from antrange.analysis.gain import (
    Conditions,
    GainTable,
    substitution_gain,
    three_antenna_gain,
    two_antenna_gain,
)
from antrange.analysis.gating import Gate

DATA = Path(__file__).parents[1] / "data/room"
TEN_GHZ, WAVELENGTH_M = np.array([10e9]), 0.0299792458


def aperture(gain_dbi, flare=1.0):
    """The field across each side of a horn. `flare` scales an optimum one's phase errors; 0 is in phase."""
    slant_m = 10 ** (gain_dbi / 10) * WAVELENGTH_M / 15.7
    across = (np.arange(300) + 0.5) / 300 - 0.5
    sides = []
    for zones, taper in [(3, np.cos(np.pi * across)), (2, np.ones(300))]:
        x_m = across * np.sqrt(zones * WAVELENGTH_M * slant_m)
        field = taper * np.exp(-1j * np.pi * flare * x_m**2 / (WAVELENGTH_M * slant_m))
        sides.append((x_m, field / np.linalg.norm(field) * np.sqrt(x_m[1] - x_m[0])))
    return sides


def far_gain_dbi(sides):
    return 10 * np.log10(4 * np.pi / WAVELENGTH_M**2 * np.prod([abs(field.sum()) ** 2 for _, field in sides]))


def coupling(one, other, distance_m):
    sums = [
        ours @ np.exp(-1j * np.pi * (x_m[:, None] - y_m) ** 2 / (WAVELENGTH_M * distance_m)) @ theirs
        for (x_m, ours), (y_m, theirs) in zip(one, other, strict=True)
    ]
    return np.array([np.prod(sums) / (WAVELENGTH_M * distance_m)])


def exact(distance_m):
    return Conditions(distance_m, 1e-6, ports_corrected=True)


def read_s21(name):
    frequency_hz, s = Touchstone(DATA / name).get_sparameter_arrays()
    return frequency_hz, s[:, 1, 0]


@pytest.mark.parametrize(
    ("gain_dbi", "distance_m"), [(15, 0.5), (17, 1), (20, 1), (20, 2), (23, 3), (25, 20)]
)
@pytest.mark.parametrize("flare", [0, 0.5, 1, 1.3])
def test_interval_holds_the_far_gain_of_any_aperture(gain_dbi, distance_m, flare):
    horn = aperture(gain_dbi, flare)
    # A horn flared beyond the optimum is larger than its gain suggests, so its size must be given.
    size_m = np.hypot(*(np.ptp(x_m) for x_m, _ in horn)) if flare > 1 else None
    conditions = replace(exact(distance_m), antenna_size_m=size_m)
    gain = two_antenna_gain(TEN_GHZ, coupling(horn, horn, distance_m), conditions)
    assert gain.realised_dbi[0] == approx(far_gain_dbi(horn), abs=gain.budget.total_95_db[0])
    if flare == 1:
        assert gain.realised_dbi[0] == approx(far_gain_dbi(horn), abs=0.3)


def test_unlike_horns_are_each_corrected_by_their_own_loss():
    aut, far_end, third = aperture(22), aperture(15), aperture(18)
    pairs = [coupling(*pair, 2.5) for pair in [(aut, far_end), (third, far_end), (aut, third)]]
    gains = three_antenna_gain(TEN_GHZ, *pairs, exact(2.5))
    for name, horn in {"aut": aut, "range": far_end, "third": third}.items():
        assert gains[name].realised_dbi[0] == approx(far_gain_dbi(horn), abs=0.15)
    table = GainTable(TEN_GHZ, np.array([far_gain_dbi(third)]))
    substituted = substitution_gain(TEN_GHZ, pairs[0], pairs[1], table, exact(2.5))
    assert substituted.realised_dbi[0] == approx(far_gain_dbi(aut), abs=0.15)
    assert substituted.proximity_db[0] > 0.15


def test_two_20_dbi_horns_at_2_m():
    gain = two_antenna_gain(*read_s21("gain-two-horns-2m.s2p"), Conditions(2, ports_corrected=True))
    assert gain.realised_dbi[0] == approx(20.04, abs=0.15)
    assert 0.3 < gain.budget.total_95_db[0] < 0.5
    assert "gain_proximity" in {notice.code for notice in gain.notices}


@pytest.mark.parametrize(("gate", "least_shift_db"), [("auto", 0), (Gate(10e-9, 8e-9), 2)])
def test_gated_gain_of_two_resonators_is_right_or_within_its_interval(gate, least_shift_db):
    frequency_hz, s21 = read_s21("gain-two-resonant.s2p")
    gain = two_antenna_gain(frequency_hz, s21, Conditions(3, gate=gate, ports_corrected=True))
    column = np.abs(frequency_hz - 2.45e9).argmin()
    assert gain.realised_dbi[column] == approx(7.07, abs=gain.budget.total_95_db[column])
    assert gain.gate_shift_db[column] == approx(gain.realised_dbi[column] - 7.07, abs=0.02)
    assert abs(gain.gate_shift_db[column]) >= least_shift_db
    assert (gain.budget.total_95_db[column] < 0.15) == (gate == "auto")


def test_echo_that_the_gate_must_leave_widens_the_interval():
    frequency_hz = np.linspace(1e9, 4e9, 401)
    clean = resonator(60, frequency_hz)
    truth, gain = (
        two_antenna_gain(frequency_hz, cut.amplitude[18], Conditions(3, gate=gate, ports_corrected=True))
        for cut, gate in [(clean, None), (among_echoes(clean, (-10, 6, 0)), "auto")]
    )
    error_db = np.abs(gain.realised_dbi - truth.realised_dbi)
    assert error_db.max() > 1
    assert np.mean(error_db < gain.budget.total_95_db) > 0.95
