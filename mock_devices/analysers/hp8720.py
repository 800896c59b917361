"""An HP 8720ES behind a GPIB-to-LAN bridge."""

import re

from ...records.arrays import Floats
from .channel import PARAMETERS, Settings
from .device import Model, Rejected, SimulatedAnalyser, parse_number

_POINT_COUNTS = (3, 11, 21, 26, 51, 101, 201, 401, 801, 1601)
_FORMATS = {"FORM2": (4, True), "FORM3": (8, True), "FORM4": (0, True), "FORM5": (4, False)}
_SWITCHES = {"AVERO": "averaging", "CORR": "correction_on", "CORI": "interpolation", "SOUP": "rf_on"}
_SWEEP_TYPES = {"LINFREQ": "LIN", "LOGFREQ": "LOG", "CWTIME": "CW"}
_QUANTITIES = {
    "STAR": "start_hz",
    "STOP": "stop_hz",
    "CWFREQ": "cw_hz",
    "POIN": "points",
    "IFBW": "if_bandwidth_hz",
    "POWE": "power_dbm",
    "AVERFACT": "average_count",
}
_SWITCH = re.compile(rf"({'|'.join(_SWITCHES)})\s*(ON|OFF|1|0)")
_QUANTITY = re.compile(rf"({'|'.join(_QUANTITIES)}|NUMG)\s*(.*)")


class Hp8720(SimulatedAnalyser):
    """It snaps values without a word, and keeps only the last reply to a line."""

    model = Model(
        "HEWLETT PACKARD,8720ES,SIMULATED,7.74",
        band_hz=(50e6, 20.05e9),
        points=(3, 1601),
        bandwidths_hz=(10, 30, 100, 300, 1000, 3000, 3700, 6000),
        power_dbm=(-70.0, 5.0),
        max_averages=999,
    )

    _active = "STAR"
    _completion_asked = False

    def found_settings(self) -> Settings:
        return Settings(average_count=16, interpolation=False)

    def frame(self, payload: bytes) -> bytes:
        return b"#A" + len(payload).to_bytes(2, "big") + payload

    def as_text(self, values: Floats) -> str:
        return "".join(f"{real:24.15E},{imaginary:24.15E}\n" for real, imaginary in values.reshape(-1, 2))

    def execute(self, message: str) -> bytes:
        reply = b""
        for command in filter(None, map(str.strip, message.upper().split(";"))):
            try:
                if command in (lacked.upper().rstrip(";") for lacked in self.lacks):
                    raise Rejected(33, "SYNTAX ERROR")
                if command == "OUTPDATA":
                    reply = self.send_trace(self.settings.traces["1"])
                elif (answer := self._answer(command)) is not None:
                    reply = f"{answer}\n".encode()
                elif self._carry_out(command):
                    reply = b"1\n"
            except Rejected:
                self.errors.append('33,"SYNTAX ERROR"')
        return reply

    def _answer(self, command: str) -> str | None:
        settings = self.settings
        if command in ("*IDN?", "IDN?", "OUTPIDEN"):
            return self.identity
        if command == "OUTPERRO":
            return self.errors.popleft().lstrip("+") if self.errors else '0,"NO ERRORS"'
        if command == "OUTPACTI":
            command = f"{self._active}?"
        if not command.endswith("?"):
            return None
        name = command[:-1]
        if name in _QUANTITIES or name == "SWET":
            value = self.channel.sweep_time_s if name == "SWET" else getattr(settings, _QUANTITIES[name])
            return f"{value:24.15E}"
        states = {switch: getattr(settings, field) for switch, field in _SWITCHES.items()}
        states |= {parameter: settings.traces["1"] == parameter for parameter in PARAMETERS}
        states |= {"CORR": self.channel.corrected, "TRIG": not settings.continuous}
        return f"{states[name]:d}" if name in states else None

    def _carry_out(self, command: str) -> bool:
        """True if an earlier OPC? is now due its answer."""
        change, was_corrected = self.channel.change, self.settings.correction_on
        if command == "OPC?":
            self._completion_asked = True
        elif command == "SING":
            return self._sweep(1)
        elif command in ("HOLD", "CONT"):
            change("continuous", command == "CONT")
            self.channel.running = None
        elif command == "AVERREST":
            self.channel.restart_average()
        elif command in PARAMETERS:
            change("traces", {"1": command})
        elif command in _FORMATS:
            self.settings.number_bytes, self.settings.big_endian = _FORMATS[command]
        elif command in _SWEEP_TYPES:
            change("sweep_type", _SWEEP_TYPES[command])
        elif match := _SWITCH.fullmatch(command):
            change(_SWITCHES[match[1]], match[2] in ("ON", "1"))
            return False
        elif match := _QUANTITY.fullmatch(command):
            if match[1] == "NUMG":
                return self._sweep(min(max(round(parse_number(match[2])), 1), 999))
            self._active = match[1]
            if match[2]:
                change(_QUANTITIES[match[1]], self._snap(match[1], parse_number(match[2])))
        else:
            raise Rejected(33, "SYNTAX ERROR")
        if was_corrected and not self.settings.correction_on and self.range.calibrated:
            self.errors.append('66,"CORRECTION TURNED OFF"')
        return False

    def _snap(self, name: str, value: float) -> float:
        model = self.model
        if name in ("POIN", "IFBW"):
            allowed = _POINT_COUNTS if name == "POIN" else model.bandwidths_hz
            return min(allowed, key=lambda step: abs(step - value))
        if name == "POWE":
            return round(min(max(value, model.power_dbm[0]), model.power_dbm[1]), 2)
        low, high = (1, model.max_averages) if name == "AVERFACT" else model.band_hz
        return round(min(max(value, low), high))

    def _sweep(self, count: int) -> bool:
        """No further command is read until the sweeps have ended."""
        asked, self._completion_asked = self._completion_asked, False
        self.channel.change("continuous", False)
        self.channel.trigger(count)
        self.wait_for_sweeps()
        return asked
