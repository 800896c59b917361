"""A VISA session on which every wait has a deadline and no reply can answer the wrong query."""

import contextlib
import logging
import math
import re
import select
import socket
import time
import warnings
from collections.abc import Iterator

import pyvisa
from pyvisa import rname
from pyvisa.constants import ResourceAttribute, StatusCode
from pyvisa.resources import MessageBasedResource

from ...records.errors import InputError, InstrumentError, TransientError

_log = logging.getLogger("antrange.io")

_LONGEST_REPLY_BYTES = 32 << 20  # 200001 complex points as text take 9 MB
_LONGEST_TIMEOUT_MS = 2**32 - 2  # VISA's own limit
_CHUNK_BYTES = 1 << 16
_EXAMPLES = "TCPIP::192.168.0.10::5025::SOCKET, TCPIP::192.168.0.10::hislip0::INSTR or GPIB0::16::INSTR"
_VENDOR_VISA = 'install your vendor\'s VISA and set visa_library = "@ivi"'
_BACK_END_PACKAGES = {"GPIB": "gpib-ctypes", "USB": "pyusb libusb-package", "VICP": "pyvicp"}


class NoReplyError(TransientError):
    """The link stood, but no whole reply came in time. That is also how SCPI rejects a query."""


class VisaLink:
    """One instrument's session.

    An exchange that fails or is interrupted may leave a reply on its way. The link then
    reconnects by itself before it sends anything else.
    """

    def __init__(self, resource: str, visa_library: str = "@py", timeout_s: float = 5.0) -> None:
        if not 0 < timeout_s < math.inf:
            raise InputError(f"A timeout of {timeout_s} s cannot be used: give a time above zero.")
        # VISA ignores letter case, but pyvisa-py knows the last word only in capitals.
        self.resource = re.sub(r"(?i)::(socket|instr)$", lambda end: end[0].upper(), resource.strip())
        self.timeout_s = timeout_s
        self._manager = _resource_manager(visa_library)
        self._pure_python = type(self._manager.visalib).__module__.startswith("pyvisa_py")
        if self._pure_python:  # a vendor's library also knows aliases, which only it can judge
            _check_resource(self.resource)
        self._socket: socket.socket | None = None
        self._closed = False
        self._connect()

    def write(self, text: str) -> None:
        with self._exchange(text, None):
            pass

    def query(self, text: str, timeout_s: float | None = None) -> str:
        """Send one message and return the line that answers it, without its ending."""
        with self._exchange(text, timeout_s):
            self._await_reply()
            line = self._session.read_bytes(_LONGEST_REPLY_BYTES, break_on_termchar=True)
            reply = line.decode("latin-1").strip()
            _log.debug("%s -> %r%s", self.resource, reply[:200], "..." * (len(reply) > 200))
        return reply

    def query_block(self, text: str, timeout_s: float | None = None, *, terminated: bool = True) -> bytes:
        """Return the payload of an IEEE 488.2 or HP "#A" block. `terminated`: a line feed follows it."""
        with self._exchange(text, timeout_s):
            self._await_reply()
            # Read by length: a payload holds line feeds, and each would end a low-level read.
            self._session.set_visa_attribute(ResourceAttribute.termchar_enabled, False)
            length = self._read_block_length(text)
            payload = self._session.read_bytes(length + terminated)
            self._session.set_visa_attribute(ResourceAttribute.termchar_enabled, True)
            _log.debug("%s -> block of %d bytes: %r...", self.resource, length, payload[:16])
            if terminated and payload[length:] == b"\r":
                payload = payload[:length] + self._session.read_bytes(1)
            if terminated and payload[length:] != b"\n":
                raise TransientError(f"The block that answered {text!r} is not as long as its header says.")
        return payload[:length]

    def reconnect(self) -> None:
        """Start a new session, leaving behind whatever the old one was still to deliver."""
        _log.debug("%s: reconnecting", self.resource)
        self._disconnect()
        self._connect()
        self._closed = False
        # Other buses keep a reply queued across sessions. On a socket clear() sends nothing and can hang.
        if not self.resource.endswith("SOCKET"):
            with contextlib.suppress(pyvisa.Error, OSError, NotImplementedError):
                self._session.clear()

    def close(self) -> None:
        """Close this session alone. The resource manager is shared by the whole process, so it stays."""
        self._closed = True
        self._disconnect()

    def _connect(self) -> None:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # back ends warn of what they then raise
                session = self._manager.open_resource(
                    self.resource, open_timeout=math.ceil(self.timeout_s * 1000)
                )
        except Exception as error:  # pyvisa-py raises even the bare Exception
            raise self._cannot_open(error) from error
        if not isinstance(session, MessageBasedResource):
            session.close()
            raise InputError(f"{self.resource} takes no text commands: name a resource like {_EXAMPLES}.")
        session.read_termination = "\n"
        session.chunk_size = _CHUNK_BYTES
        self._session = session
        self._deadline_s = 0.0
        self._in_step = True
        if self._pure_python:
            self._tune_socket()

    def _tune_socket(self) -> None:
        """Mend pyvisa-py's raw socket, which it offers no public way to reach."""
        back_end = getattr(self._manager.visalib, "sessions", {}).get(self._session.session)
        raw = getattr(back_end, "interface", None)
        if back_end is None or not isinstance(raw, socket.socket):
            return
        # A refused connection opens without complaint.
        if raw.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
            self._disconnect()
            raise self._cannot_open(OSError("the connection was refused or found no route"))
        raw.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # else a write then a query takes 44 ms
        back_end.max_recv_size = _CHUNK_BYTES
        self._socket = raw

    def _disconnect(self) -> None:
        self._in_step = False
        self._socket = None
        with contextlib.suppress(Exception):  # a dead link fails in each back end's own way
            self._session.close()

    def _cannot_open(self, error: Exception) -> Exception:
        cause = " ".join(str(error).split()).rstrip(".")
        if getattr(error, "error_code", None) == StatusCode.error_invalid_resource_name:
            return _malformed(self.resource)
        for bus, packages in _BACK_END_PACKAGES.items():
            if self._pure_python and self.resource.upper().startswith(bus) and isinstance(error, ValueError):
                return InstrumentError(
                    f"Cannot open {self.resource}: pyvisa-py has no working {bus} back end. Run "
                    f"`pip install {packages}` and install the adapter's driver, or {_VENDOR_VISA}. ({cause})"
                )
        return TransientError(
            f"Cannot reach {self.resource}: {cause}. Check the address and port (usually 5025 for a socket), "
            "the cable, and that the instrument is on with remote control enabled."
        )

    @contextlib.contextmanager
    def _exchange(self, text: str, timeout_s: float | None) -> Iterator[None]:
        """Send `text`. The link is in step again only if the body runs to its end."""
        if not (text.isascii() and text.isprintable()):
            raise InputError(f"Cannot send {text!r}: a command is plain ASCII text with no line breaks.")
        if self._closed:
            raise InstrumentError(f"The link to {self.resource} is closed: open it again first.")
        if not self._in_step:
            self.reconnect()
        self._in_step = False
        deadline_s = self.timeout_s if timeout_s is None else timeout_s
        _log.debug("%s <- %r", self.resource, text)
        try:
            if deadline_s != self._deadline_s:
                self._session.timeout = min(math.ceil(deadline_s * 1000), _LONGEST_TIMEOUT_MS)
                self._deadline_s = deadline_s
            self._session.write_raw(text.encode("ascii") + b"\n")
            yield
        except InstrumentError:
            raise
        except Exception as error:  # each back end has its own errors for a broken link
            _log.debug("%s: %r", self.resource, error)
            timed_out = getattr(error, "error_code", None) == StatusCode.error_timeout
            if timed_out or isinstance(error, TimeoutError):
                raise NoReplyError(
                    f"{self.resource} gave no complete reply to {text!r} within {deadline_s:.3g} s. "
                    "Check the cable and the instrument's screen, or raise the timeout."
                ) from error
            raise TransientError(
                f"The link to {self.resource} was lost at {text!r} ({error}). "
                "Check the cable, and that no other program is using the instrument."
            ) from error
        self._in_step = True

    def _await_reply(self) -> None:
        """Notice a closed socket at once: pyvisa-py would spin on it until the deadline."""
        if self._socket is None:
            return
        end_s = time.monotonic() + self._deadline_s
        # Short waits, since Ctrl-C does not interrupt select on Windows.
        while not select.select([self._socket], [], [], min(0.1, self._deadline_s))[0]:
            if time.monotonic() >= end_s:
                raise TimeoutError
        if not self._socket.recv(1, socket.MSG_PEEK):
            raise ConnectionError("the instrument closed the connection")

    def _read_block_length(self, text: str) -> int:
        header = self._session.read_bytes(2)
        if header == b"#A":
            return int.from_bytes(self._session.read_bytes(2), "big")
        if header[:1] == b"#" and header[1:] in b"123456789":
            digits = self._session.read_bytes(int(header[1:]))
            if digits.isdigit() and int(digits) <= _LONGEST_REPLY_BYTES:
                return int(digits)
            header += digits
        _log.debug("%s -> %r...", self.resource, header)
        raise TransientError(
            f"{self.resource} answered {text!r} with {header!r}... where a binary block was due. "
            "Check that no other program is changing its data format."
        )


def discover_resources(visa_library: str = "@py") -> list[str]:
    """Ask the VISA library what it can find. It broadcasts on the network, so call it only when asked to."""
    try:
        return list(_resource_manager(visa_library).list_resources())
    except (OSError, ValueError, pyvisa.Error) as error:
        raise InstrumentError(
            f"The search failed ({error}). Give the resource by hand: {_EXAMPLES}."
        ) from error


def _resource_manager(visa_library: str) -> pyvisa.ResourceManager:
    try:
        return pyvisa.ResourceManager(visa_library)
    except (OSError, ValueError, AttributeError, pyvisa.Error) as error:
        cause = " ".join(str(error).split()).rstrip(".:")
        raise InstrumentError(
            f"Cannot load the VISA library {visa_library!r} ({cause}). Leave visa_library out to use "
            f"pyvisa-py, or {_VENDOR_VISA}; it must have as many bits (32 or 64) as Python."
        ) from error


def _check_resource(resource: str) -> None:
    try:
        parsed = rname.parse_resource_name(resource)
    except (ValueError, IndexError) as error:
        raise _malformed(resource) from error
    if isinstance(parsed, rname.TCPIPSocket) and not (
        parsed.port.isdecimal() and 0 < int(parsed.port) < 65536
    ):
        raise _malformed(resource)


def _malformed(resource: str) -> InputError:
    return InputError(f"{resource!r} is not a VISA resource name: write it like {_EXAMPLES}.")
