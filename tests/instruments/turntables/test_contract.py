"""What every driver promises, judged by the simulated shaft's true angle."""

import math
import re

import pytest
import serial
from pytest import approx
from support.turntables import ABSOLUTE, COUNTING, FAMILIES, TRANSPORTS, eventually, rig_for, sent

from antrange.records.errors import InputError

every_family = pytest.mark.parametrize("family", FAMILIES)
every_transport = pytest.mark.parametrize("transport", TRANSPORTS)


@every_family
@every_transport
def test_two_whole_cuts_put_the_antenna_at_each_angle_without_winding_the_cable(family, transport):
    with rig_for(family, transport) as rig, rig.open() as table:
        angles = [*range(-180, -170), *range(-170, 171, 17), *range(171, 181)]
        table.check_angles(range(-180, 181))
        for angle in angles * 2:
            assert table.move_to(angle) == angle
            assert rig.true_deg() == approx(angle)
            assert not rig.device.shaft.is_moving()
        assert rig.span_deg() == approx((-180, 180), abs=0.01)


@every_family
def test_opening_and_reading_move_nothing_and_send_no_stop(family, caplog):
    caplog.set_level("DEBUG", "antrange.io")
    with rig_for(family, start_deg=25) as rig:
        with rig.open() as table:
            assert table.position_deg() == 25
            assert not table.restarted
            assert ("SIMULATED" in table.identity) == (family not in ("gs232a", "gs232b", "dams"))
        assert rig.device.shaft.end_s == 0
    assert sent(caplog)
    assert not {text.strip() for text in sent(caplog)} & {"!", "\x18", "S", "+S", "Y0*", "1ST", "ST"}


@every_family
def test_a_move_in_two_halves_is_under_way_in_between(family):
    with rig_for(family) as rig, rig.open() as table:
        table.begin_move(40)
        assert table.position_deg() == 20  # instant time first shows a move half done
        assert rig.true_deg() == approx(20)
        assert table.finish_move() == 40
        assert rig.true_deg() == approx(40)


@every_family
def test_in_real_time_a_move_returns_only_once_the_shaft_is_at_rest(family):
    rates = {"speed_deg_s": 100, "acceleration_deg_s2": 1000}
    with rig_for(family, realtime=True, **rates) as rig, rig.open(**rates) as table:
        for angle in (1, 2, -6):
            assert table.move_to(angle) == angle
            assert rig.true_deg() == approx(angle, abs=1e-9)


@every_family
def test_offset_and_direction_relate_the_antenna_to_the_controller(family):
    with rig_for(family) as rig:
        with rig.open(zero_offset_deg=rig.device.reading_at_zero_deg + 30, direction=-1) as table:
            assert table.position_deg() == 30
            assert table.move_to(10) == 10
        assert rig.true_deg() == approx(20)


@pytest.mark.parametrize(("family", "scale"), [("grbl", 2), ("esp300", 2), ("dams", 1600)])
def test_scale_turns_a_geared_down_motor_further(family, scale):
    with rig_for(family) as rig, rig.open(scale=scale, axis=rig.device.addressed) as table:
        assert table.move_to(10) == 10
        assert rig.true_deg() == approx(20)


@every_family
def test_backlash_is_taken_up_by_always_arriving_from_below(family):
    with rig_for(family, backlash_deg=1.5) as rig:
        with rig.open() as table:
            table.move_to(-10)
            assert rig.true_deg() == approx(-8.5)
        with rig.open(backlash_deg=1.5) as table:
            for angle in (-9, 20, 19, 19, 20, -30):
                assert table.move_to(angle) == angle
                assert rig.true_deg() == approx(angle)


@every_family
def test_angles_that_cannot_be_measured_are_refused_before_any_motion(family):
    with rig_for(family) as rig, rig.open(limits_deg=(-90, 90), backlash_deg=2) as table:
        table.check_angles([-88, 0, 0, 90])
        for angles, cause in (
            ([0, 90.5], "90.5 deg is outside the turntable's limits"),
            ([-89, 0], "run-up to -89 deg, from -91 deg"),
            ([0, table.resolution_deg / 2], "finer than"),
            ([0, math.nan], "finite"),
        ):
            with pytest.raises(InputError, match=cause):
                table.check_angles(angles)
        with pytest.raises(InputError, match="limits"):
            table.move_to(-91)
        assert rig.device.shaft.end_s == 0


@pytest.mark.parametrize("family", [*ABSOLUTE, "esp300", "ets2090"])
def test_the_controllers_own_travel_binds_even_when_the_limits_are_wide(family):
    with (
        rig_for(family) as rig,
        rig.open(limits_deg=(-720, 720)) as table,
        pytest.raises(InputError, match="own travel"),
    ):
        table.check_angles([-410, 0])


def test_rounding_to_a_whole_step_never_crosses_a_limit():
    with rig_for("gs232b") as rig, rig.open(limits_deg=(-10.6, 10.6)) as table:
        assert [table.move_to(angle) for angle in (10.6, -10.6, 2.4)] == [10, -10, 2]


def test_settling_is_counted_from_arrival():
    with rig_for("grbl", realtime=True) as rig, rig.open(settle_s=0.2) as table:
        table.move_to(0.2)
        assert rig.range.clock.now_s() - rig.device.shaft.end_s >= 0.199


@every_family
@every_transport
def test_ctrl_c_in_mid_move_stops_the_table_and_keeps_zero(family, transport):
    with rig_for(family, transport) as rig:
        with pytest.raises(KeyboardInterrupt), rig.open() as table:
            table.begin_move(100)
            table.position_deg()
            raise KeyboardInterrupt
        assert not rig.device.shaft.is_moving()
        assert rig.true_deg() == approx(55)  # half-way, and 20^2 / (2 * 40) to brake
        with rig.open() as table:
            assert not table.restarted
            table.move_to(-20)
            assert rig.true_deg() == approx(-20)


@every_family
def test_ctrl_c_between_a_query_and_its_reply_still_stops_the_table(family, monkeypatch):
    def interrupted(*arguments, **options):
        monkeypatch.undo()
        raise KeyboardInterrupt

    rates = {"speed_deg_s": 20, "acceleration_deg_s2": 400}
    with rig_for(family, realtime=True, **rates) as rig:
        with pytest.raises(KeyboardInterrupt), rig.open(**rates) as table:
            table.begin_move(160)
            eventually(rig.device.shaft.is_moving)
            monkeypatch.setattr("antrange.instruments.links.serial.SerialLink.read_line", interrupted)
            monkeypatch.setattr("pyvisa.resources.MessageBasedResource.read_bytes", interrupted)
            table.finish_move()
        assert not rig.device.shaft.is_moving()
        assert rig.true_deg() < 159


@every_family
@every_transport
def test_a_program_killed_in_mid_move_leaves_the_table_usable(family, transport):
    with rig_for(family, transport) as rig:
        killed = rig.open()
        killed.begin_move(60)
        eventually(rig.device.shaft.is_moving)
        killed.close()
        with rig.open() as table:
            assert not table.restarted
            assert table.move_to(30) == 30
        assert rig.true_deg() == approx(30)


@pytest.mark.parametrize(
    ("family", "half_line"),
    [
        ("grbl", b"G1F600X17"),
        ("gs232a", b"M120"),
        ("dams", b"Y0RN+32"),
        ("esp300", b"1PA17"),
        ("ets2090", b"SK 17"),
    ],
)
@pytest.mark.parametrize("transport", TRANSPORTS[1:])
def test_half_a_line_from_a_killed_program_is_never_carried_out(family, half_line, transport):
    with rig_for(family, transport) as rig:
        with serial.Serial(rig.server.serial_url) as port:
            port.write(half_line)
        with rig.open(timeout_s=0.5) as table:
            assert rig.device.shaft.end_s == 0
            assert table.move_to(5) == 5
        assert rig.true_deg() == approx(5)


@pytest.mark.parametrize("family", COUNTING)
def test_a_new_zero_lasts_through_a_stop_and_into_the_next_program(family):
    with rig_for(family, start_deg=-33) as rig:
        with rig.open() as table:
            table.set_zero()
            assert table.position_deg() == 0
            table.begin_move(50)
            table.position_deg()
        with rig.open() as table:
            assert not table.restarted
            assert table.move_to(-10) == -10
        assert rig.true_deg() == approx(-43)


@pytest.mark.parametrize("family", ABSOLUTE)
def test_a_controller_that_cannot_store_zero_names_the_offset_that_does_it(family):
    with rig_for(family, start_deg=-33) as rig:
        with rig.open() as table, pytest.raises(InputError) as refusal:
            table.set_zero()
        offset_deg = float(re.search(r"zero_offset = (\S+)", str(refusal.value))[1])
        with rig.open(zero_offset_deg=offset_deg) as table:
            assert table.position_deg() == 0


@every_family
def test_a_speed_holds_for_one_move_or_is_refused(family):
    with rig_for(family) as rig, rig.open() as table:
        assert table.reports_while_moving == (family in ("grbl", "esp300"))
        if not table.reports_while_moving:
            with pytest.raises(InputError, match="stepped"):
                table.begin_move(40, speed_deg_s=4)
            return
        clock = rig.range.clock
        table.begin_move(40, speed_deg_s=4)
        table.finish_move()
        assert clock.now_s() == approx(40 / 4 + 4 / 40)
        table.move_to(0)
        assert clock.now_s() == approx(10.1 + 40 / 20 + 20 / 40)


@pytest.mark.parametrize("family", ["grbl", "esp300"])
def test_move_times_follow_from_the_controllers_own_rates(family):
    with rig_for(family, speed_deg_s=12, acceleration_deg_s2=30) as rig, rig.open() as table:
        assert (table.speed_deg_s, table.acceleration_deg_s2) == (12, 30)
        assert table.move_time_s(-90) == approx(90 / 12 + 12 / 30)
        assert table.move_time_s(1) == approx(2 * math.sqrt(1 / 30))
        assert table.move_time_s(0) == 0
