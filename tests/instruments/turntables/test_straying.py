"""A table that goes the wrong way, or too far, is stopped at once and is not sent again."""

import math
import random
import re

import numpy as np
import pytest
from pytest import approx
from support.turntables import FAMILIES, rig_for

from antrange.mock_devices.turntables import TURNTABLES
from antrange.mock_devices.turntables.gs232 import K3ng
from antrange.records.errors import InstrumentError, TransientError

DRIVERS = [family for family in FAMILIES if family != "gs232a"]
NAMES = {"wrong_way": "turned the wrong way", "overshoot": "ran past its", "offset": "ran past its|wrong way"}


def raises_for_good(cause):
    return pytest.raises(InstrumentError, match=cause, check=lambda error: type(error) is InstrumentError)


def whole_path_deg(rig):
    """With what the shaft is still bound to do, so that a missing stop shows."""
    shaft = rig.device.shaft
    return shaft.true_angle_deg(np.linspace(0, shaft.end_s, 20001))


def stray(polled_rig, family, kind, seed):
    """Return how far the table passed a limit, and its stopping distance with one poll."""
    draw = random.Random(f"{family} {kind} {seed}")
    speed, acceleration = draw.uniform(6, 30), draw.uniform(20, 120)
    limit, way = draw.randint(10, 25), draw.choice((1, -1))
    start, target = -way * (limit - draw.randint(2, 6)), way * (limit - draw.randint(0, 3))
    offset = way * draw.uniform(12, 60) * (kind == "offset")
    rates = {"speed_deg_s": speed, "acceleration_deg_s2": acceleration}
    with polled_rig(family, start_deg=start, target_offset_deg=offset, **rates) as rig:
        rig.device.runaway_deg = draw.uniform(12, 170)
        rig.stage(kind, times=math.inf)
        with rig.open(limits_deg=(-limit, limit)) as table:
            try:
                reading = table.move_to(target)
            except InstrumentError as error:
                assert type(error) is InstrumentError and re.search(NAMES[kind], str(error))
            else:  # a stop at the limit caught it within its tolerance
                assert reading == approx(target, abs=1)
                assert reading == approx(whole_path_deg(rig)[-1], abs=0.5)
            beyond_deg = np.abs(whole_path_deg(rig)).max() - limit
        assert rig.range.faults.fired == [kind] * (kind != "offset")
        return beyond_deg, speed**2 / (2 * acceleration) + speed * rig.range.clock.poll_s


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("kind", NAMES)
@pytest.mark.parametrize("seeds", [range(1), pytest.param(range(1, 12), marks=pytest.mark.slow)], ids=len)
def test_no_table_passes_a_limit_by_more_than_its_stopping_distance_and_one_poll(
    polled_rig, family, kind, seeds
):
    for seed in seeds:
        beyond_deg, allowed_deg = stray(polled_rig, family, kind, seed)
        assert beyond_deg <= allowed_deg + 0.05, seed  # half of the 2090's last digit


@pytest.mark.parametrize("family", DRIVERS)
def test_a_table_that_sets_off_outwards_from_a_limit_is_stopped_within_its_last_digit(polled_rig, family):
    with polled_rig(family, start_deg=20, speed_deg_s=6, acceleration_deg_s2=20) as rig:
        rig.stage("wrong_way")
        with rig.open(limits_deg=(-20, 20)) as table, raises_for_good("wrong way"):
            table.move_to(0)
        flicker_deg = {"gs232b": 1.5, "rotctld": 1.01}.get(family, 0.15)
        assert whole_path_deg(rig).max() <= 20 + flicker_deg + 6**2 / 40 + 6 * rig.range.clock.poll_s


def test_a_rotator_with_its_end_stop_in_the_way_is_not_left_to_go_the_long_way_round(polled_rig):
    with polled_rig("gs232b", K3ng, start_deg=10, speed_deg_s=6, acceleration_deg_s2=20) as rig:
        with rig.open(limits_deg=(-20, 20), timeout_s=6) as table, raises_for_good("wrong way.*end stop"):
            table.move_to(-5)
        assert whole_path_deg(rig).max() < 15


@pytest.mark.parametrize("family", DRIVERS)
@pytest.mark.parametrize("fault", ["wrong_way", "overshoot"])
def test_a_look_in_mid_move_stops_a_table_that_has_strayed(polled_rig, family, fault):
    with polled_rig(family) as rig, rig.open() as table:
        rig.stage(fault)
        table.begin_move(5, 10 if table.reports_while_moving else None)
        with raises_for_good(NAMES[fault]):
            for _ in range(2000):
                table.position_deg()
        assert np.abs(whole_path_deg(rig)).max() < 20


@pytest.mark.parametrize("family", DRIVERS)
def test_a_table_that_strayed_while_the_link_was_down_is_not_sent_again(family):
    with rig_for(family, start_deg=10) as rig, rig.open() as table:
        rig.stage("table_link_drop")
        rig.stage("wrong_way")
        with pytest.raises(TransientError):
            table.move_to(30)
        rig.range.clock.wait_until(2.0)
        with raises_for_good("wrong way"):
            table.reconnect()
        assert not rig.device.busy()


@pytest.mark.parametrize("family", DRIVERS)
def test_a_table_outside_its_limits_may_come_back_and_go_right_up_to_them(polled_rig, family):
    with polled_rig(family, start_deg=12) as rig, rig.open(limits_deg=(-5, 5)) as table:
        for angle in (5, -5, -4, -5, -5):
            assert table.move_to(angle) == approx(angle)
            assert whole_path_deg(rig)[-1] == approx(angle)


def test_a_last_digit_that_flickers_is_no_fault_even_at_a_limit(polled_rig):
    class Flickering(TURNTABLES["gs232b"]):
        draw = random.Random(1)

        def _shown_deg(self, motor_name):
            return super()._shown_deg(motor_name) + (self.draw.random() < 0.2)

    with polled_rig("gs232b", Flickering, speed_deg_s=6) as rig, rig.open(limits_deg=(-20, 20)) as table:
        for angle in (20, 10, 0, -20, -10, 20, -20, 20):
            assert table.move_to(angle) == approx(angle, abs=1)
            assert whole_path_deg(rig)[-1] == approx(angle, abs=1)
