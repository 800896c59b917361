"""Every later version must open format-1/run.sqlite, whole. Never make that file again.

It is the lopsided antenna behind an uncorrected port and a lossy cable: calibration, SWR, gain by
substitution, and two continuous cuts that met Ctrl-C and a dropped link.
"""

import shutil
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from support.analysers import true_s11
from support.runs import QUIET, codes, measure, pattern_error, stored

from antrange.procedures.readout import read_run
from antrange.results.pipeline import analyse

STORED = Path(__file__).with_name("format-1") / "run.sqlite"


@pytest.fixture
def measurement(tmp_path):
    shutil.copy(STORED, tmp_path)
    return read_run(tmp_path)


def test_it_is_still_of_version_1():
    assert int.from_bytes(STORED.read_bytes()[60:64]) == 1  # user_version, in SQLite's header


def test_its_calibrated_traces_are_the_antennas(measurement):
    (sweep,) = measurement.dataset.sweeps
    assert sweep.s11 == approx(true_s11(np.linspace(8e9, 12e9, 9)), abs=0.005)
    assert [cut.plane for cut in measurement.dataset.cuts] == ["E", "H"]
    for cut in measurement.dataset.cuts:
        assert cut.angle_deg == approx(np.arange(-30, 31, 2), abs=0.01)
        # A through leaves the port's match (0.1) times the antenna's (0.3); the rest is the angle's error.
        assert pattern_error(cut) < 0.03 + 0.063 * measurement.facts_of(cut.label).angle_error_deg
    (gain,) = measurement.gains
    assert gain.gain_dbi == approx(17, abs=0.15)


def test_its_plan_and_history_are_kept(measurement):
    assert [session.outcome for session in measurement.run.sessions] == ["interrupted", "complete"]
    assert "Keysight" in measurement.run.sessions[0].analyser
    assert measurement.run.read_backs["SWR"].corrected is False
    assert "retaken" in codes(measurement)
    result = analyse(measurement).summary()
    assert result["title"] == "A run of format 1"
    assert result["simulated"] and result["passed"] and not result["partial"]
    assert [cut["hpbw_deg"] for cut in result["cuts"]] == approx([8 + 20] * 2, abs=0.3)


def test_reading_it_changes_no_byte(measurement, tmp_path):
    assert (tmp_path / "run.sqlite").read_bytes() == STORED.read_bytes()


def test_an_unfinished_one_resumes_and_stays_of_version_1(make_simulated_bench, tmp_path):
    """It was written by the released program, and stopped six angles into its first cut."""
    shutil.copy(STORED.parents[1] / "format-1-unfinished/run.sqlite", tmp_path)
    before = stored(tmp_path)
    measurement = measure(
        make_simulated_bench(**QUIET), tmp_path, resume=True, pattern={"planes": ["E", "H"], "points": 5}
    )
    assert len(before) == 6 and not measurement.run.partial
    assert all(np.array_equal(stored(tmp_path)[slot].values, each.values) for slot, each in before.items())
    assert [pattern_error(cut) < 1e-3 and cut.angle_deg.size for cut in measurement.cuts] == [13, 13]
    assert int.from_bytes((tmp_path / "run.sqlite").read_bytes()[60:64]) == 1
