"""SIGKILL at 50 seeded moments. The simulators live on in this process, as hardware would."""

import contextlib
import multiprocessing
import random
import sys
import time
from itertools import product

import numpy as np
import pytest
from pytest import approx
from support.runs import QUIET, keys_for, pattern_error, stored
from support.scans import GRBL, far_field_error, on_the_range, sphere_keys

from antrange.mock_devices.vector_antennas import tilted_circular
from antrange.procedures.plan.file import plan_from_dict
from antrange.procedures.readout import read_run
from antrange.procedures.run import run_plan
from antrange.records.store.format import is_run

KILLS = 50
ANGLES = np.arange(-180, 180.1, 0.25)


pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs fork, to start processes quickly")


def kill_and_resume(keys, folder, series, kills, most_steps):
    """Return the traces that are stored at the end."""
    from support.killed_child import resume_and_report

    processes = multiprocessing.get_context("forkserver")
    processes.set_forkserver_preload(["antrange.procedures.run", "pyvisa_py"])
    moments, kept = random.Random(7), {}
    for _ in range(kills):
        hearing, telling = processes.Pipe(duplex=False)
        child = processes.Process(target=resume_and_report, args=(keys, folder, telling))
        child.start()
        telling.close()
        # A third fall while it connects or checks the set-up, and the rest among the angles.
        committed = 0
        steps = moments.choice([0, moments.randint(1, most_steps), moments.randint(1, most_steps)])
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
        now = stored(folder, series) if is_run(folder) else {}
        assert len(now) >= committed
        assert all(np.array_equal(now[slot].values, trace.values) for slot, trace in kept.items())
        kept = now
    return kept


@pytest.mark.slow
def test_killed_run_loses_no_committed_trace_and_holds_each_angle_once(make_simulated_bench, tmp_path):
    bench = make_simulated_bench(**QUIET)
    keys = keys_for(bench, pattern={"angles": {"start": -180, "stop": 180, "step": 0.25}})
    assert KILLS < len(kill_and_resume(keys, tmp_path, "cut/E/co", KILLS, 12)) < ANGLES.size

    run_plan(plan_from_dict(keys), tmp_path, bench.range, resume=True)
    assert [trace.target_deg for trace in stored(tmp_path).values()] == approx(ANGLES)
    (cut,) = read_run(tmp_path).dataset.cuts
    assert cut.angle_deg == approx(ANGLES, abs=0.006)
    assert pattern_error(cut) < 1e-3


@pytest.mark.slow
def test_killed_sphere_holds_each_point_once(tmp_path):
    with on_the_range(sphere_keys({"step": 15}, probe=GRBL | {"axis": "Z"})) as (plan, operator):
        keys = plan.model_dump(mode="json", by_alias=True, exclude_none=True)  # as pointed at the simulators
        assert 24 * 12 < len(kill_and_resume(keys, tmp_path, "sphere", 20, 60)) < 24 * 12 * 2
        run_plan(plan_from_dict(keys), tmp_path, operator, resume=True)
    points = [
        tuple(target for target, _ in each.axes.values()) for each in stored(tmp_path, "sphere").values()
    ]
    assert sorted(points) == sorted(product((0, 90), range(0, 180, 15), range(-180, 180, 15)))
    assert far_field_error(read_run(tmp_path).dataset.fields[0], tilted_circular()) < 0.005
