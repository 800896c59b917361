"""What every analyser driver promises, through real pyvisa against its simulator."""

import copy
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.analysers import EVERY_BUS, FAMILIES, S11, S21, ctrl_c_after, true_pattern, true_s11, watching_io
from support.small_analysers import SMALL_FAMILIES

from antrange.instruments import _drivers as drivers
from antrange.mock_devices.analysers import ANALYSERS
from antrange.mock_devices.clock import Clock
from antrange.records.errors import InputError
from antrange.records.settings import SweepSettings

STIMULUS = ("start_hz", "stop_hz", "points", "if_bandwidth_hz", "power_dbm", "levelling")


@pytest.fixture(params=EVERY_BUS)
def bus(request):
    return request.param


def borrowed_state(rig):
    """All the settings that closing should leave as they were found."""
    state = copy.deepcopy(vars(rig.device.settings))
    kept = STIMULUS
    if "8720" in rig.device.identity:
        kept += ("number_bytes", "traces", "interpolation")
    return {name: value for name, value in state.items() if name not in kept}


def test_every_built_in_driver_has_a_simulator():
    assert list(drivers.ANALYSERS.built_in) == list(ANALYSERS) == FAMILIES + SMALL_FAMILIES


def test_the_family_is_found_from_the_identity(rig, family):
    analyser = rig.open()
    assert analyser.driver == family
    assert analyser.identity.split(",")[2].strip() == "SIMULATED"


def test_looking_changes_nothing(rig):
    found = copy.deepcopy(rig.device.settings)
    with rig.open() as analyser:
        limits = analyser.capabilities()
        analyser.check(S21)
        assert analyser.correction()[0] is True
    assert limits.min_hz <= 0.5e9 and limits.max_hz >= 18.5e9 and limits.max_points >= 1601
    assert rig.device.settings == found
    assert rig.device.trigger_state == "continuous"
    assert not rig.device.errors


def test_any_point_count_lands_on_the_grid_asked_for(rig):
    analyser = rig.open()
    for points in (1801, 801, 2, 3, 4, 37, 1602, 2000, 10_002):
        read_back = analyser.configure(SweepSettings("S11", 0.5e9, 18.5e9, points))
        assert_allclose(read_back.frequency_hz, np.linspace(0.5e9, 18.5e9, points), rtol=0, atol=1)
        assert_allclose(analyser.sweep(), true_s11(read_back.frequency_hz), atol=1e-8)
        assert read_back.settings.points == points
        assert read_back.corrected is True
    assert not rig.device.errors


def test_a_single_frequency_works_even_at_the_ends_of_the_range(rig):
    analyser = rig.open()
    limits = analyser.capabilities()
    for frequency_hz in (10e9, limits.min_hz, limits.max_hz):
        read_back = analyser.configure(SweepSettings("S11", frequency_hz, frequency_hz, 1))
        assert_allclose(read_back.frequency_hz, [frequency_hz], rtol=0, atol=1)
        assert_allclose(analyser.sweep(), [true_s11(frequency_hz)], atol=1e-8)


def test_a_new_band_may_lie_wholly_above_or_below_the_last(rig):
    analyser = rig.open()
    for start_hz in (1e9, 15e9, 3e9):
        analyser.configure(SweepSettings("S11", start_hz, start_hz + 1e9, 11))
        assert_allclose(analyser.sweep(), true_s11(start_hz + np.arange(11) * 1e8), atol=1e-8)


def test_a_lopsided_pattern_comes_back_the_right_way_round(rig):
    analyser = rig.open()
    analyser.configure(S11)
    analyser.sweep()
    analyser.configure(S21)
    angles_deg = np.arange(-20.0, 41.0, 4.0)
    traces = []
    for angle_deg in angles_deg:
        rig.turn_to(angle_deg)
        traces.append(analyser.sweep())
    pattern = np.array(traces) / traces[5]
    assert_allclose(pattern, true_pattern(angles_deg)[:, None] * np.ones(101), rtol=1e-7)


@pytest.mark.parametrize("points", [101, 1801])
def test_fetch_never_sweeps_so_the_table_may_move(rig, points):
    analyser = rig.open()
    analyser.configure(replace(S21, points=points))
    on_axis = analyser.sweep()
    analyser.acquire()
    ended_s = rig.range.clock.now_s()
    rig.turn_to(30)
    assert_allclose(analyser.fetch(), on_axis, rtol=1e-7)
    assert rig.range.clock.now_s() == ended_s


def test_acquire_lasts_as_long_as_the_read_back_says(rig):
    analyser = rig.open()
    read_back = analyser.configure(replace(S21, points=201, averages=3))
    start_s = rig.range.clock.now_s()
    analyser.acquire()
    assert read_back.sweep_time_s == pytest.approx(0.201)
    assert rig.range.clock.now_s() - start_s == pytest.approx(0.603)


def test_the_wait_for_a_sweep_may_outlast_the_timeout(make_rig, family):
    rig = make_rig(family, clock=Clock(realtime=True))
    analyser = rig.open(timeout_s=20)
    analyser.configure(replace(S11, averages=3))
    run_sweeps = analyser.run_sweeps
    # Take all but 50 ms of the timeout out of the deadline, leaving what the sweep time adds.
    analyser.run_sweeps = lambda count, deadline_s: run_sweeps(count, deadline_s - 19.95)
    start_s = rig.range.clock.now_s()
    assert_allclose(analyser.sweep(), true_s11(np.linspace(2e9, 12e9, 101)), atol=1e-8)
    assert rig.range.clock.now_s() - start_s >= 0.3


def test_noise_falls_as_the_root_of_the_averages(make_rig, family):
    analyser = make_rig(family, noise_dbm_per_hz=-100.0).open()
    for averages in (1, 4, 16):
        read_back = analyser.configure(replace(S11, points=1601, averages=averages))
        error = analyser.sweep() - true_s11(read_back.frequency_hz)
        # -100 dBm/Hz in 1 kHz against -10 dBm is -60 dB.
        assert np.sqrt(np.mean(np.abs(error) ** 2)) == pytest.approx(1e-3 / np.sqrt(averages), rel=0.05)


def test_an_average_holds_nothing_of_the_previous_angle(rig):
    analyser = rig.open()
    analyser.configure(replace(S21, averages=8))
    peak = analyser.sweep()
    rig.turn_to(-24)
    assert_allclose(analyser.sweep() / peak, 0.5**4.5, rtol=1e-7)


def test_rounded_bandwidth_and_power_are_reported(rig):
    read_back = rig.open().configure(replace(S21, if_bandwidth_hz=1234.0, power_dbm=-10.013))
    assert read_back.settings.if_bandwidth_hz == rig.device.settings.if_bandwidth_hz != 1234.0
    assert read_back.settings.power_dbm == rig.device.settings.power_dbm != -10.013


def test_a_power_out_of_range_is_refused_or_reported(rig, family):
    analyser, loud = rig.open(), replace(S21, power_dbm=40.0)
    if family == "rs":
        with pytest.raises(InputError, match="-222"):
            analyser.configure(loud)
    else:
        assert analyser.configure(loud).settings.power_dbm == rig.device.model.power_dbm[1]


def test_a_sweep_the_unit_cannot_do_is_refused_before_any_change(rig):
    found = copy.deepcopy(rig.device.settings)
    analyser = rig.open()
    for change, complaint in [
        ({"stop_hz": 70e9}, "works from"),
        ({"start_hz": 1e3}, "works from"),
        ({"averages": 100_000}, "averages at most"),
        ({"averages": 0}, "whole number"),
        ({"points": 2.5}, "whole number"),
        ({"points": 1}, "single frequency"),
        ({"stop_hz": 2e9}, "single frequency"),
        ({"stop_hz": 1e9}, "below its start"),
        ({"start_hz": float("nan")}, "above 0 Hz"),
        ({"if_bandwidth_hz": 0}, "IF bandwidth"),
        ({"parameter": "S21;*RST"}, "Cannot measure"),
    ]:
        for step in (analyser.check, analyser.configure):
            with pytest.raises(InputError, match=complaint):
                step(replace(S21, **change))
    assert rig.device.settings == found


def test_an_uncorrected_analyser_says_so(make_rig, family):
    analyser = make_rig(family, calibrated=False).open()
    read_back = analyser.configure(S11)
    assert (read_back.corrected, read_back.correction) == (False, "off")
    assert np.abs(analyser.sweep() - true_s11(read_back.frequency_hz)).max() > 0.05


def test_steps_out_of_order_are_refused(rig):
    analyser = rig.open()
    with pytest.raises(InputError, match="configure"):
        analyser.acquire()
    analyser.configure(S11)
    analyser.sweep()
    with pytest.raises(InputError, match="acquire"):
        analyser.fetch()


@pytest.mark.parametrize(("continuous", "state"), [(True, "continuous"), (False, "hold")])
def test_closing_puts_back_what_was_borrowed(rig, continuous, state):
    rig.device.settings.continuous = continuous
    found = borrowed_state(rig)
    with rig.open() as analyser:
        analyser.configure(S11)
        analyser.configure(replace(S21, averages=5))
        analyser.reconnect()
        analyser.sweep()
        assert rig.device.trigger_state != "continuous"
    assert rig.device.trigger_state == state
    assert borrowed_state(rig) == found


def test_keeping_the_stimulus_puts_every_setting_back(rig):
    found = copy.deepcopy(rig.device.settings)
    with rig.open() as analyser:
        state = analyser.read_state()
        assert rig.device.settings == found
        analyser.keep_stimulus()
        analyser.configure(S11)
        analyser.configure(replace(S21, points=1801, averages=2))
        analyser.sweep()
        assert sum(state[name] != value for name, value in analyser.read_state().items()) >= 6
        analyser.put_back()
        assert analyser.read_state() == state
    assert rig.device.settings == found


@pytest.mark.slow
@pytest.mark.usefixtures("patient_handover")
def test_ctrl_c_at_any_exchange_still_puts_everything_back(rig, bus):
    def measure(look):
        with rig.open() as analyser, watching_io(look):
            analyser.configure(replace(S21, points=11, averages=2))
            analyser.sweep()

    found, lines = borrowed_state(rig), []
    measure(lines.append)
    for moment in range(0, len(lines), 1 if bus == "socket" else 7):  # the others are slow to reconnect
        with pytest.raises(KeyboardInterrupt):
            measure(ctrl_c_after(moment))
        assert borrowed_state(rig) == found, lines[moment]


def test_ctrl_c_during_a_long_sweep_closes_without_waiting_for_it(make_rig, family, monkeypatch):
    rig = make_rig(family, clock=Clock(realtime=True))
    analyser = rig.open()
    analyser.configure(replace(S21, points=1601, if_bandwidth_hz=10, averages=50))  # over two hours

    def interrupt_once_sweeping():
        while not rig.device.channel.running:
            rig.range.clock.wait_until(rig.range.clock.now_s() + 0.002)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(analyser.link, "_await_reply", interrupt_once_sweeping)
        analyser.acquire()
    analyser.close()
    assert rig.device.trigger_state == "continuous"


@pytest.mark.parametrize("family", ["pna", "ena", "cmt", "rs", "fieldfox"])
def test_a_sweep_takes_two_round_trips(rig):
    analyser, lines = rig.open(), []
    analyser.configure(S21)
    with watching_io(lines.append):
        analyser.sweep()
    assert sum(" -> " in line for line in lines) == 2
