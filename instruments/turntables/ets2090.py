"""ETS-Lindgren (EMCO) 2090, over VISA: one GPIB address for each device."""

import re
import time

from ...records.errors import InputError, InstrumentError, TransientError, ZeroLostError
from ..links.visa import NoReplyError, VisaLink
from .controller import Controller

_LAST_REPLY_S = 0.2
_ALARM_BITS = {  # of ERR?
    1: "it lost its settings at start-up",
    2: "the motor has stalled",
    3: "it does not stop",
    4: "it turns the wrong way",
    5: "a hard limit",
    6: "a polarisation limit",
    7: "its fibre link to the table is lost",
    8: "a flotation fault",
    9: "an encoder fault",
}
_POSITION_LOST = 1 << 1 | 1 << 9
_REFUSED, _POWER_ON = 1 << 4, 1 << 7  # in *ESR?


class Ets2090(Controller):
    """It may lack ERR? (before firmware 2.3), and *IDN?, CL? and WL? (known only from sister products)."""

    family = "ETS-Lindgren 2090"
    resolution = 0.1
    zero_offset_deg = 180.0  # its tables usually run from 0 to 360
    tolerance_deg = 0.5
    poll_interval_s = 0.02
    wraps = True

    _has_decimals = False
    _under_way = False

    def open(self) -> None:
        settings = self.settings
        if not settings.port.strip():
            raise InputError('The turntable has no port: give its VISA resource, such as "GPIB0::8::INSTR".')
        self._link = VisaLink(self._address(), settings.visa_library, settings.timeout_s)
        self._has_register: dict[str, bool] = {}

    def reconnect(self) -> None:
        self._link.reconnect()
        if self._link.resource.upper().startswith("ASRL"):
            # A serial line has no device clear: draw out any reply that is owed, and drop it with the port.
            self._optional("*OPC?")
            time.sleep(_LAST_REPLY_S)
            self._link.reconnect()
        self.read_position()
        self._check_restart(self._register("*ESR?"))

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
        self.restarted = bool(self._register("*ESR?") & _POWER_ON)
        return identity or self.family

    def read_position(self) -> float:
        reply = self._link.query("CP?")
        position = self.number("CP?", reply)
        had_decimals, self._has_decimals = self._has_decimals, "." in reply
        if had_decimals and not self._has_decimals:
            raise self._restart()  # which puts it back in mode N1
        return position

    def start_move(self, position: float, speed: float | None) -> None:
        if "ERR?" not in self._has_register:  # not on opening, or a check would clear it for the run
            self.check_alarms()
        self._under_way = True
        self._link.write(f"SK {position:.1f}")

    def is_moving(self) -> bool:
        if not self.number("*OPC?", self._link.query("*OPC?")):
            return True
        if self._under_way:  # after an encoder fault, even the right reading proves nothing
            self._under_way = False
            self.check_alarms()
        return False

    def halt(self) -> None:
        self._under_way = False
        self._link.write("ST")

    def relabel(self, position: float) -> bool:
        self._register("ERR?")  # it takes no new position until that has been read
        self._link.write("N2")
        self._link.write(f"CP {position:.1f}")
        self._register("*ESR?")  # a restart before this zero no longer matters
        return abs(self.read_position() - position) <= self.resolution

    def check_alarms(self) -> None:
        events, errors = self._register("*ESR?"), self._register("ERR?")
        causes = " and ".join(cause for bit, cause in _ALARM_BITS.items() if errors >> bit & 1)
        if errors & _POSITION_LOST:
            raise ZeroLostError(
                f"The {self.family} reports that its position cannot be trusted: {causes}. "
                "Mend that, then turn the table to 0 deg and set zero again."
            )
        self._check_restart(events)
        if errors:
            raise InstrumentError(
                f"The {self.family} reports an alarm: {causes or f'ERR? gives {errors}'}. "
                "Free the table, and check the limits in the plan."
            )
        if events & _REFUSED:
            raise InstrumentError(f"The {self.family} refused the move. Check the limits on its front panel.")

    def _check_restart(self, events: int) -> None:
        if events & _POWER_ON:
            raise self._restart()

    def _restart(self) -> ZeroLostError:
        return ZeroLostError(
            f"The {self.family} restarted, so its zero cannot be trusted. "
            "Check its power, then turn the table to 0 deg and set zero again."
        )

    def _register(self, query: str) -> int:
        """Reading one clears it. One that is silent at the first asking is missing, and reads 0."""
        if query not in self._has_register:
            reply = self._optional(query)
            self._has_register[query] = reply is not None
        else:
            reply = self._link.query(query) if self._has_register[query] else None
        return int(self.number(query, reply or "0"))

    def _address(self) -> str:
        resource = re.sub(r"^socket://(.+):(\d+)$", r"TCPIP::\1::\2::SOCKET", self.settings.port.strip())
        return f"ASRL{resource}::INSTR" if resource.startswith("/") else resource

    def _optional(self, query: str) -> str | None:
        try:
            return self._link.query(query)
        except NoReplyError:
            return None
