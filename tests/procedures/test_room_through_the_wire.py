"""Calibration, gain and gating as a plan asks for them, held to the simulator's hidden truth."""

import numpy as np
import pytest
from pytest import approx
from support.analysers import LOPSIDED, true_s11
from support.room import gain_error_db, measured_cut, pattern_error_db, quiet, width_errors_deg
from support.runs import HORN, QUIET, Person, codes, measure, pattern_error, stored

from antrange.analysis.gating import gate_cut
from antrange.mock_devices.antennas import FullWaveHorn
from antrange.mock_devices.range import ROOM_ECHOES
from antrange.procedures.progress import Progress
from antrange.records.errors import InputError

SWR = {"start": "2 GHz", "stop": "18 GHz", "points": 801}
RAW = {"calibrated": False, "cable_loss_db_at_10ghz": 6.0, "cable_delay_s": 12e-9}
NO_TABLE = {"pattern": None, "turntable": None}
CALIBRATED = {"one_port": True, "through": True}
WIDE = {"angles": {"step": 1}, "start": "2 GHz", "stop": "18 GHz", "points": 801}


def s11_error(measurement):
    (sweep,) = measurement.dataset.sweeps
    return np.abs(sweep.s11 - true_s11(sweep.frequency_hz)).max()


def test_calibration_recovers_s11_and_leaves_the_raw_trace(make_simulated_bench, tmp_path):
    bench = make_simulated_bench(antenna=LOPSIDED, standard_delay_s=30e-12, **RAW)
    kit = {"one_port": True, "short_delay": "30 ps", "open_delay": "30 ps"}
    measurement = measure(bench, tmp_path, swr=SWR, calibration=kit, **NO_TABLE)
    assert s11_error(measurement) < 0.005
    assert measurement.dataset.sweeps[0].corrected
    assert np.abs(stored(tmp_path, "swr")[0].values - measurement.dataset.sweeps[0].s11).max() > 0.3


def test_calibration_is_reused_with_its_kit_inside_its_band_only(make_simulated_bench, tmp_path):
    bench = make_simulated_bench(antenna=LOPSIDED, standard_delay_s=30e-12, **RAW)
    kit = {"one_port": True, "short_delay": "30 ps", "open_delay": "30 ps"}
    measure(bench, tmp_path / "monday", swr=SWR, calibration=kit, **NO_TABLE)
    again = {"calibration": {"one_port": str(tmp_path / "monday")}, **NO_TABLE}
    person = Person(bench)
    inside = {"start": "3 GHz", "stop": "11 GHz", "points": 334}
    assert s11_error(measure(bench, tmp_path / "inside", operator=person, swr=inside, **again)) < 0.005
    assert [prompt.port1 for prompt in person.prompts] == ["aut"]
    with pytest.raises(InputError, match="covers 2 GHz to 18 GHz"):
        measure(bench, tmp_path / "outside", swr=SWR | {"start": "1 GHz"}, **again)
    with pytest.raises(InputError, match="Calibrate this analyser"):
        measure(make_simulated_bench("rs", **RAW), tmp_path / "other", swr=SWR, **again)
    corrected = measure(make_simulated_bench(**QUIET), tmp_path / "corrected", swr=SWR, **again)
    assert "calibration_not_applied" in codes(corrected) and s11_error(corrected) < 0.005


def test_standard_that_was_not_changed_is_caught_and_measured_again(make_simulated_bench, tmp_path):
    bench = make_simulated_bench(antenna=LOPSIDED, **RAW)
    plan = {"swr": SWR, "calibration": {"one_port": True}, **NO_TABLE}
    forgetful = Person(bench)
    forgetful.confirm = lambda prompt: prompt.port1 == "open" or bench.range.confirm(prompt)
    with pytest.raises(InputError, match="short and the open measured the same"):
        measure(bench, tmp_path, operator=forgetful, **plan)
    assert s11_error(measure(bench, tmp_path, resume=True, **plan)) < 0.005


def test_through_takes_the_cables_out_of_a_cut_and_can_be_reused(make_simulated_bench, tmp_path):
    bench = make_simulated_bench(cable_loss_db_at_10ghz=6.0, cable_delay_s=12e-9, **QUIET)
    for name, through in (("first", True), ("second", str(tmp_path / "first"))):
        (cut,) = measure(bench, tmp_path / name, calibration={"through": through}).dataset.cuts
        assert pattern_error(cut) < 1e-3


def gain_plan(method, folder, **more):
    gain = {"method": method, "band": SWR}
    if method == "substitution":
        realised_dbi = {
            f: 12 + 6 * np.log10(f / 10) + 10 * np.log10(1 - 0.12**2) for f in np.arange(1, 19, 0.25)
        }
        rows = "".join(f"{f},{gain_dbi:.4f}\n" for f, gain_dbi in realised_dbi.items())
        (folder / "reference.csv").write_text(f"Frequency (GHz),Gain (dBi)\n{rows}")
        gain["reference"] = str(folder / "reference.csv")
    return {"gain": gain, "pattern": None} | more


@pytest.mark.parametrize("method", ["substitution", "two-antenna", "three-antenna"])
@pytest.mark.parametrize("raw", [True, False], ids=["our calibration", "the analyser's"])
def test_each_gain_method_recovers_the_true_gain(make_simulated_bench, tmp_path, method, raw):
    bench = make_simulated_bench(**RAW | {"calibrated": not raw})
    plan = gain_plan(method, tmp_path, calibration={"one_port": raw}, analyser={"power": 0})
    gains = measure(bench, tmp_path / "run", **plan).gains
    assert gain_error_db(gains[0], FullWaveHorn()).max() < 0.15
    if method == "three-antenna":
        third_dbi = 9 + 4 * np.log10(gains[2].frequency_hz / 10e9)
        assert gains[2].gain_dbi == approx(third_dbi, abs=0.15)
        assert gains[2].realised_dbi == approx(third_dbi + 10 * np.log10(1 - 0.33**2), abs=0.15)


def test_raw_reflection_gives_no_mismatch_corrected_gain(make_simulated_bench, tmp_path):
    (gain,) = measure(make_simulated_bench(**RAW), tmp_path, **gain_plan("two-antenna", tmp_path)).gains
    assert gain.gain_dbi is None


@pytest.mark.parametrize("method", ["substitution", "two-antenna", "three-antenna"])
def test_prompts_answered_but_not_carried_out_give_no_gain(simulated_bench, tmp_path, method):
    nodding = Person(simulated_bench)
    nodding.confirm = lambda prompt: None
    measurement = measure(simulated_bench, tmp_path / "run", operator=nodding, **gain_plan(method, tmp_path))
    assert measurement.gains == []
    assert "no_gain" in codes(measurement)


def test_a_gap_in_the_reference_table_is_in_the_runs_warnings(simulated_bench, tmp_path):
    plan = gain_plan("substitution", tmp_path)
    with (tmp_path / "reference.csv").open("a") as table:
        table.write("19,\n")
    assert "gain_rows_incomplete" in codes(measure(simulated_bench, tmp_path / "run", **plan))


def test_reference_table_must_cover_the_band(simulated_bench, tmp_path):
    plan = gain_plan("substitution", tmp_path)
    plan["gain"]["band"] = SWR | {"stop": "19 GHz"}
    with pytest.raises(InputError, match=r"covers 1 GHz to 18\.75 GHz"):
        measure(simulated_bench, tmp_path / "run", **plan)


def test_plan_is_warned_of_a_sweep_that_cannot_be_gated(simulated_bench, tmp_path):
    heard = Progress()
    heard.warn = (warnings := []).append
    measure(simulated_bench, tmp_path, progress=heard, pattern={"gate": "auto", "points": 41})
    assert any("points" in notice.message for notice in warnings)


@pytest.mark.parametrize("plane", ["E", "H"])
@pytest.mark.slow
def test_gate_recovers_the_pattern_among_echoes(make_simulated_bench, tmp_path, plane):
    bench = make_simulated_bench(echoes=ROOM_ECHOES)
    measurement = measure(bench, tmp_path, horn=HORN, pattern=WIDE | {"planes": [plane]})
    (raw,) = measurement.dataset.cuts
    gated = gate_cut(raw, distance_m=3, antenna_size_m=measurement.plan.antenna_size_m).cut
    truth = measured_cut(quiet(bench.range), raw.frequency_hz, raw.angle_deg)
    rms_db, raw_rms_db = (pattern_error_db(cut, truth).max() for cut in (gated, raw))
    misses_deg, raw_misses_deg = (width_errors_deg(cut, truth) for cut in (gated, raw))
    miss_deg, raw_miss_deg = np.nanmax(misses_deg), np.nanmax(raw_misses_deg)
    print(f"gated {rms_db:.3f} dB, {miss_deg:.3f} deg; raw {raw_rms_db:.2f} dB, {raw_miss_deg:.2f} deg")
    assert rms_db < 0.2 < raw_rms_db
    assert miss_deg < 0.3 < raw_miss_deg
    assert np.isnan(misses_deg).mean() < 0.02  # where the true width jumps
