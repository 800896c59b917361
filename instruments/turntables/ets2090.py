"""ETS-Lindgren (EMCO) 2090, over VISA: one GPIB address for each device."""

import re
import time

from ...records.errors import InputError, InstrumentError, TransientError, ZeroLostError
from ..links.visa import NoReplyError, VisaLink
from .controller import Controller

_LAST_REPLY_S = 0.2
_ALARM_BITS = {
    2: "the motor has stalled",
    3: "it does not stop",
    4: "it turns the wrong way",
    5: "a hard limit",
}


class Ets2090(Controller):
    """*IDN?, CL?, WL? and ERR? are known only from its sister products, so it may lack them."""

    family = "ETS-Lindgren 2090"
    resolution = 0.1
    zero_offset_deg = 180.0  # its tables usually run from 0 to 360
    tolerance_deg = 0.5
    poll_interval_s = 0.02
    wraps = True

    _has_decimals = False

    def open(self) -> None:
        settings = self.settings
        if not settings.port.strip():
            raise InputError('The turntable has no port: give its VISA resource, such as "GPIB0::8::INSTR".')
        resource = re.sub(r"^socket://(.+):(\d+)$", r"TCPIP::\1::\2::SOCKET", settings.port.strip())
        resource = f"ASRL{resource}::INSTR" if resource.startswith("/") else resource
        self._link = VisaLink(resource, settings.visa_library, settings.timeout_s)

    def reconnect(self) -> None:
        self._link.reconnect()
        if self._link.resource.upper().startswith("ASRL"):
            # A serial line has no device clear: draw out any reply that is owed, and drop it with the port.
            self._optional("*OPC?")
            time.sleep(_LAST_REPLY_S)
            self._link.reconnect()
        self.read_position()

    def close(self) -> None:
        self._link.close()

    def describe(self) -> str:
        # The second try is for half a line left by a killed program.
        identity = self._optional("*IDN?") or self._optional("*IDN?")
        try:
            if identity and not re.search(r"2090|EMCO|ETS", identity):
                raise self.unexpected("*IDN?", identity)
            self.read_position()
        except TransientError as error:
            said = f"it said {identity[:60]!a}" if identity else "it gives no position"
            raise InstrumentError(
                f"The device at {self._link.resource} is no {self.family}: {said}. "
                "Check its power, and driver and port in the plan."
            ) from error
        if identity and "TWR" in identity:
            raise InputError(f"{self._link.resource} is an antenna tower: give the turntable's own address.")
        self._link.write("N2")  # N1 drops the decimals
        lower = self._optional("CL?")
        upper = self._optional("WL?") if lower else None
        self.travel = (
            (self.number("CL?", lower), self.number("WL?", upper)) if lower and upper else self.travel
        )
        return identity or self.family

    def read_position(self) -> float:
        reply = self._link.query("CP?")
        position = self.number("CP?", reply)
        had_decimals, self._has_decimals = self._has_decimals, "." in reply
        if had_decimals and not self._has_decimals:
            raise ZeroLostError(
                f"The {self.family} has dropped its settings, so it restarted and its zero cannot be "
                "trusted. Check its power, then turn the table to 0 deg and set zero again."
            )
        return position

    def start_move(self, position: float, speed: float | None) -> None:
        self._link.write(f"SK {position:.1f}")

    def is_moving(self) -> bool:
        return not self.number("*OPC?", self._link.query("*OPC?"))

    def halt(self) -> None:
        self._link.write("ST")

    def relabel(self, position: float) -> bool:
        self._link.write("N2")
        self._link.write(f"CP {position:.1f}")
        return abs(self.read_position() - position) <= self.resolution

    def check_alarms(self) -> None:
        bits = int(self.number("ERR?", self._optional("ERR?") or "0"))
        if causes := [cause for bit, cause in _ALARM_BITS.items() if bits >> bit & 1]:
            raise InstrumentError(
                f"The {self.family} reports an alarm: {' and '.join(causes)}. "
                "Free the table, and check the limits in the plan."
            )

    def _optional(self, query: str) -> str | None:
        try:
            return self._link.query(query)
        except NoReplyError:
            return None
