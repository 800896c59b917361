"""The live window, drawn without a display, and in a real window where Xvfb is installed."""

import contextlib
import os
import shutil
import sqlite3
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
from matplotlib.backend_bases import KeyEvent
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from pytest import approx

from antrange.procedures.plan.file import parse_plan, plan_to_dict
from antrange.records.errors import InputError
from antrange.records.settings import ReadBack
from antrange.records.store.format import Trace
from antrange.records.store.writer import RunWriter
from antrange.reports import live
from antrange.reports.live import _solver
from antrange.reports.live import _watch as live_watch
from antrange.reports.live._watch import WAIT_S, Watcher
from antrange.reports.live._window import Window

PLAN = """
title = "Costs $5 or $\\\\bad{"
[analyser]
resource = "unused"
[horn]
aperture_width = "75 mm"
aperture_height = "75 mm"
feed_width = "15.2 mm"
feed_gap = "2 mm"
length = "91.3 mm"
[swr]
start = "2 GHz"
stop = "18 GHz"
points = 17
[pattern]
angles = { start = -180, stop = 180, step = 3 }
start = "2 GHz"
stop = "18 GHz"
points = 321
report_at = ["10 GHz"]
"""
ANGLES_DEG = np.arange(-180.0, 181, 3)
BAND_HZ = np.linspace(2e9, 18e9, 321)
needs_x11 = pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")


def path(off_axis_deg, delay_s):
    """A Gaussian beam 40 deg wide at 2 GHz, and a degree narrower with each GHz."""
    width_deg = 42 - BAND_HZ / 1e9
    level = np.maximum(0.5 ** (2 * (off_axis_deg / width_deg) ** 2), 0.02)
    return 0.01 * level * np.exp(-2j * np.pi * BAND_HZ * delay_s)


class Bench:
    """A run being written, a window on it, and the window's clock."""

    def __init__(self, folder):
        self.folder, self.now_s, self.run = folder, 0.0, None
        self.figure, self.worked_s = Figure(), 0.0
        self.watcher = Watcher(folder, lambda: self.now_s, lambda: self.worked_s)
        self.window = Window(self.figure, self.watcher, full_wave=False)

    def begin(self, text=PLAN, analyser="SIMULATED analyser"):
        self.plan = parse_plan(text)
        self.run = RunWriter.create(self.folder, {"plan": plan_to_dict(self.plan), "resolution_deg": 0.0})
        self.run.begin_session(analyser, None)

    def _series(self, name, parameter, band):
        axis_hz = np.linspace(band.start_hz, band.stop_hz, band.points)
        self.run.begin_series(
            name, ReadBack(self.plan.sweep_settings(parameter, band), axis_hz, 0.1, True, "on")
        )

    def sweep(self):
        self._series("swr", "S11", self.plan.swr)
        self.run.append("swr", Trace(0, np.full(self.plan.swr.points, 0.2j)))
        self.run.finish_series("swr")

    def turn(self, plane, to_deg=180, echo=0.0, polarisation="co", scale=1.0):
        name = f"cut/{plane}/{polarisation}"
        self._series(name, "S21", self.plan.pattern)
        for slot in range(len(self.run.slots(name)), np.searchsorted(ANGLES_DEG, to_deg) + 1):
            angle = ANGLES_DEG[slot]
            values = scale * (path(angle, 10e-9) + echo * path(angle - 20, 14e-9))
            self.run.append(name, Trace(slot, values[: self.plan.pattern.points], angle, angle))
        if to_deg == 180:
            self.run.finish_series(name)

    def look(self, after_s=1.0):
        self.now_s += after_s
        self.window.refresh()
        return " | ".join(text.get_text() for text in self.figure.findobj(Text) if text.get_visible())

    def width_deg(self, plane="E"):
        return float(self.look().split(f"{plane}-plane width: ")[1].split()[0])

    def curve(self, label, axes=0):
        (line,) = (line for line in self.figure.axes[axes].lines if line.get_label() == label)
        angle_deg, level_db = np.degrees(line.get_xdata()), line.get_ydata()
        kept = np.isfinite(level_db) & (angle_deg >= 0) & (angle_deg < 360)
        return angle_deg[kept], level_db[kept]


@pytest.fixture
def bench(tmp_path):
    made = Bench(tmp_path)
    yield made
    if made.run:
        made.run.close()


def test_window_follows_a_run_from_before_its_start_to_its_end(bench):
    assert "Waiting" in bench.look()
    bench.begin()
    assert "SWR: not measured yet" in bench.look()
    bench.sweep()
    bench.turn("E", -60)
    words = bench.look()
    for expected in [
        "SIMULATED",
        "PARTIAL",
        "SWR at 10 GHz: 1.50",
        "E-plane width: none",
        "41 angles so far",
    ]:
        assert expected in words
    assert bench.curve("Measured")[0] == approx(ANGLES_DEG[:41] % 360)
    bench.turn("E", 60)
    assert bench.width_deg() == approx(32, abs=0.05)
    bench.turn("E")
    bench.turn("H")
    bench.run.end_session("complete")
    assert "Complete" in bench.look()
    assert "PARTIAL" not in bench.look()


def test_no_text_overlaps_another_or_leaves_the_window(bench):
    bench.figure.set_size_inches(10, 7.2)
    bench.window = Window(bench.figure, bench.watcher)
    bench.begin(PLAN + 'gate = "auto"\ncross_polar = true')
    bench.sweep()
    for plane in "EH":
        bench.turn(plane)
        bench.turn(plane, -90, polarisation="cross")
    bench.look()
    bench.window.solver.thread.join(200)
    assert "Full wave" in bench.look()
    FigureCanvasAgg(bench.figure).draw()
    texts = [*bench.figure.texts]
    for axes in bench.figure.axes[:3]:
        texts += [*axes.texts, *axes.get_legend().texts, axes.xaxis.label]
    for axes in bench.figure.axes[:2]:
        texts += axes.get_xticklabels()
    boxes = [text.get_window_extent() for text in texts if text.get_text()]
    assert [
        text for text in texts if text.get_text() and text.get_window_extent().count_overlaps(boxes) > 1
    ] == []
    assert all(bench.figure.bbox.count_contains(box.corners()) == 4 for box in boxes)


def test_real_data_is_not_called_simulated(bench):
    bench.begin(analyser="Maker,Model,1,1")
    bench.sweep()
    assert "SIMULATED" not in bench.look()


def test_the_full_wave_prediction_joins_the_window_once_it_is_solved(bench, monkeypatch):
    may_solve, solve = threading.Event(), _solver.solved_where_possible
    monkeypatch.setattr(_solver, "solved_where_possible", lambda *each: may_solve.wait(100) and solve(*each))
    bench.window = Window(bench.figure, bench.watcher)
    bench.begin(PLAN.replace("18 GHz", "10 GHz"))
    bench.sweep()
    assert "full wave" not in bench.look().lower() and "cascade" in bench.look()
    may_solve.set()
    bench.window.solver.thread.join(200)
    assert float(bench.look().split("(full wave ")[1][:5]) == approx(16.85, abs=0.2)
    assert "cascade" not in bench.look()
    assert np.interp(16.85 / 2, *bench.curve("Full wave")) == approx(-3.01, abs=0.1)


def test_slider_and_arrow_keys_choose_the_frequency(bench):
    bench.begin()
    bench.turn("E")
    assert "(theory 21.39°)" in bench.look()
    at_10ghz_db = np.interp(15, *bench.curve("Theory"))
    bench.window.slider.set_val(4.01e9)
    assert bench.width_deg() == approx(38, abs=0.05)
    assert np.interp(19, *bench.curve("Measured")) == approx(-3.01, abs=0.05)
    assert np.interp(15, *bench.curve("Theory")) > at_10ghz_db + 3
    canvas = bench.figure.canvas
    canvas.callbacks.process("key_press_event", KeyEvent("key_press_event", canvas, "right"))
    bench.turn("H", 0)  # new data leaves the slider where it is
    assert "| 4.05 GHz" in bench.look()


def test_back_lobe_of_a_new_cut_is_not_drawn_as_its_peak(bench):
    bench.begin(PLAN + "cross_polar = true")
    bench.turn("E")
    bench.turn("E", -90, polarisation="cross", scale=3)
    bench.turn("H", -90)
    bench.look()
    assert bench.curve("Measured", axes=1)[1] == approx(20 * np.log10(0.02), abs=0.01)
    assert bench.curve("Cross-polar")[1] == approx(20 * np.log10(0.06), abs=0.01)


def test_gate_applies_once_a_cut_is_finished(bench):
    bench.begin(PLAN + 'gate = "auto"')
    bench.turn("E", 90, echo=0.3)
    assert "ungated until finished" in bench.look()
    assert abs(bench.width_deg() - 32) > 1
    bench.turn("E", echo=0.3)
    assert "121 angles; gated" in bench.look()
    assert bench.width_deg() == approx(32, abs=0.1)


def test_plan_with_only_swr_shows_only_that(bench):
    bench.begin(PLAN.split("[pattern]")[0])
    bench.sweep()
    assert "SWR at 10 GHz: 1.50" in bench.look()
    assert "width" not in bench.look()


def test_single_frequency_without_a_horn_has_no_slider_or_theory(bench):
    bench.begin(
        '[analyser]\nresource = "unused"\n[pattern]\nplanes = "H"\nstart = 2e9\nstop = 2e9\npoints = 1'
    )
    bench.turn("H")
    assert bench.width_deg("H") == approx(40, abs=0.05)
    assert "theory" not in bench.look()
    assert bench.window.slider is None


def test_run_that_stops_or_falls_silent_says_so(bench):
    bench.begin()
    assert "in progress" in bench.look()
    assert "silent" in bench.look(after_s=31)
    bench.run.end_session("interrupted")
    assert "PARTIAL run, interrupted" in bench.look()


def test_run_is_read_only_on_change_and_left_unopened_at_rest(bench, monkeypatch):
    bench.begin()
    bench.sweep()
    bench.look()
    first = bench.watcher.snapshot
    bench.look()
    assert bench.watcher.snapshot is first
    with contextlib.closing(sqlite3.connect(bench.run.path, timeout=0)) as database:
        assert database.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0] == 0  # no reader in the way
    bench.run.close()
    bench.look()
    with monkeypatch.context() as patched:
        patched.setattr(live_watch, "RunReader", lambda _: pytest.fail("opened a run at rest"))
        bench.look()
    bench.run = RunWriter(bench.folder)  # resumed
    bench.turn("E", -177)
    assert "2 angles so far" in bench.look()


def test_rest_follows_the_work_of_reading_and_not_a_freeze(bench, monkeypatch):
    def slow(folder, read_run=live_watch.read_run):
        bench.now_s += 600
        bench.worked_s += 2
        return read_run(folder)

    monkeypatch.setattr(live_watch, "read_run", slow)
    bench.begin()
    bench.look()
    bench.sweep()
    assert "SWR: not measured yet" in bench.look(after_s=7)
    assert "SWR at" in bench.look(after_s=2)


def test_run_that_disappears_leaves_its_last_picture(bench):
    bench.begin()
    bench.sweep()
    bench.run.close()
    bench.look()
    bench.run.path.unlink()
    assert "Showing the last data read" in bench.look()
    assert "SWR at 10 GHz" in bench.look()


def test_waiting_for_a_run_has_a_deadline(bench):
    with pytest.raises(InputError, match="No run began"):
        bench.look(after_s=WAIT_S + 1)


@pytest.mark.parametrize(("name", "cause"), [("horn.s1p", "is not a run"), ("run.sqlite", "Cannot read")])
def test_other_file_is_refused(tmp_path, name, cause):
    (tmp_path / name).write_text("# GHz S RI R 50\n" * 20)
    with pytest.raises(InputError, match=cause):
        Watcher(tmp_path / name).poll()


@needs_x11
def test_without_a_display_or_a_toolkit_both_say_so(tmp_path, monkeypatch):
    monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
    monkeypatch.delenv("DISPLAY", raising=False)
    assert "no display" in live.launch(tmp_path)
    with pytest.raises(InputError, match="no display"):
        live.show(tmp_path)
    monkeypatch.setenv("DISPLAY", "unused")
    monkeypatch.setattr(live, "_TOOLKITS", ("absent_toolkit",))
    assert "Install tkinter" in live.launch(tmp_path)


def test_process_that_cannot_start_gives_a_sentence(tmp_path, monkeypatch):
    monkeypatch.setattr(live, "_why_no_window", lambda: None)
    monkeypatch.setattr(sys, "executable", str(tmp_path / "no-python"))
    assert "could not be started" in live.launch(tmp_path)


def wait_for(condition):
    deadline_s = time.monotonic() + 60
    while not (result := condition()):
        assert time.monotonic() < deadline_s
        time.sleep(0.1)
    return result


@pytest.fixture
def display(monkeypatch):
    pytest.importorskip("tkinter")
    if not (shutil.which("Xvfb") and shutil.which("xdotool")):
        pytest.skip("needs Xvfb and xdotool")
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            monkeypatch.setenv("DISPLAY", f":{server.stdout.readline().strip()}")
            monkeypatch.delenv("MPLBACKEND", raising=False)
            yield
        finally:
            server.terminate()


def test_window_that_fails_after_its_launch_is_reported(display, tmp_path, monkeypatch, caplog):
    monkeypatch.setenv("MPLBACKEND", "agg")
    assert live.launch(tmp_path) is None
    assert "MPLBACKEND" in wait_for(lambda: caplog.text)


def test_real_window_is_out_of_reach_of_ctrl_c_and_closes_cleanly(display, bench, monkeypatch):
    def xdotool(*words):
        return subprocess.run(["xdotool", *words], capture_output=True, text=True, timeout=20).stdout.split()

    started = []
    monkeypatch.setattr(
        live, "_report_failure", lambda *process_and_errors: started.extend(process_and_errors)
    )
    bench.begin()
    bench.turn("E", 60)
    assert live.launch(bench.folder) is None
    process, errors = wait_for(lambda: started)
    try:
        assert os.getsid(process.pid) != os.getsid(0)
        (window,) = wait_for(lambda: xdotool("search", "--onlyvisible", "--name", "^antrange: "))
        bench.turn("E")

        def closed():
            xdotool("mousemove", "--window", window, "200", "200", "key", "q")
            return process.poll() is not None

        wait_for(closed)
        errors.seek(0)
        assert (process.returncode, errors.read()) == (0, b"")
    finally:
        process.kill()
        errors.close()
