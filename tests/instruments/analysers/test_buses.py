"""What differs between a socket, VXI-11, HiSLIP and a Prologix adapter."""

import contextlib
import re
import sys
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.analysers import S11, true_s11

from antrange.instruments.analysers import open_analyser
from antrange.instruments.links.visa import VisaLink
from antrange.mock_devices._buses import HislipBus, PrologixBus, serve_on_bus
from antrange.mock_devices.clock import Clock
from antrange.mock_devices.server import HungUp, PtyServer, TcpServer
from antrange.records.errors import InputError, TransientError

TRUE_S11 = true_s11(np.linspace(2e9, 12e9, 101))
PAYLOAD = bytes(range(256)) * 5000  # more than one packet of any bus
REPLIES = {
    b"block": b"#71280000" + PAYLOAD + b"\n",
    b"bare block": b"#13a\x04b",
    b"crlf block": b"#13a\nb\r\n",
    b"long block": b"#13abcdef\n",
    b"one byte short": b"#14abc\n",
    b"half a header": b"#41",
    b"long text": b"1," * 100_000 + b"2\n",
}

pytestmark = pytest.mark.timeout(60)


class Echo:
    def serve(self, wire):
        while True:
            if (line := wire.read().strip()) == b"hang up":
                raise HungUp
            if line:
                wire.write(REPLIES.get(line, line + b"\n"))


@pytest.fixture(params=["vxi11", "hislip", "prologix"])
def bus(request):
    return request.param


@pytest.fixture
def link(bus):
    with (
        contextlib.closing(serve_on_bus(Echo(), bus)) as server,
        contextlib.closing(VisaLink(server.visa_resource, timeout_s=20)) as link,
    ):
        yield link


def test_replies_of_any_size_and_ending_arrive_whole(link):
    assert link.query_block("bare block") == b"a\x04b"
    assert link.query_block("block") == PAYLOAD
    assert link.query_block("crlf block") == b"a\nb"
    assert link.query("long text") == "1," * 100_000 + "2"
    assert link.query("++POW +1E+01") == "++POW +1E+01"


@pytest.mark.parametrize("query", ["long block", "one byte short", "half a header"])
def test_a_block_of_the_wrong_length_is_refused_and_leaves_nothing_behind(link, bus, query):
    link.query_block("crlf block")
    with pytest.raises(TransientError, match=r"block|no complete reply"):
        link.query_block(query, 1 if bus == "prologix" else 3600)
    assert link.query("next") == "next"


def test_a_hang_up_is_noticed_without_waiting_for_the_deadline(link):
    with pytest.raises(TransientError, match="was lost"):
        link.query("hang up", 3600)
    assert link.query("next") == "next"


@pytest.mark.parametrize("family", ["pna", "hp8720"])
def test_a_short_block_is_named_and_the_retake_is_right(rig, bus):
    analyser = rig.open()
    analyser.configure(S11)
    rig.range.faults.stage("short_block")
    analyser.acquire()
    analyser.link.timeout_s = 0.3 if bus == "prologix" else 3600  # the others know that the message has ended
    with pytest.raises(TransientError, match=r"numbers are missing|no complete reply"):
        analyser.fetch()
    analyser.link.timeout_s = 20
    assert_allclose(analyser.sweep(), TRUE_S11, atol=1e-8)


def test_replies_need_no_last_line_feed(rig):
    rig.range.faults.stage("no_last_newline", times=np.inf)
    analyser = rig.open()
    analyser.configure(S11)
    assert_allclose(analyser.sweep(), TRUE_S11, atol=1e-8)
    assert rig.range.faults.fired


def test_a_query_that_the_firmware_lacks_reads_unknown(make_rig):
    analyser = make_rig("ena", ["SENS1:CORR:TYPE1?"]).open()
    assert analyser.configure(S11).corrected is None
    assert_allclose(analyser.sweep(), TRUE_S11, atol=1e-8)


class Babbler:
    """Passes for an adapter, and then sends a reply that never ends."""

    def serve(self, wire):
        heard = b""
        while b"++read eoi" not in heard:
            heard = wire.read()
            if asked := re.findall(rb"read_tmo_ms (\d+)", heard):
                wire.write(asked[-1] + b"\r\n")
        while True:
            wire.write(b"1," + wire.read(0.005))


def test_a_reply_without_end_meets_its_deadline():
    with (
        contextlib.closing(TcpServer(Babbler())) as server,
        contextlib.closing(VisaLink(f"PRLGX-TCPIP::127.0.0.1::{server.port}::16::INSTR")) as link,
        pytest.raises(TransientError, match="no complete reply"),
    ):
        link.query("OUTPDATA;", 0.2)


@pytest.mark.parametrize(("family", "bus"), [("pna", "socket")])
def test_pyvisa_py_prints_nothing(rig, capsys):
    with contextlib.closing(TcpServer(HislipBus(rig.device, prefers_overlap=True))) as server:
        open_analyser(f"TCPIP::127.0.0.1::hislip0,{server.port}::INSTR").close()
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize("bus", ["prologix"])
def test_a_sweep_may_outlast_the_adapters_own_timeout(make_rig):
    analyser = make_rig("hp8720", clock=Clock(realtime=True)).open()
    assert analyser.configure(replace(S11, if_bandwidth_hz=100)).sweep_time_s > 1
    assert_allclose(analyser.sweep(), TRUE_S11, atol=1e-8)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals")
@pytest.mark.parametrize(("family", "bus"), [("hp8720", "socket")])
def test_a_usb_adapter_left_in_any_state_is_set_up(rig):
    adapter = PrologixBus(rig.device)
    adapter.settings |= {"mode": 0, "auto": 1, "addr": 5, "eoi": 0, "eos": 3}
    server = rig.enter_context(contextlib.closing(PtyServer(adapter)))
    with open_analyser(f"PRLGX-ASRL::{server.serial_url}::16::INSTR") as analyser:
        analyser.configure(S11)
        assert_allclose(analyser.sweep(), TRUE_S11, atol=1e-8)
    assert adapter.settings["savecfg"] == 0


@pytest.mark.parametrize(("family", "bus"), [("hp8720", "prologix")])
def test_pyvisas_name_for_an_adapter_means_address_16_and_an_empty_address_is_explained(rig):
    with open_analyser(f"PRLGX-TCPIP0::127.0.0.1::{rig.server.port}::INTFC") as analyser:
        assert analyser.driver == "hp8720"
    with pytest.raises(TransientError, match="does not say what it is"):
        open_analyser(rig.resource.replace("::16::", "::7::"), timeout_s=1)


@pytest.mark.parametrize(("family", "bus"), [("pna", "socket")])
def test_something_else_in_the_adapters_place_is_explained(rig):
    with pytest.raises(TransientError, match="no Prologix adapter answers"):
        VisaLink(f"PRLGX-TCPIP::127.0.0.1::{rig.server.port}::16::INSTR", timeout_s=0.2)


@pytest.mark.parametrize("ending", ["", "::INSTR", "::1234::31::INSTR", "::99999::16::INSTR"])
def test_a_malformed_adapter_name_gets_an_example(ending, monkeypatch):
    monkeypatch.setattr("socket.create_connection", lambda *_: pytest.fail("it tried to connect"))
    with pytest.raises(InputError, match="like PRLGX-TCPIP::"):
        VisaLink(f"PRLGX-TCPIP::127.0.0.1{ending}")
