import numpy as np
import pytest
import skrf
from pytest import approx
from support.room import BAND_HZ, delayed, noise, trace

from antrange.analysis.calibration import Standard, Standards, remove_through, solve_one_port
from antrange.mock_devices.range import SimulatedRange
from antrange.records.data import Sweep
from antrange.records.errors import InputError

OTHER_HZ = np.linspace(2.013e9, 17.5e9, 333)


def raw(port1, frequency_hz=BAND_HZ, parameter="S11", **changes):
    bench = SimulatedRange(port1=port1, seed=sum(map(ord, port1)) + changes.pop("seed", 0), **changes)
    return trace(bench, frequency_hz, parameter, corrected=False)


def calibrate(frequency_hz=BAND_HZ, order=("short", "open", "load"), kit=None, **changes):
    traces = [raw(name, frequency_hz, seed=seed, **changes) for seed, name in enumerate(order)]
    return solve_one_port(frequency_hz, *traces, kit or Standards())


def error(terms, frequency_hz=BAND_HZ):
    corrected = terms.correct(Sweep(frequency_hz, raw("aut", frequency_hz), corrected=False))
    assert corrected.corrected
    return np.abs(corrected.s11 - SimulatedRange().antenna.reflection(frequency_hz)).max()


@pytest.mark.parametrize(
    "frequency_hz", [BAND_HZ, BAND_HZ[100:300:7], OTHER_HZ], ids=["same", "subset", "other"]
)
def test_recovers_the_horns_reflection(frequency_hz):
    terms = calibrate()
    assert error(terms, frequency_hz) < 0.005
    assert terms.source_match(frequency_hz) == approx(0.1 * delayed(frequency_hz, 1.3e-9), abs=0.001)
    assert terms.notices == ()


def test_offset_standards_need_their_definition():
    assert error(calibrate(standard_delay_s=30e-12)) > 0.1
    kit = Standards(short=Standard(30e-12), open=Standard(30e-12))
    assert error(calibrate(kit=kit, standard_delay_s=30e-12)) < 0.005


def test_tabulated_standards_serve_on_their_own_grid():
    table_hz = np.linspace(1e9, 20e9, 39)
    short, opened = (Standard(table=Sweep(table_hz, sign * delayed(table_hz, 60e-12))) for sign in (-1, 1))
    assert error(calibrate(kit=Standards(short, opened), standard_delay_s=30e-12)) < 0.005


def test_defined_standards_match_a_lossy_line_in_scikit_rf():
    delay_s, loss, capacitance, inductance = (
        29e-12,
        2.2e9,
        (49e-15, -310e-27, 23e-36, -0.16e-45),
        (2e-12, -108e-24),
    )
    line = Standard(delay_s, loss)
    kit = Standards(line, line, line, inductance, capacitance, load_ohm=51)
    frequency_hz = BAND_HZ[::100]
    omega, resistance = 2 * np.pi * frequency_hz, loss * delay_s * np.sqrt(frequency_hz / 1e9)
    # The exact line of which the data sheets' model is the first order.
    series, shunt = resistance * (1 + 1j) + 1j * omega * delay_s * 50, 1j * omega * delay_s / 50
    ends = {
        "short": 1j * omega * np.polyval(inductance[::-1], frequency_hz),
        "open": 1 / (1j * omega * np.polyval(capacitance[::-1], frequency_hz)),
        "load": np.full(omega.size, 51.0),
    }
    for name, reflection in kit.reflections(frequency_hz).items():
        ohm = skrf.tlineFunctions.zl_2_zin(np.sqrt(series / shunt), ends[name], np.sqrt(series * shunt))
        assert reflection == approx((ohm - 50) / (ohm + 50), abs=1e-4)


@pytest.mark.parametrize(
    ("order", "cause"),
    [
        (("short", "short", "load"), "short and the open measured the same"),
        (("short", "open", "open"), "open and the load measured the same"),
        (("load", "load", "load"), "all measured the same"),
        (("aut", "aut", "aut"), "all measured the same"),
        (("load", "open", "short"), "swapped"),
        (("short", "load", "open"), "swapped"),
        (("open", "load", "short"), "swapped"),
    ],
)
def test_unchanged_or_swapped_standards_are_refused(order, cause):
    with pytest.raises(InputError, match=cause):
        calibrate(BAND_HZ[:101], order)


def test_short_swapped_with_open_gets_a_notice():
    assert [notice.code for notice in calibrate(order=("open", "short", "load")).notices] == [
        "calibration_maybe_swapped"
    ]


def test_single_frequency_can_be_calibrated():
    assert error(calibrate(np.array([10e9])), np.array([10e9])) < 0.005


def test_calibration_is_refused_outside_its_band():
    with pytest.raises(InputError, match="covers 2 GHz to 4 GHz"):
        error(calibrate(BAND_HZ[:101]))


@pytest.mark.parametrize("points", [21, 153, 201])  # at 153 the cable's delay folds to exactly nothing
def test_coarse_calibration_serves_only_its_own_frequencies(points):
    coarse_hz = np.linspace(2e9, 18e9, points)
    terms = calibrate(coarse_hz)
    assert error(terms, coarse_hz) < 0.005
    with pytest.raises(InputError, match="too few points"):
        error(terms, OTHER_HZ)


def test_sweep_without_phase_is_refused():
    with pytest.raises(InputError, match="magnitudes only"):
        calibrate(BAND_HZ[:3]).correct(Sweep(BAND_HZ[:3], np.ones(3)))


def test_through_with_a_long_cable_is_removed_on_another_grid():
    def cable(frequency_hz):  # turns by 295 deg from one point to the next
        return 10 ** (-0.3 * np.sqrt(frequency_hz / 1e10)) * delayed(frequency_hz, 41e-9)

    rows = np.outer([1, 0.5j], delayed(OTHER_HZ, 10e-9))
    assert remove_through(OTHER_HZ, rows * cable(OTHER_HZ), BAND_HZ, cable(BAND_HZ)) == approx(rows, abs=1e-6)
    magnitudes = remove_through(OTHER_HZ, np.abs(rows * cable(OTHER_HZ)), BAND_HZ, cable(BAND_HZ))
    assert not np.iscomplexobj(magnitudes)
    assert magnitudes == approx(np.abs(rows), abs=1e-6)


@pytest.mark.parametrize(
    ("through", "cause"),
    [
        (1 + 0.1 * delayed(BAND_HZ, 22e-9), "too few points"),
        (noise(801, -90), "only noise"),
        (np.zeros(801, complex), "lacks a signal"),
    ],
    ids=["ripple", "noise", "zero"],
)
def test_unusable_through_is_refused(through, cause):
    with pytest.raises(InputError, match=cause):
        remove_through(OTHER_HZ, np.ones(OTHER_HZ.size, complex), BAND_HZ, through)
