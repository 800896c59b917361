"""DTR, RTS and RFC 2217, against pyserial's own server for that protocol."""

import contextlib
import socket
from types import SimpleNamespace

import pytest
from pytest import approx
from serial.rfc2217 import PortManager
from support.turntables import rig_for, served

from antrange.instruments.turntables import open_turntable
from antrange.instruments.turntables.settings import TableSettings

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:serial")


class PortServer:
    """Stands between the client and a simulated table, and notes what is done to the port."""

    def __init__(self, table_port):
        self._table_port, self.changes = table_port, []

    def serve(self, wire):
        changes = self.changes

        class Port(SimpleNamespace):
            def __setattr__(self, name, value):
                changes.append((name, value))
                super().__setattr__(name, value)

        port = Port(baudrate=9600, bytesize=8, parity="N", stopbits=1, cts=0, dsr=0, ri=0, cd=0)
        vars(port).update(reset_input_buffer=lambda: None, reset_output_buffer=lambda: None)
        manager = PortManager(port, wire)
        with socket.create_connection(("127.0.0.1", self._table_port), timeout=0.002) as table:
            while True:
                table.sendall(b"".join(manager.filter(wire.read(0.002))))
                with contextlib.suppress(TimeoutError):
                    wire.write(b"".join(manager.escape(table.recv(4096))))


@pytest.mark.parametrize("lines", [{}, {"dtr": False}, {"rts": False, "dtr": True}])
def test_a_port_server_is_set_up_once_with_the_lines_as_asked(lines):
    with rig_for("grbl") as rig, served(port := PortServer(rig.server.port)) as server:
        with open_turntable(TableSettings("grbl", f"rfc2217://127.0.0.1:{server.port}", **lines)) as table:
            assert [table.move_to(angle) for angle in (5, -5)] == [5, -5]
        assert rig.true_deg() == approx(-5)
    watched = [change for change in port.changes if change[0] in ("baudrate", "dtr", "rts")]
    assert watched == [("baudrate", 115200), ("dtr", lines.get("dtr", True)), ("rts", lines.get("rts", True))]
