"""An HP 8720ES behind a GPIB-to-LAN bridge."""

import re

from ...records.arrays import Complexes, Floats
from ._display import Marker, TraceView
from .channel import PARAMETERS, Settings, Stepping
from .device import Model, Rejected, SimulatedAnalyser, parse_number

_POINT_COUNTS = (3, 11, 21, 26, 51, 101, 201, 401, 801, 1601)
_FORMATS = {"FORM2": (4, True), "FORM3": (8, True), "FORM4": (0, True), "FORM5": (4, False)}
_SWITCHES = {
    "AVERO": "averaging",
    "CORR": "correction_on",
    "CORI": "interpolation",
    "SOUP": "rf_on",
    "STEPSWP": "stepped",
}
_SWEEP_TYPES = {"LINFREQ": "LIN", "LOGFREQ": "LOG", "CWTIME": "CW"}
_QUANTITIES = {
    "STAR": "start_hz",
    "STOP": "stop_hz",
    "CWFREQ": "cw_hz",
    "POIN": "points",
    "IFBW": "if_bandwidth_hz",
    "POWE": "power_dbm",
    "AVERFACT": "average_count",
    "SWET": "least_sweep_time_s",
}
_LONGEST_SWEEP_S = 86_400.0
_DISPLAY_FORMATS = {
    "LOGM": "decibels",
    "LINM": "magnitude",
    "PHAS": "phase",
    "DELA": "group delay",
    "SMIC": "complex",
    "POLA": "complex",
    "REAL": "real",
    "IMAG": "imaginary",
    "SWR": "swr",
}
_CALIBRATIONS = {"two-port": "CALIFUL2", "one-port": "CALIS111", "through": "CALIRESP", "open": "CALIRESP"}
_SEARCHES = {"SEAMAX": True, "MARKMAXI": True, "SEAMIN": False, "MARKMINI": False}
_ALWAYS_OFF = ("NOOP", "LISFREQ", "POWS", "CALIRAI", "CALIS221")
_IGNORED = re.compile(r"NOOP|AUTO|CHAN1|EMIB|(SCAL|REFV|REFP).*")  # these only change the screen
_MARKER = re.compile(r"MARK([1-5])\s*(.*)")
_SWITCH = re.compile(rf"({'|'.join(_SWITCHES)})\s*(ON|OFF|1|0)")
_QUANTITY = re.compile(rf"({'|'.join(_QUANTITIES)}|NUMG|CENT|SPAN)\s*(.*)")


class SimulatedHp8720(SimulatedAnalyser):
    """It snaps values without a word, and keeps only the last reply to a line."""

    model = Model(
        "HEWLETT PACKARD,8720ES,SIMULATED,7.74",
        band_hz=(50e6, 20.05e9),
        points=(3, 1601),
        bandwidths_hz=(10, 30, 100, 300, 1000, 3000, 3700, 6000),
        power_dbm=(-70.0, 5.0),
        max_averages=999,
        stepping=Stepping(up_to_bandwidth_hz=30, above_s_a_point=15e-3),
    )

    _active = "STAR"
    _active_marker = 1
    _completion_asked = False

    def found_settings(self) -> Settings:
        return Settings(average_count=16, interpolation=False, stepped=False)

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
                elif command == "OUTPFORM":
                    reply = self.send_trace(self.settings.traces["1"], self._formatted)
                elif (answer := self._answer(command)) is not None:
                    reply = f"{answer}\n".encode()
                elif self._carry_out(command):
                    reply = b"1\n"
            except Rejected:
                self.errors.append('33,"SYNTAX ERROR"')
        return reply

    @property
    def _view(self) -> TraceView:
        return self.channel.views["1"]

    @property
    def _marker(self) -> Marker:
        return self._view.markers[self._active_marker]

    def _shown(self) -> tuple[Complexes, Floats]:
        return self.channel.trace(self.settings.traces["1"]), self.channel.axis_hz()

    def _formatted(self, values: Complexes) -> Floats:
        return self._view.formatted(values, self.channel.axis_hz()).flatten()

    def _answer(self, command: str) -> str | None:
        settings = self.settings
        if command in ("*IDN?", "IDN?", "OUTPIDEN"):
            return self.identity
        if command == "OUTPERRO":
            return self.errors.popleft().lstrip("+") if self.errors else '0,"NO ERRORS"'
        if command == "OUTPMARK":
            values, axis_hz = self._shown()
            reading = [*self._view.reading(self._marker, values, axis_hz), self._marker.position_hz(axis_hz)]
            return ",".join(f"{number:24.15E}" for number in reading)
        if command == "OUTPACTI":
            command = f"{self._active}?"
        if not command.endswith("?"):
            return None
        name = command[:-1]
        numbers = {quantity: getattr(settings, field) for quantity, field in _QUANTITIES.items()}
        numbers |= {"SWET": self.channel.sweep_time_s, "CENT": self.centre_hz, "SPAN": self.span_hz}
        if name in numbers:
            return f"{numbers[name]:24.15E}"
        states = {switch: getattr(settings, field) for switch, field in _SWITCHES.items()}
        states |= {parameter: settings.traces["1"] == parameter for parameter in PARAMETERS}
        states |= {word: settings.sweep_type == kind for word, kind in _SWEEP_TYPES.items()}
        states |= {word: self._view.quantity == shown for word, shown in _DISPLAY_FORMATS.items()}
        states |= {word: self._view.word == word for word in ("SMIC", "POLA")}
        states |= {word: word == _CALIBRATIONS[settings.calibration] for word in _CALIBRATIONS.values()}
        states |= dict.fromkeys(_ALWAYS_OFF, False)
        states |= dict.fromkeys(("TRIG", "HOLD"), not settings.continuous) | {"CONT": settings.continuous}
        if name == "CORR":
            states[name] = self.channel.correction_of(settings.traces["1"]) != "none"
        return f"{states[name]:d}" if name in states else None

    def _carry_out(self, command: str) -> bool:
        """True if an earlier OPC? is now due its answer."""
        change, was_corrected = self.channel.change, self.settings.correction_on
        if command == "OPC?":
            self._completion_asked = True
        elif command == "SING":
            return self._sweep(1)
        elif command in ("PRES", "*RST", "RST"):
            self.preset()
            return self._complete()
        elif command in ("CLES", "*CLS"):
            self.errors.clear()
        elif command == "SWEA":
            change("least_sweep_time_s", 0.0)
        elif self._change_display(command):
            return command == "NOOP" and self._complete()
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
                self._set(match[1], self._snap(match[1], parse_number(match[2])))
        else:
            raise Rejected(33, "SYNTAX ERROR")
        if was_corrected and not self.settings.correction_on and self.range.calibrated:
            self.errors.append('66,"CORRECTION TURNED OFF"')
        return False

    def _change_display(self, command: str) -> bool:
        """False if the command is of another kind."""
        if command in _DISPLAY_FORMATS:
            self._view.word, self._view.quantity = command, _DISPLAY_FORMATS[command]
        elif match := _MARKER.fullmatch(command):
            self._active_marker = int(match[1])
            if match[2]:
                self._marker.frequency_hz = parse_number(match[2])
        elif command in _SEARCHES:
            self._marker.seeks_maximum = _SEARCHES[command]
            self._view.search(self._marker, *self._shown())
        elif command == "MARKOFF":
            self._view.markers.clear()
        else:
            return bool(_IGNORED.fullmatch(command))
        return True

    def _set(self, name: str, value: float) -> None:
        if name == "CENT":
            self.set_centre(value)
        elif name == "SPAN":
            self.set_span(value)
        else:
            self.change(_QUANTITIES[name], value)

    def _complete(self) -> bool:
        asked, self._completion_asked = self._completion_asked, False
        return asked

    def _snap(self, name: str, value: float) -> float:
        model = self.model
        if name in ("POIN", "IFBW"):
            allowed = _POINT_COUNTS if name == "POIN" else model.bandwidths_hz
            return min(allowed, key=lambda step: abs(step - value))
        if name == "POWE":
            return round(min(max(value, model.power_dbm[0]), model.power_dbm[1]), 2)
        if name == "SWET":
            return min(max(value, 0.0), _LONGEST_SWEEP_S)
        limits = {"AVERFACT": (1, model.max_averages), "SPAN": (0, model.band_hz[1] - model.band_hz[0])}
        low, high = limits.get(name, model.band_hz)
        return round(min(max(value, low), high))

    def _sweep(self, count: int) -> bool:
        """No further command is read until the sweeps have ended."""
        asked = self._complete()
        self.channel.change("continuous", False)
        self.channel.trigger(count)
        self.wait_for_sweeps()
        return asked


Hp8720 = SimulatedHp8720  # its released name
