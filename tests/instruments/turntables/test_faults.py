"""Each fault ends with the antenna at the right angle, or with an error that names the cause."""

import math

import pytest
from pytest import approx
from support.turntables import ABSOLUTE, COUNTING, FAMILIES, SHORT_TIMEOUT_S, eventually, needs_pty, rig_for

from antrange.records.errors import InstrumentError, TransientError, ZeroLostError

# The two GS-232 dialects share a driver, and some of these tests have to sit out a timeout.
DRIVERS = [family for family in FAMILIES if family != "gs232a"]


def raises_for_good(cause):
    return pytest.raises(InstrumentError, match=cause, check=lambda error: type(error) is InstrumentError)


@pytest.mark.parametrize(
    ("family", "transport", "fault"),
    [
        *(
            (family, "socket", fault)
            for family in DRIVERS
            for fault in ("table_link_drop", "table_late_reply")
        ),
        *(pytest.param(family, "pty", "table_late_reply", marks=needs_pty) for family in DRIVERS),
        pytest.param("dams", "pty", "table_link_drop", marks=needs_pty),
    ],
)
@pytest.mark.slow
def test_a_move_repeated_after_a_link_fault_arrives_once(family, transport, fault):
    with rig_for(family, transport) as rig, rig.open(timeout_s=SHORT_TIMEOUT_S) as table:
        table.move_to(10)
        rig.stage(fault)
        with pytest.raises(TransientError):
            table.move_to(30)
        table.reconnect()
        for angle in (30, 31, 32):
            assert table.move_to(angle) == angle
            assert rig.true_deg() == approx(angle)


@pytest.mark.parametrize("family", DRIVERS)
def test_leaving_on_a_dead_link_reconnects_to_stop_the_table(family):
    with rig_for(family, realtime=True) as rig:  # in instant time, two looks would end the move
        rig.stage("table_link_drop")
        with pytest.raises(TransientError), rig.open() as table:
            table.move_to(100)
        assert not rig.device.shaft.is_moving()
        assert rig.true_deg() < 99


def test_a_table_that_cannot_be_reached_to_stop_it_is_reported():
    with rig_for("gs232b") as rig:
        table = rig.open(timeout_s=SHORT_TIMEOUT_S)
        rig.stage("table_link_drop")
        with pytest.raises(TransientError):
            table.move_to(100)
        rig.device.serve = lambda wire: None  # from now on it hangs up at once
        with raises_for_good("may still be turning"), table:
            pass


@pytest.mark.parametrize(("family", "target"), [*((family, 40) for family in DRIVERS), ("gs232a", 11)])
@pytest.mark.slow
def test_a_stall_stops_the_table_and_says_where(family, target):
    with rig_for(family, start_deg=10) as rig, rig.open(timeout_s=SHORT_TIMEOUT_S) as table:
        rig.stage("stall")
        with raises_for_good(f"stalled at {round(10 + (target - 10) / 3)} deg on its way to {target} deg"):
            table.move_to(target)
        assert not rig.device.busy()


@pytest.mark.parametrize("family", DRIVERS)
def test_a_dead_band_is_overcome_by_backing_off_within_the_limits(family):
    with rig_for(family) as rig, rig.open(limits_deg=(-2, 20), timeout_s=SHORT_TIMEOUT_S) as table:
        rig.stage("dead_band", times=math.inf)
        for angle in range(1, 10):
            assert table.move_to(angle) == angle
            assert rig.true_deg() == approx(angle)
        assert rig.range.faults.fired == ["dead_band"] * 2  # then it backs off unasked
        assert rig.span_deg()[0] >= -2


def test_a_dead_band_with_no_room_to_back_off_is_an_error_even_within_tolerance():
    with rig_for("esp300") as rig, rig.open(limits_deg=(0, 2), tolerance_deg=1.5) as table:
        rig.stage("dead_band", times=math.inf)
        with raises_for_good("dead band"):
            table.move_to(1)


@pytest.mark.parametrize(
    ("family", "cause"),
    [
        ("grbl", "hard limit"),
        ("dams", "far limit switch"),
        ("esp300", "positive hardware limit"),
        ("ets2090", "hard limit"),
        ("gs232b", "stalled.*limit switch"),
        ("rotctld", "stalled.*limit switch"),
    ],
)
def test_a_limit_alarm_is_named(family, cause):
    with rig_for(family) as rig:
        rig.stage("limit_alarm")
        with raises_for_good(cause), rig.open(timeout_s=SHORT_TIMEOUT_S) as table:
            table.move_to(40)
        assert rig.true_deg() == approx(20)
        assert not rig.device.busy()


def test_grbl_after_a_limit_alarm_moves_only_once_zero_is_set():
    with rig_for("grbl") as rig:
        rig.stage("limit_alarm")
        with pytest.raises(InstrumentError), rig.open() as table:
            table.move_to(40)
        with rig.open(timeout_s=SHORT_TIMEOUT_S) as table:
            assert table.restarted
            with pytest.raises(ZeroLostError, match="locked"):
                table.move_to(0)
            table.set_zero()
            table.move_to(-5)
        assert rig.true_deg() == approx(15)


@pytest.mark.parametrize("family", COUNTING)
@pytest.mark.parametrize(("start", "target"), [(50, 51), (-1, 0), (0, 1), (-40, 40)])
def test_a_restart_in_mid_move_is_seen_even_near_zero(family, start, target):
    with rig_for(family) as rig, rig.open() as table:
        table.move_to(start)
        rig.stage("controller_reset")
        with pytest.raises(ZeroLostError):
            table.move_to(target)
        with pytest.raises(ZeroLostError):
            table.move_to(target)
        assert rig.true_deg() == approx((start + target) / 2)
        table.set_zero()
        table.move_to(10)
        assert rig.true_deg() == approx((start + target) / 2 + 10)


@pytest.mark.parametrize("family", COUNTING)
def test_a_restart_between_moves_is_seen(family):
    with rig_for(family) as rig, rig.open() as table:
        table.move_to(25)
        rig.device.restart()
        eventually(lambda: not rig.device.client.output)  # GRBL's banner is on its way
        with pytest.raises(ZeroLostError):
            table.move_to(26)


@pytest.mark.parametrize("family", ABSOLUTE[1:])
def test_a_restart_costs_an_absolute_sensor_only_the_move(family):
    with rig_for(family) as rig, rig.open(timeout_s=SHORT_TIMEOUT_S) as table:
        rig.stage("controller_reset")
        assert table.move_to(40) == 40
        assert rig.true_deg() == approx(40)
        assert rig.range.faults.fired == ["controller_reset"]


@pytest.mark.parametrize("family", ["grbl", "esp300"])
def test_a_restart_on_opening_is_reported(family):
    with rig_for(family, start_deg=25) as rig:
        rig.stage("reset_on_open")
        with rig.open() as table:
            assert table.restarted
            assert (table.position_deg(), rig.true_deg()) == (0, 25)


@pytest.mark.parametrize("family", COUNTING)
def test_a_restart_on_reconnecting_loses_zero(family):
    with rig_for(family) as rig, rig.open() as table:
        table.move_to(25)
        rig.stage("reset_on_open")
        with pytest.raises(ZeroLostError):
            table.reconnect()


def test_grbl_that_restarted_unheard_at_zero_is_still_found_out():
    with rig_for("grbl") as rig, rig.open() as table:
        table.move_to(0)
        rig.device.power_up()  # with no banner
        with pytest.raises(ZeroLostError):
            table.reconnect()


@pytest.mark.parametrize("family", DRIVERS)
@pytest.mark.parametrize(("fault", "ending"), [("cr", "\r"), ("lf", "\n"), ("crlf", "\r\n")])
def test_any_line_ending_is_understood(family, fault, ending):
    with rig_for(family) as rig:
        rig.stage(f"replies_{fault}")
        with rig.open() as table:
            assert [table.move_to(angle) for angle in (7, -7)] == [7, -7]
        assert rig.device.ending == ending
