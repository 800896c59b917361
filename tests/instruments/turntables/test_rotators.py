"""Rotators have no busy flag, and their controllers and servers have ways of their own."""

import pytest
from pytest import approx
from support.turntables import rig_for

from antrange.mock_devices.turntables.gs232 import K3ng
from antrange.records.errors import InputError, InstrumentError


class NorthStopK3ng(K3ng):
    end_stop_deg = 0.0


@pytest.mark.parametrize("family", ["gs232b", "rotctld"])
@pytest.mark.parametrize("speed_deg_s", [0.7, 1.5, 6])
@pytest.mark.parametrize("start_deg", [0, 0.45])
@pytest.mark.parametrize("angles", [(1, 2, 4, 3), (2, 9, 10, 12, -3)])
def test_a_slow_rotor_has_arrived_only_once_it_stands(polled_rig, family, speed_deg_s, start_deg, angles):
    with polled_rig(family, speed_deg_s=speed_deg_s, start_deg=start_deg) as rig, rig.open() as table:
        for angle in angles:
            assert table.move_to(angle) == angle
            assert not rig.device.shaft.is_moving()


def test_a_rotor_that_has_been_timed_is_not_waited_for_as_a_slow_one(polled_rig):
    with polled_rig("gs232b", speed_deg_s=6, acceleration_deg_s2=20) as rig, rig.open() as table:
        for angle in (-20, -15, -14):
            table.move_to(angle)
            assert rig.range.clock.now_s() - rig.device.shaft.end_s < 0.5


@pytest.mark.parametrize("step", [1, 2, 5, -1, -10])
@pytest.mark.parametrize("first", [1, -40])
def test_a_k3ng_that_stops_3_deg_short_is_aimed_further(polled_rig, step, first):
    with polled_rig("gs232b", NorthStopK3ng, speed_deg_s=6) as rig, rig.open() as table:
        errors = []
        for angle in range(first, first + 6 * step, step):
            reading = table.move_to(angle)
            assert 0 <= rig.true_deg() - reading < 1  # it truncates
            errors.append(abs(reading - angle))
        assert max(errors) <= 1 and errors[-3:] == [0, 0, 0]


def test_a_k3ng_is_not_aimed_beyond_a_limit_and_gives_the_angle_that_it_reached(polled_rig):
    with polled_rig("gs232b", NorthStopK3ng) as rig:
        with rig.open(limits_deg=(-20, 20)) as table:
            assert [table.move_to(angle) for angle in (-20, -19, 0, 17, 19, 20)] == [-18, -18, 0, 17, 17, 17]
        refusal = pytest.raises(InstrumentError, match=r"rests at -18 deg.*dead band")
        with rig.open(limits_deg=(-20, 20), tolerance_deg=1) as table, refusal:
            table.move_to(-20)
        assert rig.span_deg() == approx((-17, 17), abs=0.1)


@pytest.mark.parametrize("timeout_s", [0.5, 3])
def test_a_k3ng_that_restarts_on_opening_makes_its_first_move(polled_rig, timeout_s):
    with polled_rig("gs232b", NorthStopK3ng) as rig:
        rig.stage("reset_on_open")
        with rig.open(timeout_s=timeout_s) as table:
            assert table.move_to(30) == approx(30, abs=1)
            assert rig.true_deg() == approx(30, abs=1)


@pytest.mark.parametrize(("reading", "moved_to"), [(-0.1, 0), (90.3, 90), (40, 40)])
def test_rotctld_turns_though_the_elevation_reads_just_outside_its_travel(reading, moved_to):
    with rig_for("rotctld") as rig:
        rig.device.motors["E"].relabel(reading)
        with rig.open() as table:
            assert table.move_to(10) == 10
        assert rig.device.motors["E"].destination_deg() == approx(moved_to)


def test_rotctld_does_not_swing_an_elevation_that_is_far_outside_its_travel():
    with rig_for("rotctld") as rig:
        rig.device.motors["E"].relabel(120)
        with rig.open() as table, pytest.raises(InstrumentError, match="elevation reads 120 deg"):
            table.move_to(10)
        assert rig.device.next_event_s() == 0


@pytest.mark.parametrize("offset", [30, -30, 7.333])
def test_rotctld_with_offsets_has_the_travel_that_it_accepts(offset):
    with rig_for("rotctld") as rig:
        rig.device.azimuth_offset_deg, rig.device.elevation_offset_deg = offset, 5
        with rig.open(limits_deg=(-720, 720)) as table:
            assert table.move_to(0) == 0
            assert rig.true_deg() == approx(offset)
            for end, outwards in ((-180, -1), (450, 1)):
                table.move_to(end - offset - 0.01 * outwards)
                assert rig.true_deg() == approx(end, abs=0.02)
                with pytest.raises(InputError, match="own travel"):
                    table.move_to(end - offset + 0.1 * outwards)
        assert rig.device.motors["E"].shaft.end_s == 0
