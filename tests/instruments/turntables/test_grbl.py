"""GRBL and grblHAL as their real firmware behaves."""

import math

import pytest
from pytest import approx
from support.turntables import rig_for

from antrange.mock_devices.turntables.grbl import Grbl09, GrblHal
from antrange.records.errors import InputError, InstrumentError, TransientError, ZeroLostError

both = pytest.mark.parametrize("simulator", [None, GrblHal], ids=["grbl", "grblHAL"])


@both
@pytest.mark.parametrize("stored", [{}, {10: 0.0}, {13: 1.0}, {22: 1.0}])
def test_a_board_that_restarts_on_opening_counts_from_there_whatever_offsets_it_kept(simulator, stored):
    with rig_for("grbl", simulator=simulator) as rig:
        rig.device.g54["X"] = 100.0
        rig.device.stored |= stored
        rig.stage("reset_on_open", times=math.inf)
        with rig.open() as table:
            assert table.move_to(12) == approx(12, abs=0.003)
            table.set_zero()
        with rig.open() as table:
            assert table.restarted
            assert table.position_deg() == approx(0, abs=0.003)
            assert table.move_to(-30) == approx(-30, abs=0.003)
            table.begin_move(40)
            table.stop()
            table.move_to(5)
        assert rig.true_deg() == approx(17, abs=0.01)
        rig.range.faults.clear()
        with rig.open() as table:
            assert not table.restarted
            assert table.position_deg() == approx(5, abs=0.01)


def test_an_offset_that_outlived_an_unheard_restart_is_reported_until_zero_is_set():
    with rig_for("grbl") as rig:
        rig.device.g54["X"] = 100.0
        with rig.open(zero_offset_deg=30) as table:
            assert table.restarted
            table.set_zero()
        with rig.open(zero_offset_deg=30) as table:
            assert (table.restarted, table.position_deg()) == (False, 0)


def test_homing_switched_on_does_not_unlock_a_board_that_lost_steps():
    with rig_for("grbl") as rig:
        rig.device.stored[22] = 1.0
        rig.stage("limit_alarm")
        with pytest.raises(InstrumentError), rig.open() as table:
            table.move_to(40)
        with rig.open(timeout_s=0.5) as table, pytest.raises(ZeroLostError, match="locked"):
            table.move_to(0)


def test_soft_limits_of_a_board_that_is_not_homed_are_explained():
    with rig_for("grbl") as rig:
        rig.device.stored |= {20: 1.0, 22: 1.0}
        rig.stage("reset_on_open")
        with rig.open() as table:
            assert table.move_to(-5) == -5
            with pytest.raises(InputError, match=r"not homed.*\$20=0"):
                table.move_to(5)


@pytest.mark.parametrize("action", [lambda table: table.move_to(5), lambda table: table.set_zero()])
def test_grblhal_that_must_be_homed_says_so(action):
    with rig_for("grbl", simulator=GrblHal) as rig:
        rig.device.stored[22] = 5.0
        rig.stage("reset_on_open")
        with rig.open() as table, pytest.raises(InstrumentError, match=r"until it is homed \(error:46\)"):
            action(table)


def test_grblhal_takes_moves_again_after_noise_on_the_line():
    with rig_for("grbl", simulator=GrblHal) as rig, rig.open() as table:
        rig.device.client.unended = "#"
        with pytest.raises(TransientError, match="error:1"):
            table.move_to(5)
        table.reconnect()
        assert table.move_to(5) == 5


def test_grblhal_that_restarts_in_mid_move_loses_zero_once():
    with rig_for("grbl", simulator=GrblHal) as rig, rig.open() as table:
        table.move_to(10)
        table.set_zero()
        rig.stage("controller_reset")
        with pytest.raises(ZeroLostError, match="restarted"):
            table.move_to(20)
        table.set_zero()
        assert table.move_to(5) == 5
        assert rig.true_deg() == approx(25)


@pytest.mark.parametrize("axis", ["A", "Z"])
def test_inch_reports_leave_a_rotary_axis_in_degrees(axis):
    with rig_for("grbl", simulator=GrblHal) as rig:
        rig.device.stored[13] = 1.0
        with rig.open(axis=axis) as table:
            assert table.move_to(10) == approx(10, abs=0.002)
            table.set_zero()
            assert table.move_to(-4) == approx(-4, abs=0.004)
        assert rig.device.motors[axis].reading_deg() == approx(6)


@pytest.mark.parametrize("restarts", [True, False])
def test_grbl_0_9_is_named_as_too_old(restarts):
    with rig_for("grbl", simulator=Grbl09) as rig:
        rig.stage("reset_on_open", times=restarts)
        with pytest.raises(InstrumentError, match=r"runs GRBL 0\.9 or older.*Put GRBL 1\.1"):
            rig.open()


def test_a_speed_below_the_slowest_step_rate_is_refused():
    with rig_for("grbl") as rig:
        rig.device.stored[100] = 8.889
        with rig.open() as table:
            with pytest.raises(InputError, match=r"cannot step slower than 3\.43 deg/s"):
                table.begin_move(20, speed_deg_s=0.5)
            table.begin_move(36, speed_deg_s=3.6)
            table.finish_move()
        assert rig.range.clock.now_s() == approx(36 / 3.6 + 3.6 / 40, rel=1e-3)


def test_grblhal_has_no_slowest_step_rate():
    with rig_for("grbl", simulator=GrblHal) as rig, rig.open() as table:
        table.begin_move(1, speed_deg_s=0.01)
        table.finish_move()
        assert rig.range.clock.now_s() == approx(100, abs=0.01)


@pytest.mark.parametrize(("family", "travel"), [("grbl", (-360, 0)), ("esp300", (-400, 400))])
def test_the_controllers_travel_moves_with_a_new_zero(family, travel):
    with rig_for(family) as rig:
        if family == "grbl":
            rig.device.stored[20] = 1.0
        with rig.open(limits_deg=(-720, 720)) as table:
            table.move_to(-100)
            table.set_zero()
            assert table.move_to(travel[1] + 100) == travel[1] + 100
            with pytest.raises(InputError, match="own travel"):
                table.move_to(travel[0] + 99)
