"""Stop reaches the controller within two polls. They are counted at the simulated controller, not timed."""

import threading
import time

import pytest
from support.console import serving, small_plan, until
from support.runs import measure, stored, true_angle_deg

from antrange.instruments._control import Control
from antrange.mock_devices.bench import SimulatedBench
from antrange.mock_devices.clock import Clock
from antrange.mock_devices.range import SimulatedRange
from antrange.mock_devices.server import _SocketWire

# What asks whether a move has ended, and what stops one, from each family's manual.
WIRE = {
    "grbl": (b"?", b"!"),
    "gs232b": (b"C", b"S"),
    "esp300": (b"MD?", b"ST"),
    "ets2090": (b"OPC?", b"ST"),
    "rotctld": (b"p", b"S"),
}
PRESSED = b"<pressed>"


@pytest.fixture
def heard(monkeypatch):
    """What the simulators receive, by port, with a mark where the console took the Stop."""
    log, read, stop = [], _SocketWire.read, Control.stop

    def reading(self, *arguments):
        if data := read(self, *arguments):
            log.append((self._connection.getsockname()[1], data))
        return data

    def stopping(self):
        with self._changed:
            stop(self)
            log.append((None, PRESSED))

    monkeypatch.setattr(_SocketWire, "read", reading)
    monkeypatch.setattr(Control, "stop", stopping)
    return log


def polls_before_the_halt(console, bench, heard):
    poll, halt = WIRE[bench.driver]
    heard.clear()
    console.api("POST", "stop")

    def wire():
        return b"".join(data for port, data in list(heard) if port is None or bench.port.endswith(f":{port}"))

    until(lambda: halt in wire(), 30)
    return wire().partition(halt)[0].partition(PRESSED)[2].count(poll)


def rests(bench):
    before_deg = true_angle_deg(bench)
    time.sleep(0.1)
    return true_angle_deg(bench) == before_deg


def real_time_bench(turntable="grbl"):
    return SimulatedBench(SimulatedRange(clock=Clock(realtime=True)), turntable=turntable)


@pytest.mark.parametrize("driver", WIRE)
@pytest.mark.slow
def test_stop_during_a_jog_keeps_the_connection_and_the_zero(folder, heard, driver):
    with real_time_bench(driver) as bench, serving(folder, small_plan(bench)) as console:
        console.align()
        console.api("POST", "align/move", {"to_deg": 100})
        assert console.send("POST", "/api/align/move", {"by_deg": 1}).status == 409  # moves are not queued
        until(lambda: true_angle_deg(bench) > 1)
        assert polls_before_the_halt(console, bench, heard) <= 2
        result = console.follow(lambda operation: operation["result"]["message"] == "Stopped.")["result"]
        assert rests(bench) and true_angle_deg(bench) < 90
        assert result["axes"]["azimuth"]["position_deg"] == pytest.approx(true_angle_deg(bench), abs=1)
        assert console.align("move", {"by_deg": -3})["problem"] is None


def test_stop_does_not_wait_for_a_sweep_during_which_the_table_turns(folder, heard):
    with real_time_bench() as bench, serving(folder, small_plan(bench) + 'mode = "continuous"\n') as console:
        held, released, sweep = threading.Event(), threading.Event(), bench.range.measure

        def hanging(*arguments, **keywords):
            if -38 < true_angle_deg(bench) < 0 and not held.is_set():
                held.set()
                released.wait(60)
            return sweep(*arguments, **keywords)

        bench.range.measure = hanging
        console.api("PUT", "plan", {"changes": {"analyser.timeout": "100 s"}})
        console.api("POST", "runs", {})
        console.follow(lambda _: held.is_set())
        try:
            assert polls_before_the_halt(console, bench, heard) == 0
            until(lambda: rests(bench))
            assert true_angle_deg(bench) < 39 and console.operation()["state"] == "stopping"
        finally:
            released.set()
        assert console.follow()["state"] == "stopped"
        assert rests(bench) and stored(folder / "run-1", "turn/E/co/0")


def test_stop_does_not_wait_for_a_report(folder, heard):
    with SimulatedBench() as instant:
        measure(instant, folder / "earlier")
    with real_time_bench() as bench, serving(folder, small_plan(bench)) as console:
        writing = threading.Thread(target=console.send, args=("POST", "/api/reports", {"path": "earlier"}))
        console.align()
        writing.start()
        until(lambda: console.server.workspace.analyst._process)
        console.api("POST", "align/move", {"to_deg": 100})
        until(lambda: true_angle_deg(bench) > 0.1)
        assert polls_before_the_halt(console, bench, heard) <= 2
        assert writing.is_alive()
    writing.join()


def test_stop_is_never_refused_and_does_not_stop_the_next_operation(console):
    assert console.api("POST", "stop")["busy"] is False
    console.api("POST", "check")
    assert console.follow()["state"] == "done"
