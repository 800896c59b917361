"""What is peculiar to one family, and controllers that differ from what is documented."""

import math
import re
from itertools import pairwise

import pytest
import serial
from pytest import approx
from support.turntables import SHORT_TIMEOUT_S, rig_for, sent

from antrange.instruments.turntables import open_turntable
from antrange.instruments.turntables.settings import TableSettings
from antrange.mock_devices.turntables import TURNTABLES
from antrange.records.errors import InputError, InstrumentError, ZeroLostError


def variant(family, **changes):
    return type("Variant", (TURNTABLES[family],), changes)


def tell(rig, line):
    """As another program would."""
    with serial.serial_for_url(rig.server.serial_url, timeout=10) as port:
        port.write(line + b"\n")
        assert port.readline() == b"ok\r\n"


@pytest.mark.parametrize("stored", [{}, {10: 0.0}, {13: 1.0}, {10: 0.0, 13: 1.0}])
def test_grbl_works_in_work_coordinates_however_it_reports(stored):
    with rig_for("grbl") as rig:
        rig.device.stored |= stored
        tell(rig, b"G20 G91 G10 L2 P1 X1")  # an inch from machine zero, and awkward modes left on
        with rig.open() as table:
            assert table.position_deg() == approx(-25.4)
            assert table.move_to(10) == approx(10, abs=0.003)
        assert rig.true_deg() == approx(35.4)


def test_grbl_soft_limits_are_its_travel():
    with rig_for("grbl") as rig:
        rig.device.stored |= {20: 1.0, 130: 200.0}
        tell(rig, b"G10 L2 P1 X-100")
        with rig.open() as table, pytest.raises(InputError, match="own travel, which is -100 to 100 deg"):
            table.check_angles([-120, 0])


def test_grbl_with_coarse_steps_reads_back_the_step_that_it_reached():
    with rig_for("grbl") as rig:
        rig.device.stored[100] = 8.889
        with rig.open() as table:
            for angle in (1, 2, 3, 100):
                assert table.move_to(angle) == approx(round(angle * 8.889) / 8.889, abs=0.001)


def test_grbl_is_asked_for_its_status_at_most_five_times_a_second_during_a_move(caplog):
    with rig_for("grbl", realtime=True) as rig, rig.open() as table:
        table.move_to(0)
        caplog.set_level("DEBUG", "antrange.io")
        table.move_to(4)
        assert sent(caplog)[:2] == ["G21G90G94G1X4.0000F1200.0000\n", "G4P0\n"]
        asked_s = [record.created for record in caplog.records if record.args[1] == "?"]
        assert all(later - earlier > 0.19 for earlier, later in pairwise(asked_s[:-1]))


def test_grbl_left_on_hold_does_not_resume_the_old_move():
    with rig_for("grbl") as rig:
        with serial.serial_for_url(rig.server.serial_url, timeout=10) as port:
            port.write(b"G1X100F1200\n?!?")
            assert b"Hold:0" in b"".join(port.readline() for _ in range(3))
        with rig.open() as table:
            assert table.restarted
            assert rig.true_deg() == approx(55)
            table.move_to(50)
        assert rig.true_deg() == approx(50)


def test_grbl_without_the_axis_is_refused():
    with rig_for("grbl") as rig, pytest.raises(InputError, match="no A axis"):
        rig.open(axis="a")


@pytest.mark.parametrize(
    "changes",
    [{"elevation": ""}, {"elevation": "EL=000"}, {"ending": ""}],
    ids=["azimuth", "packed", "unended"],
)
def test_gs232_clones_with_other_reply_shapes_are_read(changes):
    with rig_for("gs232b", simulator=variant("gs232b", **changes)) as rig, rig.open() as table:
        assert table.move_to(-57) == -57


def test_gs232_of_the_other_dialect_works_and_is_named():
    with rig_for("gs232a") as rig, rig.open("gs232b") as table:
        assert (table.identity, table.move_to(5)) == ("Yaesu GS-232A", 5)


def test_gs232_that_rests_a_degree_short_is_accepted_at_the_angle_it_reads():
    class Short(TURNTABLES["gs232b"]):
        def drive(self, reading_deg, *rates):
            super().drive(reading_deg - 1, *rates)

    with rig_for("gs232b", simulator=Short) as rig, rig.open() as table:
        assert [table.move_to(angle) for angle in (10, 11, 12)] == [9, 10, 11]
        assert rig.true_deg() == approx(11)


def test_a_table_that_creeps_meets_a_deadline_that_follows_from_the_move():
    rates = {"speed_deg_s": 2000, "acceleration_deg_s2": 1e6}
    with rig_for("dams", realtime=True, speed_deg_s=1) as rig:
        with (
            rig.open(timeout_s=SHORT_TIMEOUT_S, **rates) as table,
            pytest.raises(InstrumentError, match=r"had reached only.*set its true speed"),
        ):
            table.move_to(30)
        assert not rig.device.shaft.is_moving()


def test_ets2090_without_stops_unwinds_between_cuts():
    with rig_for("ets2090", simulator=variant("ets2090", continuous=True)) as rig, rig.open() as table:
        for angle in (-180, 0, 179, 180, -180, 180, 179):
            assert table.move_to(angle) == angle
            assert rig.true_deg() == approx(angle)


def test_ets2090_without_the_undocumented_queries_still_works():
    class Terse(TURNTABLES["ets2090"]):
        def obey(self, line):
            if line not in ("CL?", "WL?", "ERR?", "CP 180.0"):
                super().obey(line)

    with rig_for("ets2090", simulator=Terse) as rig:
        settings = TableSettings("ets2090", rig.server.visa_resource, timeout_s=SHORT_TIMEOUT_S)
        with open_turntable(settings) as table:
            assert table.move_to(12.3) == 12.3
            with pytest.raises(InputError, match=r"zero_offset = 192\.3"):
                table.set_zero()


@pytest.mark.parametrize(
    ("bit", "kind", "cause"),
    [
        (1, ZeroLostError, "lost its settings"),
        (9, ZeroLostError, "encoder fault"),
        (7, InstrumentError, "fibre link"),
        (12, InstrumentError, "4096"),
    ],
)
@pytest.mark.parametrize("when", ["before opening", "between moves", "in mid-move"])
def test_ets2090_errors_are_named_and_the_move_is_not_repeated(bit, kind, cause, when):
    with rig_for("ets2090") as rig:
        rig.device.error_bits = (when == "before opening") << bit
        rig.open().close()  # as a check would
        with rig.open() as table:
            if when != "before opening":
                table.move_to(0)
            with pytest.raises(kind, match=cause):
                rig.device.error_bits |= (when == "between moves") << bit
                table.begin_move(20)
                table.position_deg()
                rig.device.error_bits |= (when == "in mid-move") << bit
                table.finish_move()
            assert rig.true_deg() == approx(20 if when == "in mid-move" else 0)
            if kind is ZeroLostError:
                with pytest.raises(ZeroLostError):
                    table.move_to(20)
                table.set_zero()
            assert table.move_to(5) == 5


def test_ets2090_shows_a_restart_that_kept_its_reading_and_its_mode():
    class Backed(TURNTABLES["ets2090"]):
        def restart(self):
            reading_deg = self.reading_deg()
            super().restart()
            self.relabel(reading_deg)
            self.obey("N2")

    with rig_for("ets2090", simulator=Backed) as rig:
        rig.device.restart()
        with rig.open() as table:
            assert table.restarted
            table.move_to(10)
            rig.stage("controller_reset")
            with pytest.raises(ZeroLostError, match="restarted"):
                table.move_to(30)
        assert rig.true_deg() == approx(20)


def test_ets2090_that_refuses_a_seek_says_so():
    class Narrow(TURNTABLES["ets2090"]):
        def obey(self, line):
            super().obey(line.replace("SK 2", "SK 9"))  # as if its limits had been changed since

    refusal = pytest.raises(InstrumentError, match="refused the move")
    with rig_for("ets2090", simulator=Narrow) as rig, rig.open() as table, refusal:
        table.move_to(50)


@pytest.mark.parametrize(
    ("settings", "motor"),
    [({}, "Y"), ({"scale": 800}, "Y"), ({"axis": "Y", "scale": 800}, "Y"), ({"axis": "X"}, "X")],
)
@pytest.mark.parametrize("count_deg", [0, 5])
def test_dams_fresh_from_power_up_turns_the_right_motor_by_the_right_angle(settings, motor, count_deg):
    with rig_for("dams") as rig:
        rig.device.restart()
        rig.device.motors[motor].relabel(count_deg)
        with rig.open(**settings) as table:
            table.move_to(table.position_deg() + 10)
        turned = {name: each.shaft.motor_deg() for name, each in rig.device.motors.items()}
        assert turned == approx({"X": 0, "Y": 0} | {motor: 10})


def test_dams_that_restarts_unseen_at_zero_gets_its_step_mode_again():
    with rig_for("dams") as rig, rig.open() as table:
        table.move_to(10)
        table.move_to(0)
        rig.device.restart()
        table.move_to(10)
        assert rig.true_deg() == approx(10)


def test_dams_scale_of_the_x000_keeps_its_azimuth_on_x_and_that_of_the_elevation_is_queried(caplog):
    caplog.set_level("DEBUG", "antrange.io")
    with rig_for("dams") as rig:
        with rig.open(scale=8) as table:
            table.move_to(10)
        assert "X0RN+80\r" in sent(caplog) and "X0H4\r" not in sent(caplog)
        with pytest.raises(InputError, match="D6050's elevation"):
            rig.open(scale=320)


def test_dams_that_gives_its_finish_to_a_poll_works():
    with rig_for("dams", simulator=variant("dams", announces_arrival=False)) as rig, rig.open() as table:
        assert [table.move_to(angle) for angle in (-3, 0, 0, 3)] == [-3, 0, 0, 3]
        assert rig.true_deg() == approx(3)


def test_dams_without_a_counter_is_counted_for_and_says_so():
    with rig_for("dams", simulator=variant("dams", has_counter=False)) as rig, rig.open() as table:
        assert table.restarted
        assert "counted by this program" in table.identity
        assert [table.move_to(angle) for angle in (20, -5)] == [20, -5]
        assert rig.true_deg() == approx(-5)
        table.begin_move(40)
        table.stop()
        with pytest.raises(ZeroLostError, match="cut short"):
            table.move_to(40)


def test_dams_with_a_count_preset_by_another_program_is_not_spun_back():
    with rig_for("dams") as rig:
        rig.device.relabel(2_000_000_000 / 800)
        with rig.open() as table, pytest.raises(InstrumentError, match="wind up the cables"):
            table.move_to(0)
        assert rig.device.shaft.end_s == 0


def test_esp_speed_that_the_stage_cannot_do_is_an_error():
    with (
        rig_for("esp300") as rig,
        rig.open("esp301", speed_deg_s=500) as table,
        pytest.raises(InstrumentError, match="error 110"),
    ):
        table.move_to(5)


def test_esp_is_left_at_its_usual_speed_after_an_interrupted_slow_move():
    with rig_for("esp300") as rig:
        with rig.open() as table:
            table.begin_move(40, speed_deg_s=2)
        with rig.open() as table:
            assert table.speed_deg_s == 20


class Student:
    def __init__(self):
        self.prompts = []

    def confirm(self, prompt):
        self.prompts.append(prompt)


def test_manual_asks_for_every_angle_even_the_first():
    student = Student()
    with open_turntable(TableSettings("manual", zero_offset_deg=90), student) as table:
        table.begin_move(0)
        assert not student.prompts
        assert [table.finish_move(), table.move_to(-12.5), table.position_deg()] == [0, -12.5, -12.5]
    assert [prompt.turn_to_deg for prompt in student.prompts] == [0, -12.5]
    assert re.search(r"-12\.5 deg.*77\.5 on its dial", student.prompts[1].text)
    assert not any(prompt.needs_person for prompt in student.prompts)


def test_manual_without_an_operator_cannot_pretend_to_move():
    with open_turntable(TableSettings("manual")) as table:
        with pytest.raises(InputError, match="needs an operator"):
            table.move_to(10)
        assert math.isclose(table.position_deg(), 0)
