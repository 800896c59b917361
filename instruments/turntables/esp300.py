"""Newport ESP300 and ESP301 with a rotation stage."""

import contextlib
import math

from ...records.errors import InputError, InstrumentError, ZeroLostError
from ..links.serial import SilenceError
from .controller import SerialController

_DEGREES = 7  # its code for the unit
_ERROR_QUEUE = 10
_AXIS_ERRORS = {
    2: "an amplifier fault",
    3: "too large a following error, as when the stage has stalled",
    4: "the positive hardware limit",
    5: "the negative hardware limit",
    6: "the positive software limit",
    7: "the negative software limit",
}


class Esp300(SerialController):
    family = "Newport ESP"
    axes = "123"
    baud = 19200
    resolution = 0.001
    tolerance_deg = 0.02
    poll_interval_s = 0.005
    reports_while_moving = True

    _powered = False  # we have switched the motor on
    _under_way = False
    _usual_speed_owed = False

    def greet(self) -> None:
        self._identity = self.link.query("VE?")
        if "ESP" not in self._identity:
            raise self.unexpected("VE?", self._identity)
        if self._powered and not self._ask("MO?"):
            raise self._motor_off()

    def describe(self) -> str:
        unit = self._optional("SN?")
        if unit not in (None, _DEGREES) and self.settings.scale is None:
            raise InputError(
                f"Axis {self.axis} of the {self.family} is not set to degrees. "
                "Name the rotation stage's axis in the plan, or give its scale."
            )
        if not self.settings.speed_deg_s and (speed := self._optional("VA?")):
            self.speed_deg_s = speed / self.scale
        if not self.settings.acceleration_deg_s2 and (acceleration := self._optional("AC?")):
            self.acceleration_deg_s2 = acceleration / self.scale
        self._read_travel()
        self.restarted = self._optional("MO?") == 0 and self.read_position() == 0  # as at power-up
        return self._identity

    def read_position(self) -> float:
        return self._ask("TP")

    def start_move(self, position: float, speed: float | None) -> None:
        if not self._powered:
            self._errors()  # another program's
            self._send("MO")
            if self.settings.acceleration_deg_s2:
                self._send(f"AC{self.acceleration_deg_s2 * self.scale:.5f}")
            self._powered = True
            self._usual_speed_owed = bool(self.settings.speed_deg_s)
        if speed is None:
            self._restore_speed()
        else:
            self._usual_speed_owed = True
            self._send(f"VA{speed:.5f}")
        self._under_way = True
        self._send(f"PA{position:.5f}")

    def is_moving(self) -> bool:
        if not self._ask("MD?"):
            return True
        if self._under_way:
            self.check_alarms()
            self._under_way = False
        self._restore_speed()
        return False

    def halt(self) -> None:
        self._under_way = False
        self._send("ST")

    def relabel(self, position: float) -> bool:
        self._send(f"DH{position:.5f}")
        self._powered = False
        self._send("MO")  # or the next program would take a count of zero for a restart
        self._read_travel()  # DH shifts the soft limits too
        return True

    def check_alarms(self) -> None:
        codes = [code % 100 for code in self._errors() if code // 100 == int(self.axis)]
        for code in codes:
            if code != 13:  # "motor not enabled"
                cause = _AXIS_ERRORS.get(code, "see its manual")
                raise InstrumentError(
                    f"The {self.family} stopped with error {self.axis}{code:02d}: {cause}. "
                    "Check the stage, and the limits and speed in the plan."
                )
        if codes or not self._ask("MO?"):
            raise self._motor_off()

    def _read_travel(self) -> None:
        left, right = self._optional("SL?"), self._optional("SR?")
        self.travel = (-math.inf if left is None else left, math.inf if right is None else right)

    def _motor_off(self) -> ZeroLostError:
        return ZeroLostError(
            f"The {self.family}'s motor went off, as it does at a restart, so its zero cannot be "
            "trusted. Check its power, then home the stage or set zero again."
        )

    def _restore_speed(self) -> None:
        if self._usual_speed_owed:
            self._send(f"VA{self.speed_deg_s * self.scale:.5f}")
            self._usual_speed_owed = False

    def _errors(self) -> list[int]:
        codes: list[int] = []
        while len(codes) < _ERROR_QUEUE and (code := int(self.number("TE?", self.link.query("TE?")))):
            codes.append(code)
        return codes

    def _send(self, command: str) -> None:
        self.link.send(self.axis + command)

    def _ask(self, query: str) -> float:
        return self.number(self.axis + query, self.link.query(self.axis + query))

    def _optional(self, query: str) -> float | None:
        """It meets a query that it does not know with silence."""
        with contextlib.suppress(SilenceError):
            return self._ask(query)
        return None
