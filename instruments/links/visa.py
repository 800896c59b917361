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
from pyvisa.constants import StatusCode
from pyvisa.resources import MessageBasedResource

from ...records.errors import InputError, InstrumentError, TransientError
from ._prologix import PrologixSession, is_prologix
from ._session import VisaSession, quieten_pyvisa_py

_log = logging.getLogger("antrange.io")

_LONGEST_REPLY_BYTES = 32 << 20  # 200001 complex points as text take 9 MB
_SLICE_S = 0.1  # of a wait, since Ctrl-C does not interrupt one on Windows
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
        # A vendor's library also knows aliases, which only it can judge.
        if self._pure_python and not is_prologix(self.resource):
            _check_resource(self.resource)
        self._socket: socket.socket | None = None
        self._deadline_s = timeout_s
        self._blocks_have_endings = False
        self._closed = False
        self._connect()

    def write(self, text: str) -> None:
        with self._exchange(text, None):
            pass

    def query(self, text: str, timeout_s: float | None = None) -> str:
        """Send one message and return the line that answers it, without its ending."""
        with self._exchange(text, timeout_s):
            self._await_reply()
            reply = self._session.read_line().decode("latin-1").strip()
            _log.debug("%s -> %r%s", self.resource, reply[:200], "..." * (len(reply) > 200))
        return reply

    def query_block(self, text: str, timeout_s: float | None = None, *, terminated: bool = True) -> bytes:
        """Return the payload of an IEEE 488.2 or HP "#A" block.

        `terminated` says that a line feed follows it. A bus that marks the end of a message may omit it.
        """
        with self._exchange(text, timeout_s):
            self._await_reply()
            length = self._read_block_length(text)
            data = self._session.read_rest(length, terminated)
            payload, ending = data[:length], data[length:]
            _log.debug("%s -> block of %d bytes: %r...", self.resource, length, payload[:16])
            # A block that is one byte short passes its line feed off as data.
            lost_ending = self._blocks_have_endings and not ending and payload.endswith(b"\n")
            if len(payload) < length or lost_ending:
                raise TransientError(
                    f"The block that answered {text!r} ended before its {length} bytes, so numbers are "
                    "missing. Check the cable, and that no other program is using the instrument."
                )
            if ending not in (b"", b"\n", b"\r\n"):
                raise TransientError(f"The block that answered {text!r} is not as long as its header says.")
            self._blocks_have_endings = bool(ending)
        return payload

    def reconnect(self) -> None:
        """Start a new session, leaving behind whatever the old one was still to deliver."""
        _log.debug("%s: reconnecting", self.resource)
        self._disconnect()
        self._connect()
        self._closed = False
        with contextlib.suppress(
            Exception
        ):  # not every back end can, and the next exchange finds a dead link
            self._session.clear()

    def close(self) -> None:
        """Close this session alone. The resource manager is shared by the whole process, so it stays."""
        self._closed = True
        self._disconnect()

    def _connect(self) -> None:
        try:
            self._session = self._open_session()
        except InputError:
            raise
        except Exception as error:  # pyvisa-py raises even the bare Exception
            raise self._cannot_open(error) from error
        self._socket = self._session.watched_socket
        self._in_step = True

    def _open_session(self) -> VisaSession | PrologixSession:
        if is_prologix(self.resource):
            return PrologixSession(self.resource, self.timeout_s)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # back ends warn of what they then raise
            opened = self._manager.open_resource(self.resource, open_timeout=math.ceil(self.timeout_s * 1000))
        try:
            if not isinstance(opened, MessageBasedResource):
                raise InputError(f"{self.resource} takes no text commands: name a resource like {_EXAMPLES}.")
            session = VisaSession(opened)
            if self._pure_python:
                session.mend_pyvisa_py()
        except BaseException:
            opened.close()
            raise
        return session

    def _disconnect(self) -> None:
        in_step, self._in_step, self._socket = self._in_step, False, None
        with contextlib.suppress(Exception):  # a dead link fails in each back end's own way
            self._session.close(in_step)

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
        usual = "1234 for a Prologix adapter" if is_prologix(self.resource) else "5025 for a socket"
        cause = cause or "no connection"
        return TransientError(
            f"Cannot reach {self.resource}: {cause}. Check the address and port (usually {usual}), "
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
            self._deadline_s = deadline_s
            self._session.send(text.encode("ascii"), deadline_s)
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
        if self._socket is None:
            return
        end_s = time.monotonic() + self._deadline_s
        while not select.select([self._socket], [], [], min(_SLICE_S, self._deadline_s))[0]:
            if time.monotonic() >= end_s:
                raise TimeoutError

    def _read_block_length(self, text: str) -> int:
        header = self._session.read(2)
        if header == b"#A" and len(count := self._session.read(2)) == 2:
            return int.from_bytes(count, "big")
        if re.fullmatch(rb"#[1-9]", header):
            digits = self._session.read(int(header[1:]))
            if len(digits) == int(header[1:]) and digits.isdigit() and int(digits) <= _LONGEST_REPLY_BYTES:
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
        manager = pyvisa.ResourceManager(visa_library)
    except (OSError, ValueError, AttributeError, pyvisa.Error) as error:
        cause = " ".join(str(error).split()).rstrip(".:")
        raise InstrumentError(
            f"Cannot load the VISA library {visa_library!r} ({cause}). Leave visa_library out to use "
            f"pyvisa-py, or {_VENDOR_VISA}; it must have as many bits (32 or 64) as Python."
        ) from error
    quieten_pyvisa_py()
    return manager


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
