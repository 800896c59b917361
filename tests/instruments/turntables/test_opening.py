"""Mistakes in the plan or the cabling get a sentence that leads to the cure."""

import math
import socket
from types import SimpleNamespace

import pytest
from support.turntables import SHORT_TIMEOUT_S, needs_pty, rig_for, served

from antrange.instruments.turntables import list_serial_ports, open_turntable
from antrange.instruments.turntables.settings import TableSettings
from antrange.records.errors import InputError, InstrumentError


class Parrot:
    def __init__(self, answer):
        self.answer = answer

    def serve(self, wire):
        while True:
            if wire.read():
                wire.write(self.answer)


@pytest.mark.parametrize(
    ("key", "wrong"),
    [
        ("limits", {"limits_deg": (90, -90)}),
        ("limits", {"limits_deg": (-math.inf, 0)}),
        ("direction", {"direction": 0}),
        ("axis", {"axis": "X10\nG0X"}),
        ("axis", {"axis": "X\n"}),
        ("scale", {"scale": 0}),
        ("backlash", {"backlash_deg": -1}),
        ("zero_offset", {"zero_offset_deg": math.nan}),
        ("timeout", {"timeout_s": math.inf}),
    ],
)
def test_an_unusable_setting_is_refused_by_its_name_in_the_plan(key, wrong):
    with pytest.raises(InputError, match=f"turntable's {key} cannot"):
        TableSettings("grbl", **wrong)


@pytest.mark.parametrize(
    ("settings", "advice"),
    [
        (TableSettings("gerbil"), "choose from grbl, gs232a"),
        (TableSettings("grbl"), "has no port"),
        (TableSettings("grbl", "sock://table"), "Write it like"),
        (TableSettings("grbl", axis="1"), "choose from X, Y"),
        (TableSettings("gs232a", axis="X"), "leave axis out"),
        (TableSettings("rotctld", "COM3"), "not the address"),
        (TableSettings("ets2090"), "VISA resource"),
    ],
)
def test_a_plan_that_names_no_usable_table_is_refused(settings, advice):
    with pytest.raises(InputError, match=advice):
        open_turntable(settings)


def test_a_wrong_port_lists_those_present(tmp_path, monkeypatch):
    present = [SimpleNamespace(device="COM7"), SimpleNamespace(device="COM4")]
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: present)
    assert list_serial_ports() == ["COM4", "COM7"]
    with pytest.raises(InstrumentError, match=r"no such serial port.*COM4, COM7"):
        open_turntable(TableSettings("grbl", str(tmp_path / "ttyUSB0")))


def test_a_server_that_is_not_running_is_named():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        with pytest.raises(InstrumentError, match="server is running"):
            open_turntable(TableSettings("rotctld", f"127.0.0.1:{reserved.getsockname()[1]}"))


@needs_pty
def test_a_port_in_use_is_called_busy():
    with rig_for("grbl", "pty") as rig, rig.open(), pytest.raises(InstrumentError, match="busy"):
        rig.open()


@pytest.mark.parametrize(
    ("driver", "answer", "advice"),
    [
        ("grbl", b"", "No GRBL controller answers.*115200 baud"),
        ("gs232b", b"", "No Yaesu GS-232 answers.*9600 baud"),
        ("grbl", b"\xf8\x80\x00\xfe", "baud rate is probably wrong"),
        ("esp300", b"\xf8\x80\r\xfe", "baud rate is probably wrong"),
        ("ets2090", b"Keysight,N5227B,1,A.10\n", "is no ETS-Lindgren 2090: it said 'Keysight"),
    ],
)
def test_silence_and_garbage_point_to_the_baud_rate_or_the_device(driver, answer, advice):
    with served(Parrot(answer)) as server, pytest.raises(InstrumentError, match=advice):
        open_turntable(TableSettings(driver, server.serial_url, timeout_s=0.25))


@pytest.mark.parametrize(
    ("driver", "found"),
    [("dams", "grbl"), ("gs232a", "grbl"), ("esp300", "grbl"), ("rotctld", "grbl"), ("dams", "gs232b")],
)
def test_the_wrong_family_is_recognised_and_not_moved(driver, found):
    with rig_for(found, start_deg=25) as rig:
        with pytest.raises(InstrumentError, match=f'looks like driver = "{found}"'):
            rig.open(driver, timeout_s=SHORT_TIMEOUT_S)
        assert rig.device.shaft.end_s == 0
