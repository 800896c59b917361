"""SIGKILL at 50 seeded moments. The simulators live on in this process, as hardware would."""

import contextlib
import multiprocessing
import random
import sys
import time

import numpy as np
import pytest
from pytest import approx
from support.runs import QUIET, keys_for, pattern_error, stored

from antrange.procedures.plan.file import plan_from_dict
from antrange.procedures.readout import read_run
from antrange.procedures.run import run_plan
from antrange.records.store.format import is_run

KILLS = 50
ANGLES = np.arange(-180, 180.1, 0.25)


@pytest.mark.skipif(sys.platform == "win32", reason="needs fork, to start 50 processes quickly")
def test_killed_run_loses_no_committed_trace_and_holds_each_angle_once(make_simulated_bench, tmp_path):
    from support.killed_child import resume_and_report

    bench = make_simulated_bench(**QUIET)
    keys = keys_for(bench, pattern={"angles": {"start": -180, "stop": 180, "step": 0.25}})
    processes = multiprocessing.get_context("forkserver")
    processes.set_forkserver_preload(["antrange.procedures.run", "pyvisa_py"])
    moments, kept = random.Random(7), {}
    for _ in range(KILLS):
        hearing, telling = processes.Pipe(duplex=False)
        child = processes.Process(target=resume_and_report, args=(keys, tmp_path, telling))
        child.start()
        telling.close()
        # A third fall while it connects or checks the set-up, and the rest among the angles.
        committed, steps = 0, moments.choice([0, moments.randint(1, 12), moments.randint(1, 12)])
        for _ in range(1 + steps):
            assert hearing.poll(60)
            committed = hearing.recv()
        time.sleep(moments.uniform(0, 0.004 if steps else 0.06))
        child.kill()
        child.join(30)
        assert child.exitcode == -9
        with contextlib.suppress(EOFError):
            while True:
                committed = hearing.recv()
        now = stored(tmp_path) if is_run(tmp_path) else {}
        assert len(now) >= committed
        assert all(np.array_equal(now[slot].values, trace.values) for slot, trace in kept.items())
        kept = now
    assert KILLS < len(kept) < ANGLES.size

    run_plan(plan_from_dict(keys), tmp_path, bench.range, resume=True)
    assert [trace.target_deg for trace in stored(tmp_path).values()] == approx(ANGLES)
    (cut,) = read_run(tmp_path).dataset.cuts
    assert cut.angle_deg == approx(ANGLES, abs=0.006)
    assert pattern_error(cut) < 1e-3
