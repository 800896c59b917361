"""What keeps a run true and the bench safe, each tested on its own."""

import time

import numpy as np
import pytest
from pytest import approx
from support.runs import QUIET, AfterSteps, ctrl_c, measure, stored, true_angle_deg

from antrange.mock_devices.clock import Clock
from antrange.records.store.writer import RunWriter


def test_the_angle_stored_is_where_the_table_stood_and_not_where_it_was_sent(make_simulated_bench, tmp_path):
    bench = make_simulated_bench(turntable="gs232b", **QUIET)  # it stands only at whole degrees
    (cut,) = measure(bench, tmp_path, pattern={"angles": {"start": 0, "stop": 7.2, "step": 2.4}}).cuts
    assert [trace.target_deg for trace in stored(tmp_path).values()] == approx([0, 2.4, 4.8, 7.2])
    assert [trace.angle_deg for trace in stored(tmp_path).values()] == [0, 2, 5, 7]
    assert cut.angle_deg.tolist() == [0, 2, 5, 7]


def test_a_trace_is_forced_to_the_disk_as_it_is_stored(tmp_path):
    # A kill cannot show this, since the system's cache outlives the process. Only a power cut would.
    with RunWriter.create(tmp_path, {}) as run:
        (synchronous,) = run._database.execute("PRAGMA synchronous").fetchone()
    assert synchronous >= 2  # FULL: with a write-ahead log, NORMAL may lose the last commits


def test_the_table_is_at_rest_before_a_slow_disk_is_waited_for(make_simulated_bench, tmp_path, monkeypatch):
    bench, seen_deg = make_simulated_bench(clock=Clock(realtime=True), **QUIET), []
    end_session = RunWriter.end_session

    def slowly(run, outcome):
        seen_deg.append(true_angle_deg(bench))
        time.sleep(0.5)
        seen_deg.append(true_angle_deg(bench))
        end_session(run, outcome)

    monkeypatch.setattr(RunWriter, "end_session", slowly)
    with pytest.raises(KeyboardInterrupt):  # the table has just set off on a move of nine seconds
        angles = {"start": 0, "stop": 180, "step": 180}
        measure(bench, tmp_path, progress=AfterSteps(1, ctrl_c), pattern={"angles": angles})
    assert np.ptp(seen_deg) < 0.01 and seen_deg[0] < 170
