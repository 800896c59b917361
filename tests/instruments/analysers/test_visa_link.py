import contextlib
import importlib.util
import logging
import socket

import pytest

from antrange.instruments.links.visa import VisaLink
from antrange.mock_devices.server import HungUp, TcpServer
from antrange.records.errors import InputError, InstrumentError, TransientError

PAYLOAD = bytes(range(256)) * 1000
REPLIES = {
    b"block": b"#6256000" + PAYLOAD + b"\n",
    b"crlf block": b"#13a\nb\r\n",
    b"hp block": b"#A\x00\x03a\nb",
    b"long block": b"#13abcdef\n",
    b"short block": b"#19abc",
    b"huge block": b"#9999999999",
    b"text": b"1.0,2.0\r\n",
    b"quiet": b"",
}


class Echo:
    """Repeats each line that has no set reply, and answers "slow" only when the next line comes."""

    def serve(self, wire):
        unread = owed = b""
        while True:
            *lines, unread = (unread + wire.read()).split(b"\n")
            for line in lines:
                if line == b"hang up":
                    raise HungUp
                wire.write(owed + (b"" if line == b"slow" else REPLIES.get(line, line + b"\n")))
                owed = b"late\n" if line == b"slow" else b""


@pytest.fixture
def server():
    with contextlib.closing(TcpServer(Echo())) as server:
        yield server


@pytest.fixture
def link(server):
    with contextlib.closing(VisaLink(server.visa_resource, timeout_s=20)) as link:
        yield link


def test_blocks_are_read_by_length_and_leave_nothing_behind(link):
    assert link.query_block("block") == PAYLOAD
    assert link.query_block("crlf block") == b"a\nb"
    assert link.query_block("hp block", terminated=False) == b"a\nb"
    assert link.query("text") == "1.0,2.0"


@pytest.mark.parametrize(
    ("query", "timeout_s", "complaint"),
    [
        ("long block", None, "not as long as its header"),
        ("short block", 0.1, "no complete reply"),
        ("huge block", None, "where a binary block was due"),
        ("text", None, "where a binary block was due"),
        ("slow", 0.1, "no complete reply to 'slow' within 0.1 s"),
        ("hang up", 3600, "closed the connection"),
    ],
)
def test_what_a_failed_exchange_leaves_never_answers_the_next(link, query, timeout_s, complaint):
    with pytest.raises(TransientError, match=complaint):
        link.query_block(query, timeout_s)
    assert link.query("next") == "next"


@pytest.mark.parametrize("text", ["a\n*RST", "a\r", "5 µs"])
def test_line_breaks_and_other_alphabets_are_not_sent(link, text):
    with pytest.raises(InputError, match="no line breaks"):
        link.write(text)
    assert link.query("next") == "next"


def test_small_writes_are_not_held_back(link):
    link.reconnect()
    assert link._socket.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)


def test_closing_one_link_leaves_another_open(server, link):
    other = VisaLink(f" {server.visa_resource.lower()} ")
    other.close()
    other.close()
    assert link.query("still here") == "still here"
    with pytest.raises(InstrumentError, match="is closed"):
        other.query("anything")


def test_the_exchange_is_logged_with_blocks_cut_short(link, caplog):
    with caplog.at_level(logging.DEBUG, "antrange.io"):
        link.write("quiet")
        link.query("text")
        link.query_block("block")
    for part in ("<- 'quiet'", "-> '1.0,2.0'", "block of 256000 bytes"):
        assert part in caplog.text
    assert max(map(len, caplog.messages)) < 200


def test_a_port_where_nothing_listens_is_explained():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        with pytest.raises(TransientError, match="Check the address and port"):
            VisaLink(f"TCPIP::127.0.0.1::{reserved.getsockname()[1]}::SOCKET", timeout_s=1).query("*IDN?")


@pytest.mark.parametrize(
    "resource",
    ["", "analyser", "TCPIP::::SOCKET", "TCPIP::127.0.0.1::port::SOCKET", "TCPIP::127.0.0.1::99999::SOCKET"],
)
def test_a_malformed_resource_gets_an_example(resource):
    with pytest.raises(InputError, match="write it like TCPIP::"):
        VisaLink(resource)


def test_a_missing_visa_library_is_explained(server, tmp_path):
    for library in (str(tmp_path / "visa64.dll"), "@absent"):
        with pytest.raises(InstrumentError, match="Cannot load the VISA library"):
            VisaLink(server.visa_resource, library)


@pytest.mark.parametrize(
    ("resource", "modules", "advice"),
    [
        ("GPIB0::16::INSTR", ["gpib", "gpib_ctypes"], "pip install gpib-ctypes"),
        ("USB0::0x0957::0x0D09::NONE::INSTR", ["usb"], "pip install pyusb"),
    ],
)
def test_a_missing_back_end_names_its_package(resource, modules, advice):
    if any(map(importlib.util.find_spec, modules)):
        pytest.skip("the back end is installed, so this would reach for real hardware")
    with pytest.raises(InstrumentError, match=advice) as caught:
        VisaLink(resource)
    assert not isinstance(caught.value, TransientError)


@pytest.mark.parametrize("timeout_s", [0, -1, float("inf"), float("nan")])
def test_a_timeout_must_be_a_real_deadline(server, timeout_s):
    with pytest.raises(InputError, match="above zero"):
        VisaLink(server.visa_resource, timeout_s=timeout_s)
