"""The analysers' contract, on the bands and to the digits of the NanoVNAs and the LibreVNA."""

import copy
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.analysers import ctrl_c_after, true_pattern, watching_io
from support.small_analysers import DIGITS, S11, S21, raw_s11

from antrange.mock_devices.clock import Clock
from antrange.records.errors import InputError, InstrumentError, TransientError
from antrange.records.settings import SweepSettings

ONE_OF_EACH = ["nanovna", "nanovna-v2", "librevna"]


def state(rig):
    """All that its owner would notice."""
    return rig.device.usb_mode if hasattr(rig.device, "usb_mode") else copy.deepcopy(rig.device.settings)


def test_the_family_and_its_limits_are_found_without_changing_anything(rig, family):
    found = state(rig)
    with rig.open() as analyser:
        limits = analyser.capabilities()
        analyser.check(S21)
        analyser.read_state()
        assert analyser.correction()[0] is False
    assert analyser.driver == family
    assert (limits.max_hz, limits.max_points) == {
        "nanovna": (2.7e9, 101),
        "nanovna-h4": (2.7e9, 401),
        "nanovna-v2": (3e9, 1024),
        "litevna": (6.3e9, 1024),
        "librevna": (6e9, 4501),
    }[family]
    assert state(rig) == found


def test_any_point_count_covers_the_band_asked_for(rig):
    analyser = rig.open()
    for points in (2, 3, 38, 101, 102, 402, analyser.capabilities().max_points + 1):
        read_back = analyser.configure(SweepSettings("S11", 100e6, 2.6e9, points))
        axis_hz = read_back.frequency_hz
        assert_allclose(axis_hz, np.linspace(100e6, 2.6e9, points), rtol=1e-6)
        assert axis_hz[0] == 100e6 and axis_hz[-1] >= 2.6e9
        assert_allclose(analyser.sweep(), raw_s11(axis_hz), atol=DIGITS)
        assert read_back.corrected is False


def test_a_single_frequency_works_even_at_the_ends_of_the_range(rig):
    analyser = rig.open()
    limits = analyser.capabilities()
    for frequency_hz in (433.92e6, limits.min_hz, limits.max_hz):
        read_back = analyser.configure(SweepSettings("S11", frequency_hz, frequency_hz, 1))
        assert list(read_back.frequency_hz) == [frequency_hz]
        assert_allclose(analyser.sweep(), [raw_s11(frequency_hz)], atol=DIGITS)


def test_a_new_band_may_lie_wholly_above_or_below_the_last(rig):
    analyser = rig.open()
    for start_hz in (0.4e9, 2e9, 0.1e9):
        analyser.configure(SweepSettings("S11", start_hz, start_hz + 1e8, 11))
        assert_allclose(analyser.sweep(), raw_s11(start_hz + np.arange(11) * 1e7), atol=DIGITS)


@pytest.mark.parametrize("averages", [1, 3])
def test_a_lopsided_pattern_comes_back_with_nothing_of_the_previous_angle(rig, averages):
    analyser, angles_deg, traces = rig.open(), np.array([0.0, -12, 12, -4, 30]), []
    analyser.configure(replace(S21, averages=averages))
    for angle_deg in angles_deg:
        rig.range.clock.wait_until(rig.range.clock.now_s() + 0.777)  # a free-running unit sweeps on
        rig.turn_to(angle_deg)
        traces.append(analyser.sweep())
    assert_allclose(np.array(traces) / traces[0], true_pattern(angles_deg)[:, None] * np.ones(51), rtol=1e-4)


def test_acquire_lasts_as_long_as_the_read_back_says_and_fetch_never_sweeps(rig):
    analyser = rig.open()
    read_back = analyser.configure(replace(S21, points=201, averages=3))
    on_axis, start_s = analyser.sweep(), rig.range.clock.now_s()
    analyser.acquire()
    ended_s = rig.range.clock.now_s()
    rig.turn_to(30)
    assert_allclose(analyser.fetch(), on_axis, rtol=1e-4)
    assert rig.range.clock.now_s() == ended_s
    assert ended_s - start_s == pytest.approx(3 * read_back.sweep_time_s, rel=0.01)


@pytest.mark.parametrize("family", ONE_OF_EACH)
def test_sweeps_in_real_time_are_waited_for(make_rig, family):
    analyser = make_rig(family, clock=Clock(realtime=True)).open()
    axis_hz = analyser.configure(replace(S11, points=21, averages=2)).frequency_hz
    assert_allclose(analyser.sweep(), raw_s11(axis_hz), atol=DIGITS)


def test_noise_falls_as_the_root_of_the_averages(make_rig, family):
    analyser = make_rig(family, noise_dbm_per_hz=-100.0).open()
    for averages in (1, 4):
        read_back = analyser.configure(replace(S11, points=801, averages=averages))
        error = analyser.sweep() - raw_s11(read_back.frequency_hz)
        # -100 dBm/Hz in 1 kHz against -10 dBm is -60 dB.
        assert np.sqrt(np.mean(np.abs(error) ** 2)) == pytest.approx(1e-3 / np.sqrt(averages), rel=0.07)


def test_bandwidth_and_power_are_the_units_own_or_none(rig, family):
    actual = rig.open().configure(replace(S21, if_bandwidth_hz=1234.4, power_dbm=7.0)).settings
    expected = {"nanovna": (1333, None), "nanovna-h4": (1333, None), "librevna": (1234, 0)}
    assert (actual.if_bandwidth_hz, actual.power_dbm) == expected.get(family, (None, None))


def test_a_sweep_the_unit_cannot_do_is_refused_before_any_change(rig, family):
    found, analyser = state(rig), rig.open()
    refusals = [
        ({"stop_hz": 7e9}, "works from"),
        ({"start_hz": 100}, "works from"),
        ({"averages": 0}, "whole"),
    ]
    if family != "librevna":
        refusals.append(({"parameter": "S22"}, "port 1 only"))
    for change, complaint in refusals:
        with pytest.raises(InputError, match=complaint):
            analyser.configure(replace(S21, **change))
    assert state(rig) == found


def test_closing_puts_everything_back(rig):
    found = state(rig)
    with rig.open() as analyser:
        analyser.configure(S11)
        analyser.configure(replace(S21, averages=2, if_bandwidth_hz=100))
        analyser.reconnect()
        analyser.sweep()
        assert state(rig) != found
    assert state(rig) == found


@pytest.mark.slow
@pytest.mark.parametrize("family", ONE_OF_EACH)
@pytest.mark.usefixtures("patient_handover")
def test_ctrl_c_at_any_exchange_still_puts_everything_back(rig):
    def measure(look):
        with rig.open() as analyser, watching_io(look):
            analyser.configure(replace(S21, points=11, averages=2))
            analyser.sweep()

    found, lines = state(rig), []
    measure(lines.append)
    for moment in range(len(lines)):
        with pytest.raises(KeyboardInterrupt):
            measure(ctrl_c_after(moment))
        assert state(rig) == found, lines[moment]


@pytest.mark.parametrize("family", ONE_OF_EACH)
@pytest.mark.parametrize("fault", ["analyser_link_drop", "late_reply", "short_block", "stale_trace"])
def test_after_a_fault_the_retake_is_of_the_new_angle(rig, fault):
    analyser = rig.open()
    analyser.configure(replace(S21, points=11, averages=2))
    on_axis = analyser.sweep()
    rig.turn_to(20)
    rig.range.faults.stage(fault)
    with pytest.MonkeyPatch.context() as patch, pytest.raises(TransientError):
        if fault in ("late_reply", "short_block"):  # spare the wait for what will never come
            query = analyser.link.query
            patch.setattr(analyser.link, "query", lambda text, timeout_s=None: query(text, 0.5))
        analyser.sweep()
    analyser.reconnect()
    assert_allclose(analyser.sweep() / on_axis, 0.5**0.5, rtol=1e-4)


@pytest.mark.parametrize("family", ["nanovna", "librevna"])
def test_a_correction_that_goes_off_stops_the_measurement(make_rig, family):
    rig = make_rig(family, calibrated=True)
    analyser = rig.open()
    analyser.configure(S11)
    analyser.sweep()
    rig.range.faults.stage("correction_lost")
    with pytest.raises(InstrumentError, match=r"correction changed .* now off"):
        analyser.sweep()
