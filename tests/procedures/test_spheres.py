"""Scans with a second axis, through the wire."""

import sqlite3
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx
from support.runs import AfterSteps, codes, ctrl_c, stored
from support.scans import GRBL, MANUAL, ONE_FREQUENCY, far_field_error, on_the_range, scan, sphere_keys

from antrange.mock_devices.range import FixedShaft
from antrange.mock_devices.vector_antennas import dipole_array, tilted_circular
from antrange.procedures.check import check_plan
from antrange.procedures.readout import read_run
from antrange.procedures.run import run_plan
from antrange.records.errors import InputError, InstrumentError, ZeroLostError

ELEVATION = GRBL | {"axis": "Z", "limits": [-90, 90]}
BENCHES = {
    "one grbl": {},
    "one esp300": {
        name: {"driver": "esp300", "port": "COM3", "axis": axis}
        for name, axis in (("turntable", 1), ("roll", 2))
    },
    "two families": {"roll": {"driver": "esp300", "port": "COM4"}},
    "driven probe": {"probe": GRBL | {"axis": "Z"}},
    "roll by hand": {"roll": MANUAL},
    "azimuth by hand": {"turntable": MANUAL},
    "half a turn of azimuth": {"turntable": GRBL | {"limits": [-5, 180]}},
    "a roll of +-90": {"roll": GRBL | {"axis": "Y", "limits": [-90, 90]}},
    "backlash": {"turntable": GRBL | {"backlash": 0.5, "limits": [-190, 190]}},
    **{
        stack: {"roll": None, "elevation": ELEVATION, "sphere": {"stack": stack}}
        for stack in ("azimuth over elevation", "elevation over azimuth")
    },
    "one gs232": {
        "turntable": {"driver": "gs232b", "port": "COM3"},
        "roll": None,
        "elevation": {"driver": "gs232b", "port": "COM3", "limits": [0, 180]},
        "sphere": {"stack": "elevation over azimuth", "step": 45},
    },
}


@pytest.mark.parametrize("bench", BENCHES)
@pytest.mark.slow
def test_every_arrangement_of_axes_gives_the_antennas_own_far_field(tmp_path, bench):
    measurement, _ = scan(tmp_path, sphere_keys(**BENCHES[bench]))
    (field,) = measurement.dataset.fields
    assert field.theta_deg[[0, -1]].tolist() == [0, 180]
    assert far_field_error(field, tilted_circular()) < 0.005
    assert field.simulated and not measurement.run.partial
    first, repeat = field.first_and_repeat
    assert repeat == approx(first, rel=0.002)


def test_an_axis_that_turns_the_wrong_way_gives_another_field(tmp_path):
    measurement, _ = scan(tmp_path, sphere_keys(roll=GRBL | {"axis": "Y", "direction": -1}))
    assert far_field_error(measurement.dataset.fields[0], tilted_circular()) > 0.3


def test_the_path_wastes_no_travel_and_the_probe_is_turned_once(tmp_path):
    _, operator = scan(tmp_path, sphere_keys())
    assert [len(operator.prompts), operator.turns_of("probe")] == [2, [90]]
    with sqlite3.connect(tmp_path / "run.sqlite") as run:
        slots = [row[0] for row in run.execute("SELECT slot FROM traces WHERE series = 'sphere' ORDER BY id")]
    traces = stored(tmp_path, "sphere")
    path = [[traces[slot].axes[axis][0] for axis in ("azimuth", "roll", "probe")] for slot in slots]
    assert len(set(map(tuple, path))) == len(path) == 12 * 6 * 2
    moves = [sorted(np.abs(np.subtract(*pair)).tolist()) for pair in pairwise(path)]
    assert moves.count([0, 0, 30]) == len(moves) - 1 and [0, 0, 90] in moves


def test_a_driven_probe_halves_the_rolling_by_hand(tmp_path):
    _, operator = scan(tmp_path, sphere_keys(roll=MANUAL, probe=GRBL | {"axis": "Z"}))
    assert operator.turns_of("roll") == [0, 30, 60, 90, 120, 150, 0]


@pytest.mark.parametrize(("driver", "step_deg"), [("grbl", 180 / 22), ("gs232b", 6)])
def test_auto_follows_the_sampling_rule_in_steps_that_the_axes_can_make(driver, step_deg):
    # k r = 9.4, so N = 20, and 180 / 21 is the most. A quarter turn must be a whole number of steps.
    keys = sphere_keys({"step": "auto"}, turntable={"driver": driver, "port": "COM9"})
    with on_the_range(keys) as (plan, _):
        assert check_plan(plan).sphere_points == 2 * round(360 / step_deg) * round(180 / step_deg)


def test_check_foretells_the_time_that_the_simulated_axes_take(tmp_path):
    with on_the_range(sphere_keys(probe=GRBL | {"axis": "Z"})) as (plan, operator):
        expected_s, began_s = check_plan(plan).duration.total_s, operator.range.clock.now_s()
        run_plan(plan, tmp_path, operator)
        assert operator.range.clock.now_s() - began_s == approx(expected_s, rel=0.05)


@pytest.mark.parametrize(
    ("sections", "cause"),
    [
        ({"roll": None}, r"needs a \[roll\]"),
        ({"roll": None, "elevation": ELEVATION}, "needs stack"),
        ({"sphere": {"step": 7}}, "must divide 180"),
        ({"sphere": {"step": "auto"}, "range": {"distance": "1 m"}}, "antenna_radius"),
        ({"roll": GRBL | {"axis": "Y", "limits": [-45, 45]}}, "does not fit within the limits"),
        ({"roll": GRBL}, "give each"),
        ({"turntable": {"driver": "gs232b", "port": "COM9"}, "sphere": {"mode": "continuous"}}, "stepped"),
    ],
)
def test_a_sphere_that_cannot_be_taken_is_refused_before_anything_moves(tmp_path, sections, cause):
    with pytest.raises(InputError, match=cause):
        scan(tmp_path, sphere_keys(**sections))
    assert not (tmp_path / "run.sqlite").exists()


def test_with_a_driven_roll_the_antenna_is_mounted_once_for_every_cut(tmp_path):
    # Two dipoles along x, half a wavelength apart along y: cos(angle) in E, cos(90 deg sin(angle)) in H.
    pair = dipole_array(np.array([[0, -0.0075, 0], [0, 0.0075, 0]]), np.array([[1.0 + 0j, 0, 0]] * 2))
    pattern = ONE_FREQUENCY | {"angles": {"start": -60, "stop": 60, "step": 15}, "cross_polar": True}
    keys = sphere_keys(None, pattern=pattern, probe=GRBL | {"axis": "Z"})
    measurement, operator = scan(tmp_path, keys, antenna=pair)
    assert len(operator.prompts) == 1
    e_plane, e_cross, h_plane, _ = (np.abs(cut.amplitude[:, 0]) for cut in measurement.cuts)
    angle_rad = np.radians(np.arange(-60, 61, 15))
    assert e_plane / e_plane[4] == approx(np.cos(angle_rad), abs=0.002)
    assert h_plane / e_plane[4] == approx(np.cos(np.pi / 2 * np.sin(angle_rad)), abs=0.002)
    assert e_cross.max() < 0.001 * e_plane[4]
    assert operator.range.true_angle_deg("roll", np.array([1e9])) == approx(0, abs=0.01)


class AfterPoints(AfterSteps):
    def begin(self, task, total, done=0):
        self._in_cut = task == "Sphere"


def test_an_unfinished_sphere_says_so_and_resumes_unless_the_antenna_has_slipped(tmp_path):
    with on_the_range(sphere_keys({"step": 15, "second_step": 45}, roll=MANUAL)) as (plan, operator):
        with pytest.raises(KeyboardInterrupt):
            run_plan(plan, tmp_path, operator, progress=AfterPoints(130, ctrl_c))
        partial = read_run(tmp_path)
        assert partial.run.partial and "sphere_unfinished" in codes(partial)
        operator.range.mounting_offset_deg = 3
        with pytest.raises(InstrumentError, match="set-up has moved"):
            run_plan(plan, tmp_path, operator, resume=True)
        operator.range.mounting_offset_deg = 0
        run_plan(plan, tmp_path, operator, resume=True)
    assert far_field_error(read_run(tmp_path).dataset.fields[0], tilted_circular()) < 0.005


def test_a_slipped_roll_is_found_on_resuming(tmp_path):
    with on_the_range(sphere_keys({"step": 15, "second_step": 45})) as (plan, operator):
        with pytest.raises(KeyboardInterrupt):
            run_plan(plan, tmp_path, operator, progress=AfterPoints(60, ctrl_c))
        operator.range.attach("roll", FixedShaft(0.0))  # its clamp has let go
        with pytest.raises(InstrumentError, match="set-up has moved"):
            run_plan(plan, tmp_path, operator, resume=True)


@pytest.mark.parametrize(
    ("fault", "error"), [("stall", InstrumentError), ("controller_reset", ZeroLostError)]
)
def test_a_fault_of_the_roll_axis_is_named_and_only_its_zero_is_doubted(tmp_path, fault, error):
    keys = sphere_keys(turntable=MANUAL, roll=GRBL | {"timeout": 0.3, "speed": 200, "acceleration": 4000})
    with on_the_range(keys) as (plan, operator):
        progress = AfterPoints(8, lambda: operator.range.faults.stage(fault, 0, np.inf))
        with pytest.raises(error, match="roll"):
            run_plan(plan, tmp_path, operator, progress=progress)
    assert len(stored(tmp_path, "sphere")) >= 8
    with sqlite3.connect(tmp_path / "run.sqlite") as run:
        lost = [row[0] for row in run.execute("SELECT key FROM facts WHERE key LIKE 'zero_lost%'")]
    assert lost == (["zero_lost/roll"] if error is ZeroLostError else [])


def test_a_series_that_this_version_does_not_know_is_named(tmp_path):
    scan(tmp_path, sphere_keys({"step": 90}))
    assert "series_not_read" not in codes(read_run(tmp_path))
    with sqlite3.connect(tmp_path / "run.sqlite") as run:
        for name in ("planar/xy", "cut/E/co/2"):
            run.execute(
                "INSERT INTO series SELECT ?, read_back_json, frequency_hz, 1 FROM series LIMIT 1", [name]
            )
    (notice,) = [each for each in read_run(tmp_path).dataset.notices if each.code == "series_not_read"]
    assert "planar/xy, cut/E/co/2" in notice.message


@pytest.mark.slow
def test_a_sphere_on_the_move_is_the_same_sphere(tmp_path):
    from antrange.mock_devices.clock import Clock

    keys = sphere_keys({"step": 7.5, "second_step": 90, "max_angle": 45, "mode": "continuous"})
    measurement, _ = scan(tmp_path, keys, clock=Clock(realtime=True))
    assert len(stored(tmp_path, "sphere")) < 13 * 4 / 2  # most points were passed, not stopped at
    assert far_field_error(measurement.dataset.fields[0], tilted_circular()) < 0.01
