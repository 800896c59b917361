from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import skrf
from pytest import approx
from support.room import (
    BAND_HZ,
    TURN_DEG,
    delayed,
    measured_cut,
    noise,
    pattern_error_db,
    quiet,
    trace,
    width_errors_deg,
)

from antrange.analysis.gating import Gate, check_gating, gate_cut, gate_trace
from antrange.mock_devices.antennas import FullWaveHorn, IdealHorn
from antrange.mock_devices.range import ROOM_ECHOES, Echo, SimulatedRange
from antrange.records.data import Cut, to_db
from antrange.records.errors import InputError

NS = 1e-9
LIGHT_M_S = 299_792_458


@cache
def room(horn=FullWaveHorn, points=801, band_hz=(2e9, 18e9), step_deg=3, **changes):
    """A measured cut, and the truth behind it."""
    bench = SimulatedRange(**{"antenna": horn(), "echoes": ROOM_ECHOES, **changes})
    frequency_hz = np.linspace(*band_hz, points)
    angle_deg = np.arange(-180.0, 181.0, step_deg)
    return measured_cut(bench, frequency_hz, angle_deg), measured_cut(quiet(bench), frequency_hz, angle_deg)


def beam(facing_deg, angle_deg=TURN_DEG):
    off_axis_deg = (angle_deg - facing_deg + 180) % 360 - 180
    return np.maximum(0.5 ** (0.5 * (off_axis_deg / 20) ** 2), 0.02)[:, None]


def paths(*rays, frequency_hz=BAND_HZ, angle_deg=TURN_DEG):
    """Each ray is (dB, ns, the angle that faces it)."""
    amplitude = sum(
        10 ** (level_db / 20) * beam(facing_deg, angle_deg) * delayed(frequency_hz, delay_ns * NS)
        for level_db, delay_ns, facing_deg in rays
    )
    return Cut("E", angle_deg, frequency_hz, amplitude)


def codes(result):
    return {notice.code for notice in getattr(result, "notices", result)}


@pytest.mark.parametrize(
    "setting",
    [{}, {"plane": "H"}, {"horn": IdealHorn, "points": 401}, {"points": 401}, {"points": 1601}],
    ids=str,
)
def test_automatic_gate_recovers_the_pattern_and_its_widths(setting):
    measured, truth = room(step_deg=1, **setting)
    gated = gate_cut(measured, distance_m=3).cut
    assert pattern_error_db(measured, truth).max() > 3
    assert pattern_error_db(gated, truth).max() < 0.2
    errors_deg = width_errors_deg(gated, truth)
    assert np.isnan(errors_deg).mean() < 0.02
    assert np.nanmax(errors_deg) < 0.3


@pytest.mark.parametrize(
    "setting",
    [
        {"axis_offset_m": 0.3},
        {"axis_offset_m": -0.5, "mounting_offset_deg": 20},
        {"cable_delay_s": 38 * NS},  # the echoes fold round to before the direct path
        {"cable_delay_s": 89.9 * NS, "distance_m": 3.0},
        {"points": 201},  # the second echo folds to 3.5 ns before it
        {"echoes": (Echo(5, 5 * NS, 60), Echo(-8, 11 * NS, -100))},
        {"echoes": (Echo(-10, 2.6 * NS, 30), Echo(-8, 44 * NS, 100))},
        {"band_hz": (8e9, 12e9), "points": 201},
    ],
    ids=str,
)
def test_automatic_gate_works_in_other_rooms(setting):
    measured, truth = room(**setting)
    assert pattern_error_db(gate_cut(measured, distance_m=3).cut, truth).max() < 0.2


def test_gate_follows_an_antenna_mounted_ahead_of_the_axis():
    gated = gate_cut(room(axis_offset_m=0.3, plane="H")[0])
    expected_s = (3 - 0.3 * np.cos(np.radians(TURN_DEG))) / LIGHT_M_S
    assert gated.centre_s == approx(expected_s, abs=0.15 * NS)
    assert gated.gate_at(180).centre_s == approx(3.3 / LIGHT_M_S, abs=0.15 * NS)


def test_stated_gate_stays_still_unless_the_path_would_leave_it():
    still = gate_cut(room()[0], Gate(10 * NS, 4.5 * NS))
    assert np.all(still.centre_s == 10 * NS)
    measured, truth = room(axis_offset_m=0.3)
    moved = gate_cut(measured, Gate(9 * NS, 4.5 * NS))
    assert "gate_follows_path" in codes(moved)
    assert pattern_error_db(moved.cut, truth).max() < 0.2


@pytest.mark.parametrize(
    "setting", [{}, {"horn": IdealHorn, "points": 401}, {"band_hz": (1e9, 18e9)}], ids=str
)
def test_clean_range_is_unchanged_wherever_not_marked_doubtful(setting):
    measured, truth = room(echoes=(), **setting)
    gated = gate_cut(measured)
    assert gated.doubtful.mean() < 0.05
    assert pattern_error_db(gated.cut, truth, 0, np.inf)[~gated.doubtful].max() < 0.1


@pytest.mark.parametrize("plane", "EH")
@pytest.mark.parametrize("band_hz", [(2e9, 18e9), (2e9, 12e9)], ids=str)
def test_gate_does_not_end_on_the_re_reflections_of_an_uncorrected_port(plane, band_hz):
    bench = SimulatedRange(plane=plane, distance_m=2)
    measured, truth = (
        measured_cut(b, np.linspace(*band_hz, 401), corrected=False) for b in (bench, quiet(bench))
    )
    gated = gate_cut(measured, antenna_size_m=0.106)
    assert gated.doubtful.mean() < 0.05
    assert pattern_error_db(gated.cut, truth, 0, np.inf)[~gated.doubtful].max() < 0.1


@pytest.mark.parametrize("points", [101, 500, 1601])
@pytest.mark.parametrize("band_hz", [(2e9, 18e9), (8e9, 12e9), (2e9, 3e9)])
@pytest.mark.parametrize("gate", [None, Gate(3.31 * NS, 4 * NS)])
def test_plain_delay_is_exact_up_to_the_band_edges(points, band_hz, gate):
    frequency_hz = np.linspace(*band_hz, points)
    clean = 1e7 / frequency_hz * delayed(frequency_hz, 3.31 * NS)
    gated = gate_trace(frequency_hz, clean, gate)
    resolved = gated.gate.span_s * np.ptp(band_hz) >= 6  # finer gates draw on more prediction than data
    assert gated.doubtful.mean() < (0.05 if resolved or gate is None else 0.5)
    assert np.abs(gated.trace / clean - 1)[~gated.doubtful].max() < 0.01


def test_long_noiseless_sweep_is_exact_up_to_the_band_edges():
    frequency_hz = np.linspace(2e9, 18e9, 16001)
    direct = 1e7 / frequency_hz * delayed(frequency_hz, 3.31 * NS)
    gated = gate_trace(frequency_hz, direct * (1 + 0.3 * delayed(frequency_hz, 4 * NS)))
    assert np.abs(gated.trace / direct - 1).max() < 0.01


def test_agrees_with_scikit_rf_inside_the_band():
    s21 = paths((0, 10, 0), (-10, 14, 0), (-15, 19, 0), angle_deg=np.zeros(1)).amplitude[0]
    network = skrf.Network(frequency=skrf.Frequency.from_f(BAND_HZ, unit="Hz"), s=s21)
    theirs = network.time_gate(center=10, span=6, t_unit="ns").s[:, 0, 0]
    ours = gate_trace(BAND_HZ, s21, Gate(10 * NS, 6 * NS)).trace
    inside = (BAND_HZ >= 4e9) & (BAND_HZ <= 16e9)
    assert to_db(ours)[inside] == approx(to_db(theirs)[inside], abs=0.1)


def test_gate_is_half_open_at_its_stated_ends():
    for offset_ns, passed in [(1.4, 1), (2, 0.5), (2.6, 0)]:
        late = 0.1 * delayed(BAND_HZ, (10 + offset_ns) * NS)
        direct = delayed(BAND_HZ, 10 * NS)
        gated = gate_trace(BAND_HZ, direct + late, Gate(10 * NS, 4 * NS)).trace
        assert (gated - direct)[100:-100] == approx(passed * late[100:-100], abs=1e-3)


@pytest.mark.parametrize("span_ns", [2, 8])
def test_gate_that_cuts_through_ringing_or_an_echo_marks_what_it_spoils(span_ns):
    measured, truth = room()
    gated = gate_cut(measured, Gate(10 * NS, span_ns * NS))
    spoilt = pattern_error_db(gated.cut, truth, 0, np.inf) > 0.2
    assert spoilt.any()
    assert gated.doubtful[spoilt].all()
    assert "gate_doubtful" in codes(gated)


def test_weaker_first_arrival_is_taken_with_a_notice():
    facing_away = 0.1 * delayed(BAND_HZ, 10 * NS) + 0.5 * delayed(BAND_HZ, 14 * NS)
    gated = gate_trace(BAND_HZ, facing_away)
    assert np.abs(gated.trace[20:-20]) == approx(0.1, rel=0.005)
    assert "gate_ambiguous" in codes(gated)


def test_leakage_between_the_cables_is_not_the_direct_path():
    truth = paths((0, 12, 0))
    leaky = replace(truth, amplitude=truth.amplitude + 0.5 * delayed(BAND_HZ, 1 * NS))
    assert pattern_error_db(gate_cut(leaky).cut, truth).max() < 0.01


def test_path_at_zero_delay_is_kept():
    gated = gate_cut(paths((0, 0, 0), (-10, 4, 40)))
    assert gated.gate.centre_s == approx(0, abs=0.1 * NS)
    assert pattern_error_db(gated.cut, paths((0, 0, 0))).max() < 0.01


def test_dispersive_antenna_keeps_its_whole_chirp():
    # Like a log-periodic array, whose low frequencies leave last: from 4.5 ns down to 0.5 ns.
    chirp = np.exp(-2j * np.pi * 9 * np.log(BAND_HZ))
    truth, measured = (
        replace(cut, amplitude=cut.amplitude * chirp + noise(cut.amplitude.shape, -80))
        for cut in (paths((0, 10, 0)), paths((0, 10, 0), (-10, 22, 50)))
    )
    gated = gate_cut(measured)
    assert gated.doubtful.mean() < 0.05
    assert pattern_error_db(gated.cut, truth, 0, np.inf)[~gated.doubtful].max() < 0.1


def test_narrow_band_says_which_echoes_stay():
    narrow = paths((0, 10, 0), (-10, 14, 40), frequency_hz=np.linspace(9.9e9, 10.1e9, 51))
    assert "gate_unresolved" in codes(gate_cut(narrow))


def test_cross_polar_cut_in_the_noise_takes_the_co_polar_gate():
    co = gate_cut(room(axis_offset_m=0.3)[0])
    cross = gate_cut(replace(co.cut, amplitude=noise(co.cut.amplitude.shape, -90)), like=co)
    assert cross.gate == co.gate
    assert cross.centre_s == approx(co.centre_s)
    # White noise falls by the share of the period that the gate keeps.
    kept = np.mean(np.abs(cross.cut.amplitude[:, 50:-50]) ** 2) / 1e-9
    assert kept == approx(co.gate.span_s / (50 * NS), rel=0.15)


def test_impulse_response_shows_each_path_and_the_gate():
    impulse = gate_cut(paths((0, 10, 0), (-10, 14, 0))).impulse

    def at(values, time_ns):
        return np.interp(time_ns * NS, impulse.time_s, values)

    assert [at(impulse.level_db, 10), at(impulse.level_db, 14)] == approx([0, -10], abs=0.4)
    assert [at(impulse.gate_shape, 10), at(impulse.gate_shape, 14)] == approx([1, 0], abs=0.001)
    row, column = np.unravel_index(impulse.map_level_db.argmax(), impulse.map_level_db.shape)
    assert (impulse.map_angle_deg[row], impulse.map_time_s[column]) == (0, approx(10 * NS, abs=0.05 * NS))


def test_missing_points_stay_missing_and_spoil_no_others():
    measured, truth = room()
    amplitude = measured.amplitude.copy()
    amplitude[7] = amplitude[:, :3] = amplitude[:, 300] = amplitude[60, 400:404] = np.nan
    amplitude[58, np.random.default_rng(0).integers(0, 801, 20)] = np.nan
    gated = gate_cut(replace(measured, amplitude=amplitude))
    assert np.array_equal(np.isnan(gated.cut.amplitude), np.isnan(amplitude))
    error = np.abs(gated.cut.amplitude - truth.amplitude) / np.abs(truth.amplitude).max(axis=0)
    assert np.nanmax(error[:, ~gated.doubtful]) < 0.01
    assert gated.doubtful.mean() < 0.05


def test_trace_with_too_many_gaps_is_left_out_with_a_notice():
    cut = paths((0, 10, 0))
    cut.amplitude[5, ::2] = np.nan
    gated = gate_cut(cut)
    assert np.isnan(gated.cut.amplitude[5]).all()
    assert "gate_dropped_traces" in codes(gated)


def test_frequencies_rounded_in_a_file_are_even_enough():
    exact_hz = np.linspace(2e9, 18e9, 601)
    gated = gate_trace(np.round(exact_hz, -6), delayed(exact_hz, 10 * NS))
    assert np.abs(gated.trace) == approx(1, abs=0.005)


PATH = delayed(BAND_HZ, 10 * NS)


@pytest.mark.parametrize(
    ("frequency_hz", "s21", "gate", "cause"),
    [
        (BAND_HZ, np.abs(PATH), None, "magnitudes only"),
        (np.geomspace(2e9, 18e9, 801), PATH, None, "uneven"),
        (BAND_HZ[:9], PATH[:9], None, "at least 16"),
        (np.array([np.nan]), PATH[:1], None, "at least 16"),
        (BAND_HZ, PATH * np.nan, None, "at least 16"),
        (BAND_HZ, PATH, Gate(70 * NS, 4 * NS), "outside the 50 ns"),
        (BAND_HZ, PATH, Gate(10, 4), "outside the 50 ns"),
        (BAND_HZ, PATH, Gate(10 * NS, 0.05 * NS), "finer than"),
        (BAND_HZ, PATH, Gate(30 * NS, 4 * NS), r"none of the signal.*at (10|9\.99\d) ns"),
        (BAND_HZ, trace(SimulatedRange()), Gate(30 * NS, 4 * NS), "none of the signal"),
        (BAND_HZ, noise(801, -90), None, "above the noise"),
        (BAND_HZ, PATH * 0, None, "above the noise"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_data_or_gate_that_cannot_work_is_refused(frequency_hz, s21, gate, cause):
    with pytest.raises(InputError, match=cause):
        gate_trace(frequency_hz, s21, gate)


def test_gate_is_spelt_as_in_a_plan():
    assert gate_trace(BAND_HZ, PATH, "10ns,3ns").gate == Gate(10e-9, 3e-9)
    assert gate_trace(BAND_HZ, PATH, (10e-9, 3e-9)).gate == Gate(10e-9, 3e-9)
    assert gate_trace(BAND_HZ, PATH, "auto").gate == gate_trace(BAND_HZ, PATH).gate
    with pytest.raises(InputError, match="ungated"):
        gate_trace(BAND_HZ, PATH, "off")


def test_gate_needs_a_span():
    with pytest.raises(InputError, match="span above zero"):
        Gate(10 * NS, 0)


def test_gate_on_an_echo_gets_a_notice():
    assert "gate_misses_strongest" in codes(gate_cut(room()[0], Gate(14 * NS, 3 * NS)))


def test_advised_points_keep_an_echo_from_folding_onto_the_direct_path():
    echoes = {"longest_echo_s": 25 * NS, "nearest_echo_s": 4 * NS}
    (notice,) = check_gating(2e9, 18e9, 401, **echoes)
    assert "441 points" in notice.message  # 16 GHz x (25 + 2.5) ns, and one
    assert check_gating(2e9, 18e9, 441, **echoes) == []
    for points, clean in [(401, False), (441, True)]:
        frequency_hz = np.linspace(2e9, 18e9, points)
        gated = gate_cut(paths((0, 10, 0), (-10, 35, 40), frequency_hz=frequency_hz), Gate(10 * NS, 4 * NS))
        assert (
            pattern_error_db(gated.cut, paths((0, 10, 0), frequency_hz=frequency_hz)).max() < 0.2
        ) == clean


def test_advised_span_resolves_the_nearest_echo():
    (notice,) = check_gating(9.9e9, 10.1e9, 201, longest_echo_s=9 * NS, nearest_echo_s=4 * NS)
    assert "at least 1.5 GHz" in notice.message
    frequency_hz = np.linspace(9.25e9, 10.75e9, 201)
    gated = gate_cut(paths((0, 10, 0), (-10, 14, 40), frequency_hz=frequency_hz))
    assert pattern_error_db(gated.cut, paths((0, 10, 0), frequency_hz=frequency_hz)).max() < 0.2


@pytest.mark.parametrize(("span_ns", "code"), [(8, "gate_too_wide"), (0.1, "gate_too_narrow")])
def test_planned_gate_is_checked_against_the_room_and_the_band(span_ns, code):
    notices = check_gating(
        2e9, 18e9, 801, longest_echo_s=9 * NS, nearest_echo_s=4 * NS, gate_span_s=span_ns * NS
    )
    assert codes(notices) == {code}
