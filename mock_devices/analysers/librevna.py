"""The LibreVNA desktop application's SCPI server, with a device connected."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ...records.arrays import Complexes, Floats
from ..range import SimulatedRange
from ._small import SmallAnalyser

_COMMAND_ERROR = 32
_PARAMETERS = ("S11", "S12", "S21", "S22")
_BAND_HZ = (100e3, 6e9)
# Each setting's header, its field, and its limits or its words.
_NUMBERS = {
    "VNA:FREQuency:START": ("start_hz", _BAND_HZ),
    "VNA:FREQuency:STOP": ("stop_hz", _BAND_HZ),
    "VNA:ACQuisition:POINTS": ("points", (2, 4501)),
    "VNA:ACQuisition:IFBW": ("if_bandwidth_hz", (10, 50e3)),
    "VNA:ACQuisition:AVG": ("averages", (1, 1000)),
    "VNA:STIMulus:LVL": ("power_dbm", (-40, 0)),
}
_WORDS = {
    "DEVice:MODE": ("mode", ("VNA", "SA", "GEN")),
    "VNA:SWEEP": ("sweep", ("FREQUENCY", "POWER")),
    "VNA:SWEEPTYPE": ("spacing", ("LIN", "LOG")),
}


@dataclass
class ApplicationSettings:
    """As an operator left them."""

    mode: str = "VNA"
    sweep: str = "FREQUENCY"
    spacing: str = "LIN"
    start_hz: float = 1e6
    stop_hz: float = 6e9
    points: int = 501
    if_bandwidth_hz: float = 10e3
    averages: int = 1
    power_dbm: float = -5.0
    single: bool = False
    running: bool = True
    traces: dict[str, str] = field(default_factory=lambda: {name: name for name in _PARAMETERS})
    calibration: str = "None"
    calibrated_hz: tuple[float, float] = _BAND_HZ


class LibreVnaApplication(SmallAnalyser):
    """A failed command sets a bit in the status register, and a failed query is not answered."""

    serial = False

    def __init__(self, bench: SimulatedRange) -> None:
        super().__init__(bench)
        self.identity = "LibreVNA,LibreVNA-GUI,SIMULATED,1.6.2"
        self.settings = ApplicationSettings(calibration="SOLT_12" if bench.calibrated else "None")
        self.overloaded = False
        self._status = 0
        self._began_s = bench.clock.now_s()
        self._finished = False
        self._data: dict[str, tuple[Floats, Complexes]] = {}
        self._commands: dict[str, Callable[..., object]] = {
            "*IDN?": lambda: self.identity,
            "*ESR?": self._read_status,
            "*OPC?": self._wait,
            "DEVice:INFo:LIMits:MINFrequency?": lambda: _BAND_HZ[0],
            "DEVice:INFo:LIMits:MAXFrequency?": lambda: _BAND_HZ[1],
            "DEVice:INFo:LIMits:MAXPoints?": lambda: 4501,
            "DEVice:STAtus:UNLOcked?": lambda: False,
            "DEVice:STAtus:ADCOVERload?": lambda: self.overloaded,
            "VNA:ACQuisition:RUN": self._run,
            "VNA:ACQuisition:RUN?": lambda: self.settings.running,
            "VNA:ACQuisition:STOP": lambda: setattr(self.settings, "running", False),
            "VNA:ACQuisition:SINGLE": self._single,
            "VNA:ACQuisition:SINGLE?": lambda: self.settings.single,
            "VNA:ACQuisition:FINished?": self._poll,
            "VNA:CALibration:ACTIVE?": lambda: self.settings.calibration,
            "VNA:TRACe:LIST?": lambda: ",".join(self.settings.traces),
            "VNA:TRACe:NEW": lambda name: self.settings.traces.update({name: "S11"}),
            "VNA:TRACe:DELete": self._delete_trace,
            "VNA:TRACe:PARAMeter": self._set_parameter,
            "VNA:TRACe:DATA?": self._send_trace,
        }

    def obey(self) -> bytes | None:
        line, ended, rest = self.unread.partition(b"\n")
        if not ended:
            return None
        self.unread = rest
        return b"".join(map(self._execute, filter(str.strip, line.decode("latin-1").upper().split(";"))))

    def _execute(self, command: str) -> bytes:
        self._catch_up()
        header, *arguments = command.strip().removeprefix(":").split()
        try:
            reply = self._find(header)(*arguments)
        except (LookupError, TypeError, ValueError, OverflowError):
            self._status |= _COMMAND_ERROR
            return b""
        if isinstance(reply, bool):
            reply = str(reply).upper()
        elif isinstance(reply, float):
            reply = f"{reply:.12g}"
        return b"" if reply is None else f"{reply}\n".encode()

    def _find(self, header: str) -> Callable[..., object]:
        for known, action in self._commands.items():
            if _matches(header, known):
                return action
        for known, (name, allowed) in (_NUMBERS | _WORDS).items():
            if _matches(header, f"{known}?"):
                return lambda: getattr(self.settings, name)
            if _matches(header, known):
                return lambda text: self._change(name, allowed, text)
        raise KeyError(header)

    def _change(self, name: str, allowed: tuple[float, float] | tuple[str, ...], text: str) -> None:
        settings = self.settings
        if isinstance(allowed[0], str):
            value: object = allowed[allowed.index(text)]
        else:  # numbers are clamped without a word
            number = min(max(float(text), allowed[0]), float(allowed[1]))
            value = number if name == "power_dbm" else int(number)
        setattr(settings, name, value)
        if settings.start_hz > settings.stop_hz:  # one end pushes the other
            settings.start_hz = settings.stop_hz = getattr(settings, name)
        if settings.running:
            self._run()

    def _read_status(self) -> int:
        status, self._status = self._status, 0
        return status

    def _delete_trace(self, name: str) -> None:
        del self.settings.traces[name]
        self._data.pop(name, None)

    def _set_parameter(self, name: str, parameter: str) -> None:
        if name not in self.settings.traces or parameter not in _PARAMETERS:
            raise KeyError(name)
        self.settings.traces[name] = parameter

    def _single(self, word: str) -> None:
        settings, single = self.settings, {"TRUE": True, "FALSE": False}[word]
        starts = single and not (settings.single and settings.running)
        settings.single = single
        if starts and self.range.faults.fires("correction_lost"):
            settings.calibration = "None"
        if starts and not self.range.faults.fires("stale_trace"):
            self._run()

    def _run(self) -> None:
        self.settings.running, self._finished, self._data = True, False, {}
        self._began_s = self.range.clock.now_s()

    @property
    def _sweep_s(self) -> float:
        return 2 * self.settings.points / self.settings.if_bandwidth_hz  # once from each port

    @property
    def _end_s(self) -> float:
        return self._began_s + self.settings.averages * self._sweep_s

    def _wait(self) -> int:
        if self.settings.running and self.settings.single:
            end_s = self._end_s
            self._lock.release()  # another client may connect meanwhile, and stop the sweep
            try:
                self.range.clock.wait_until(end_s)
            finally:
                self._lock.acquire()
            self._catch_up()
        return 1

    def _poll(self) -> bool:
        if self.settings.running:
            self.range.clock.polled(self._began_s, self._end_s)
            self._catch_up()
        return self._finished

    def _catch_up(self) -> None:
        settings = self.settings
        if settings.running and self.range.clock.now_s() >= self._end_s:
            self._finished = True
            if settings.single:
                settings.running = False
                # The four standard traces are worked out only if they are read.
                for name in settings.traces.keys() - set(_PARAMETERS):
                    self._data[name] = self._average(settings.traces[name], self._began_s)

    def _average(self, parameter: str, start_s: float) -> tuple[Floats, Complexes]:
        settings = self.settings
        spaced = np.linspace if settings.spacing == "LIN" else np.geomspace
        axis_hz = np.rint(spaced(settings.start_hz, settings.stop_hz, settings.points))
        kind, _, ports = settings.calibration.partition("_")
        reflection = parameter[1] == parameter[2]
        covers = {"SOLT": True, "OSL": reflection, "ThroughNormalization": not reflection}.get(kind, False)
        sweeps = [
            self.measure(
                parameter,
                axis_hz,
                start_s + (sweep + (np.arange(axis_hz.size) + 0.5) / axis_hz.size) * self._sweep_s,
                bandwidth_hz=settings.if_bandwidth_hz,
                power_dbm=settings.power_dbm,
                calibrated_hz=settings.calibrated_hz if covers and set(parameter[1:]) <= set(ports) else None,
            )
            for sweep in range(settings.averages)
        ]
        return axis_hz, np.mean(sweeps, axis=0)

    def _send_trace(self, name: str) -> str:
        parameter = self.settings.traces[name]
        if self._finished and (self.settings.running or name in set(_PARAMETERS) - self._data.keys()):
            lasts_s = self._end_s - self._began_s
            start_s = self.range.clock.now_s() - lasts_s if self.settings.running else self._began_s
            self._data[name] = self._average(parameter, start_s)
        if name not in self._data:
            return "EMPTY"
        self.sending_trace()
        points = zip(*self._data[name], strict=True)
        return ",".join(f"[{hz:.0f},{value.real:.6g},{value.imag:.6g}]" for hz, value in points)


def _matches(header: str, known: str) -> bool:
    """Each word may be written whole, or as its capitals alone."""
    words, known_words = header.split(":"), known.split(":")
    return len(words) == len(known_words) and all(
        word in (whole.upper(), "".join(letter for letter in whole if not letter.islower()))
        for word, whole in zip(words, known_words, strict=True)
    )
