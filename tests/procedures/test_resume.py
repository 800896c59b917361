import contextlib
import sqlite3
import sys

import numpy as np
import pytest
from pytest import approx
from support.runs import (
    HORN,
    QUIET,
    AfterSteps,
    Person,
    codes,
    ctrl_c,
    measure,
    pattern_error,
    stored,
    turn_by_hand,
)

from antrange.records.errors import InputError, InstrumentError, StorageError
from antrange.records.store.writer import claim


def interrupted(bench, folder, steps=7, **sections):
    with pytest.raises(KeyboardInterrupt):
        measure(bench, folder, progress=AfterSteps(steps, ctrl_c), **sections)
    return stored(folder)


def test_resume_keeps_what_was_taken_and_adds_the_rest(make_simulated_bench, tmp_path):
    both = {"pattern": {"planes": ["E", "H"]}, "swr": {"start": "2 GHz", "stop": "3 GHz", "points": 11}}
    before = interrupted(make_simulated_bench(**QUIET), tmp_path, **both)
    elsewhere = make_simulated_bench(seed=2, **QUIET)  # other ports, as after a USB adapter is replugged
    measurement = measure(elsewhere, tmp_path, resume=True, **both)
    after = stored(tmp_path)
    assert all(np.array_equal(after[slot].values, trace.values) for slot, trace in before.items())
    assert [cut.angle_deg.size for cut in measurement.dataset.cuts] == [13, 13]
    assert max(map(pattern_error, measurement.dataset.cuts)) < 1e-3
    assert len(stored(tmp_path, "swr")) == 1
    assert not measurement.run.partial and not codes(measurement)
    assert [session.outcome for session in measurement.run.sessions] == ["interrupted", "complete"]


def test_resuming_a_whole_run_needs_no_instrument(make_simulated_bench, tmp_path):
    bench = make_simulated_bench()
    measure(bench, tmp_path)
    bench.close()
    assert len(measure(bench, tmp_path, resume=True).run.sessions) == 1


def test_auto_step_resumes_in_the_middle_of_its_added_angles(make_simulated_bench, tmp_path):
    bench = make_simulated_bench(axis_offset_m=0.12)
    auto = {"horn": HORN, "pattern": {"angles": {"step": "auto"}, "start": "2 GHz", "points": 101}}
    assert len(interrupted(bench, tmp_path, steps=100, **auto)) == 100
    (cut,) = measure(bench, tmp_path, resume=True, **auto).dataset.cuts
    assert cut.angle_deg == approx(np.arange(148) * 360 / 148 - 180, abs=0.01)


def test_changed_plan_is_refused_by_name(simulated_bench, tmp_path):
    interrupted(simulated_bench, tmp_path)
    with pytest.raises(InputError, match=r"pattern\.points was 21 and is now 41"):
        measure(simulated_bench, tmp_path, resume=True, pattern={"points": 41})


def test_changed_analyser_is_refused(make_simulated_bench, tmp_path):
    interrupted(make_simulated_bench("pna"), tmp_path)
    with pytest.raises(InputError, match=r"began with the analyser .*Keysight.*Rohde"):
        measure(make_simulated_bench("rs"), tmp_path, resume=True)


def test_changed_correction_is_refused(make_simulated_bench, tmp_path):
    interrupted(make_simulated_bench(), tmp_path)
    with pytest.raises(InstrumentError, match="correction was on"):
        measure(make_simulated_bench(calibrated=False), tmp_path, resume=True)


@pytest.mark.parametrize(
    "change",
    [{"mounting_offset_deg": 1.0}, {"distance_m": 3.005}, {"cable_loss_db_at_10ghz": 0.6}, {"port1": "load"}],
)
def test_moved_set_up_is_refused(simulated_bench, tmp_path, change):
    before = interrupted(simulated_bench, tmp_path)
    vars(simulated_bench.range).update(change)
    nodding = Person(simulated_bench)
    nodding.confirm = lambda prompt: None
    with pytest.raises(InstrumentError, match="set-up has moved"):
        measure(simulated_bench, tmp_path, resume=True, operator=nodding)
    assert stored(tmp_path).keys() == before.keys()


@pytest.mark.parametrize("pattern", [{}, {"start": "10 GHz", "stop": "10 GHz", "points": 1}])
@pytest.mark.parametrize("seed", range(4))
def test_noise_is_not_taken_for_a_move(make_simulated_bench, tmp_path, pattern, seed):
    bench = make_simulated_bench(noise_dbm_per_hz=-90.0, seed=seed)  # 18 dB under the peak
    interrupted(bench, tmp_path, pattern=pattern)
    assert "resume_unchecked" in codes(measure(bench, tmp_path, resume=True, pattern=pattern))


def test_restart_between_sessions_needs_zero_set_again(make_simulated_bench, tmp_path):
    bench = make_simulated_bench(**QUIET)
    interrupted(bench, tmp_path, steps=4)
    bench.range.faults.stage("reset_on_open")
    with pytest.raises(InputError, match="needs a person"):
        measure(bench, tmp_path, resume=True)
    careless = Person(bench, at_zero=lambda: turn_by_hand(bench, 2))
    with pytest.raises(InstrumentError, match="set-up has moved"):
        measure(bench, tmp_path, resume=True, operator=careless)
    careful = Person(bench, at_zero=lambda: turn_by_hand(bench, 0))
    assert pattern_error(measure(bench, tmp_path, resume=True, operator=careful).dataset.cuts[0]) < 1e-3


def test_resume_of_a_mistyped_folder_starts_nothing(simulated_bench, tmp_path):
    with pytest.raises(InputError, match="no run to resume"):
        measure(simulated_bench, tmp_path / "typo", resume=True)
    assert not (tmp_path / "typo").exists()


def test_second_writer_is_refused(simulated_bench, tmp_path):
    interrupted(simulated_bench, tmp_path)
    with claim(tmp_path), pytest.raises(InputError, match="Another process"):
        measure(simulated_bench, tmp_path, resume=True)


def test_frozen_reader_does_not_hold_up_the_run(simulated_bench, tmp_path):
    with contextlib.ExitStack() as stack:

        def freeze():
            reader = stack.enter_context(contextlib.closing(sqlite3.connect(tmp_path / "run.sqlite")))
            reader.execute("BEGIN").execute("SELECT * FROM traces").fetchone()

        assert not measure(simulated_bench, tmp_path, progress=AfterSteps(2, freeze)).run.partial


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_full_disk_stops_the_table_and_loses_nothing(make_simulated_bench, tmp_path):
    import resource

    bench, limits = make_simulated_bench(**QUIET), resource.getrlimit(resource.RLIMIT_FSIZE)
    wide = {"points": 2001}

    def fill_disk():
        resource.setrlimit(
            resource.RLIMIT_FSIZE, ((tmp_path / "run.sqlite-wal").stat().st_size + 50_000, limits[1])
        )

    try:
        with pytest.raises(StorageError, match="disk may be full"):
            measure(bench, tmp_path, progress=AfterSteps(5, fill_disk), pattern=wide)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert not bench.table.shaft.is_moving()
    assert 5 <= len(stored(tmp_path)) < 13
    (cut,) = measure(bench, tmp_path, resume=True, pattern=wide).dataset.cuts
    assert cut.angle_deg.size == 13 and pattern_error(cut) < 1e-3
