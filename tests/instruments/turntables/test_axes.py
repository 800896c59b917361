"""Two or three axes, on one link or on several, each judged by its own simulated shaft."""

import contextlib
import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from support.turntables import ABSOLUTE, SHORT_TIMEOUT_S, needs_pty

from antrange.instruments.turntables import open_turntables
from antrange.instruments.turntables.settings import TableSettings
from antrange.mock_devices.bench import SimulatedBench
from antrange.mock_devices.range import SimulatedRange
from antrange.mock_devices.turntables import SimulatedAxis
from antrange.records.errors import InputError, InstrumentError, TransientError, ZeroLostError

SECOND = {"grbl": "Y", "esp300": "2", "dams": "X", "gs232a": "E", "gs232b": "el", "rotctld": "elevation"}
every_family = pytest.mark.parametrize("family", SECOND)
counting = pytest.mark.parametrize("family", ["grbl", "esp300", "dams"])


class Stack:
    def __init__(self, bench, axes):
        self.bench, self.axes, self.stage = bench, axes, bench.range.faults.stage

    def open(self, **changes):
        settings = {}
        for name, axis in self.axes.items():
            quick = {"speed_deg_s": 100, "acceleration_deg_s2": 4000} if axis.driver in ABSOLUTE else {}
            own = TableSettings(axis.driver, self.bench.ports[name], axis=axis.axis, **quick)
            settings[name] = replace(own, **changes.get(name, {}))
        return open_turntables(settings)

    def true_deg(self):
        now_s = np.array([self.bench.range.clock.now_s()])
        return [self.bench.range.true_angle_deg(name, now_s)[0] for name in self.axes]


@contextlib.contextmanager
def stack_of(pty=False, **axes):
    with SimulatedBench(SimulatedRange(antenna=None), pty=pty, axes=axes) as bench:
        yield Stack(bench, axes)


def pair(family, pty=False):
    return stack_of(pty, azimuth=SimulatedAxis(family), roll=SimulatedAxis(family, axis=SECOND[family]))


@every_family
@pytest.mark.parametrize("pty", [False, pytest.param(True, marks=needs_pty)])
def test_each_axis_on_a_link_moves_alone(family, pty):
    with pair(family, pty) as stack, stack.open() as axes:
        expected = {"azimuth": 0, "roll": 0}
        for name, angle in (("roll", 30), ("azimuth", -170), ("roll", 31), ("azimuth", 170), ("roll", 0)):
            expected[name] = angle
            assert axes[name].move_to(angle) == angle
            assert stack.true_deg() == approx(list(expected.values()))
            assert {name: table.position_deg() for name, table in axes.items()} == expected


@pytest.mark.parametrize(
    "layout",
    [
        [("grbl", "one", "X"), ("grbl", "one", "A"), ("grbl", "one", "Z")],
        [("esp300", "one", "3"), ("esp301", "one", "1"), ("esp300", "one", "2")],
        [("ets2090", "one", None), ("ets2090", "two", None), ("gs232b", "three", None)],
        [("dams", "one", None), ("grbl", "two", None), ("dams", "one", "X")],
    ],
)
def test_three_axes_begun_together_all_arrive(layout):
    named = {
        name: SimulatedAxis(*axis) for name, axis in zip(("azimuth", "roll", "probe"), layout, strict=True)
    }
    with stack_of(**named) as stack, stack.open() as axes:
        for table, angle in zip(axes.values(), (-20, 45, 90), strict=True):
            table.begin_move(angle)
        assert [table.finish_move() for table in axes.values()] == [-20, 45, 90]
        assert stack.true_deg() == approx([-20, 45, 90])


@pytest.mark.parametrize("family", ["gs232b", "rotctld", "dams"])
def test_an_elevation_needs_no_axis_setting_where_the_family_has_one(family):
    with stack_of(azimuth=SimulatedAxis(family), elevation=SimulatedAxis(family)) as stack:
        with stack.open() as axes:
            axes["elevation"].move_to(20)
        assert stack.true_deg() == approx([0, 20])
        assert stack.bench.table.motors["X" if family == "dams" else "E"].reading_deg() == approx(20)


@every_family
def test_each_axis_has_its_own_limits_and_is_named_in_its_faults(family):
    with pair(family) as stack, stack.open(roll={"limits_deg": (0, 40)}) as axes:
        axes["azimuth"].move_to(50)
        with pytest.raises(InputError, match=r"^On the roll axis: 50 deg is outside"):
            axes["roll"].move_to(50)
        stack.stage("overshoot")
        with pytest.raises(
            InstrumentError, match=r"^On the roll axis: The turntable ran past its limit of 40"
        ):
            axes["roll"].move_to(30)
        assert not stack.bench.table.busy()
        assert stack.true_deg()[0] == approx(50)


@every_family
@pytest.mark.parametrize("how", ["leaving", "all", "other"])
def test_a_stop_reaches_the_axis_that_is_moving_and_it_is_not_sent_on_again(family, how):
    with pair(family) as stack:
        with stack.open() as axes:
            axes["roll"].move_to(10)
            axes["azimuth"].begin_move(100)
            axes["roll"].position_deg()
            if how != "leaving":
                (axes if how == "all" else axes["roll"]).stop()
                assert not stack.bench.table.busy()
                axes["roll"].move_to(20)
        assert not stack.bench.table.busy()
        assert stack.true_deg()[0] == approx(55)  # half-way, and 20^2 / (2 * 40) to brake


@counting
def test_both_zeros_last_through_a_stop_even_for_a_program_that_opens_one_axis(family):
    with pair(family) as stack:
        with stack.open() as axes:
            for table, angle in zip(axes.values(), (10, 25), strict=True):
                table.move_to(angle)
                table.set_zero()
        with open_turntables({"azimuth": TableSettings(family, stack.bench.port)}) as axes:
            axes["azimuth"].begin_move(100)
        with stack.open() as axes:
            assert [table.move_to(5) for table in axes.values()] == [5, 5]
        assert stack.true_deg() == approx([15, 30])


@counting
def test_a_restart_costs_every_axis_on_the_link_its_zero(family):
    with pair(family) as stack, stack.open() as axes:
        stack.stage("controller_reset")
        for name in ("roll", "azimuth"):
            with pytest.raises(ZeroLostError):
                axes[name].move_to(40)
        axes["roll"].set_zero()
        assert [table.zero_lost for table in axes.values()] == [True, False]
        axes["roll"].move_to(10)
        with pytest.raises(ZeroLostError):
            axes["azimuth"].move_to(40)
        axes["azimuth"].set_zero()
        axes["azimuth"].move_to(40)
        axes["roll"].move_to(11)
        assert stack.true_deg() == approx([40, 31])


def test_unlocking_grbl_for_one_axis_does_not_vouch_for_the_other():
    with pair("grbl") as stack:
        stack.stage("limit_alarm")
        with pytest.raises(InstrumentError, match="hard limit"), stack.open() as axes:
            axes["roll"].move_to(40)
        with stack.open(**{name: {"timeout_s": SHORT_TIMEOUT_S} for name in stack.axes}) as axes:
            assert axes["roll"].restarted and axes["azimuth"].restarted
            axes["azimuth"].set_zero()
            with pytest.raises(ZeroLostError, match=r"roll axis.*locked"):
                axes["roll"].move_to(0)


@every_family
@pytest.mark.parametrize("reconnecting", ["azimuth", "roll"])
def test_either_axis_mends_a_dropped_link_for_both(family, reconnecting):
    with pair(family) as stack, stack.open() as axes:
        axes["azimuth"].move_to(10)
        stack.stage("table_link_drop")
        with pytest.raises(TransientError):
            axes["roll"].move_to(30)
        axes[reconnecting].reconnect()
        assert not stack.bench.table.busy()
        assert [axes["roll"].move_to(30), axes["azimuth"].move_to(20)] == [30, 20]
        assert stack.true_deg() == approx([20, 30])


@pytest.mark.parametrize(
    ("first", "second", "cause"),
    [
        (("grbl", "COM3"), ("grbl", "com3"), "same motor.*its own axis, from X, Y"),
        (("grbl", "COM3"), ("grbl", r"\\.\COM3"), "same motor"),
        (("gs232a", "COM3"), ("gs232b", "COM3"), "same motor.*from A, E"),
        (("rotctld", "localhost"), ("rotctld", "127.0.0.1:4533"), "same motor"),
        (("ets2090", "GPIB0::8::INSTR"), ("ets2090", "gpib0::8::instr"), "same motor.*its own port"),
        (("grbl", "COM3"), ("dams", "COM3"), "drivers 'grbl' and 'dams'"),
    ],
)
def test_two_names_for_one_motor_are_refused_before_anything_is_opened(monkeypatch, first, second, cause):
    monkeypatch.delattr("antrange.instruments.turntables._axes.Turntable")
    with pytest.raises(InputError, match=f"The azimuth and roll axes .*{cause}"):
        open_turntables({"azimuth": TableSettings(*first), "roll": TableSettings(*second)})


def test_the_links_settings_must_agree():
    with pair("grbl") as stack, pytest.raises(InputError, match="differ in baud"):
        stack.open(azimuth={"baud": 9600}, roll={"baud": 115200})


@needs_pty
def test_a_second_axis_that_is_missing_is_named_and_leaves_the_port_free():
    with pair("grbl", pty=True) as stack:
        with pytest.raises(InputError, match=r"roll axis.*no B axis"):
            stack.open(roll={"axis": "B"})
        with stack.open() as axes:
            assert axes["roll"].move_to(5) == 5


def test_an_azimuth_that_reads_360_as_0_is_not_turned_back_by_the_other_axis():
    with pair("gs232b") as stack, stack.open() as axes:
        table = stack.bench.table
        table._shown_deg = lambda name: round(table.motors[name].reading_deg()) % 360
        axes["azimuth"].move_to(180)
        axes.stop()
        axes["roll"].move_to(10)
        assert stack.true_deg() == approx([180, 10])


def test_a_gs232_without_elevation_says_so():
    with pair("gs232b") as stack:
        stack.bench.table.elevation = ""
        with pytest.raises(InputError, match="reports no elevation"):
            stack.open()


def test_axes_turned_by_hand_ask_for_their_own():
    simulated, texts = SimulatedRange(antenna=None), []

    class Student:
        def confirm(self, prompt):
            texts.append(prompt.text)
            simulated.confirm(prompt)

    with open_turntables(dict.fromkeys(("azimuth", "roll"), TableSettings("manual")), Student()) as axes:
        axes["roll"].move_to(15)
        axes["azimuth"].move_to(-5)
    assert texts == ["Roll the antenna to 15 deg", "Turn the table to -5 deg"]
    assert {name: shaft.angle_deg for name, shaft in simulated.shafts.items()} == {"azimuth": -5, "roll": 15}
    assert math.isclose(simulated.true_angle_deg("probe", np.zeros(1))[0], 0)
