"""A NanoVNA-H or -H4 with the NanoVNA-D firmware's text shell."""

import re
import struct
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ....records.arrays import Complexes, Floats
from ...range import SimulatedRange
from .._small import SmallAnalyser

_PROMPT = b"ch> "
_LONGEST_LINE, _MOST_ARGUMENTS = 63, 4
_WIDEST_HZ = 4000
_RETUNING_S = 1e-3
_FLAGS = ("load", "open", "short", "thru", "isoln", "Es", "Er", "Et", "cal'ed")
_FREQUENCY, _S11, _S21, _RAW, _NO_DELAY, _NO_OFFSET, _BINARY = 1, 2, 4, 8, 16, 32, 128


@dataclass
class ShellSettings:
    """As an operator left them."""

    start_hz: int = 50_000
    stop_hz: int = 900_000_000
    points: int = 101
    divider: int = 1
    paused: bool = False
    electrical_delay_s: float = 0.0
    s21_offset_db: float = 0.0
    flags: set[str] = field(default_factory=set)
    calibrated_hz: tuple[float, float] = (600.0, 2.7e9)


class NanoVnaShell(SmallAnalyser):
    board = "NanoVNA-H"
    max_points = 101

    def __init__(self, bench: SimulatedRange) -> None:
        super().__init__(bench)
        self.settings = ShellSettings()
        if bench.calibrated:  # finishing a calibration turns its open, short and through into terms
            self.settings.flags = {"load", "isoln", "Es", "Er", "Et", "cal'ed"}
        self.commands: dict[str, Callable[..., list[str] | bytes]] = {
            "help": lambda: ["Commands: " + " ".join(self.commands)],
            "info": self._info,
            "version": lambda: ["1.2.40"],
            "scan": self._scan,
            "sweep": self._sweep,
            "frequencies": lambda: [f"{hz:.0f}" for hz in self._axis_hz],
            "data": self._data,
            "bandwidth": self._bandwidth,
            "cal": self._cal,
            "pause": lambda: self._pause(True),
            "resume": lambda: self._pause(False),
        }
        self._traces: dict[str, Complexes] = {}
        self._pause(False)

    def obey(self) -> bytes | None:
        typed, ended, rest = self.unread.partition(b"\r")
        if not ended:
            return None
        self.unread = rest
        line = re.sub(rb"[\x00-\x1f\x7f-\xff]", b"", typed)[:_LONGEST_LINE]
        reply = self._run(*line.decode().split()) if line.strip() else []
        if not isinstance(reply, bytes):
            reply = "".join(f"{text}\r\n" for text in reply).encode()
        return line + b"\r\n" + reply + _PROMPT

    def _run(self, name: str, *arguments: str) -> list[str] | bytes:
        if len(arguments) > _MOST_ARGUMENTS:
            return [f"too many arguments, max {_MOST_ARGUMENTS}"]
        if name not in self.commands:
            return [f"{name}?"]
        try:
            return self.commands[name](*arguments)
        except (TypeError, ValueError):
            return [f"usage: {name}"]

    def _info(self) -> list[str]:
        return [
            f"Board: {self.board}",
            "SIMULATED",
            f"Version: 1.2.40 [p:{self.max_points}, IF:12k, ADC:192k]",
        ]

    def _pause(self, paused: bool) -> list[str]:
        settings = self.settings
        settings.paused = paused
        if not paused:
            self._set_axis(settings.start_hz, settings.stop_hz)
        return []

    def _sweep(self, *arguments: str) -> list[str]:
        settings = self.settings
        found = [settings.start_hz, settings.stop_hz, settings.points]
        if not arguments:
            return [" ".join(map(str, found))]
        settings.start_hz, settings.stop_hz, points = [*map(_integer, arguments), *found[len(arguments) :]]
        settings.points = min(max(points, 2), self.max_points)
        self._set_axis(settings.start_hz, settings.stop_hz)
        return []

    def _bandwidth(self, value: str | None = None, in_hertz: str | None = None) -> list[str]:
        if value is not None:
            divider = _WIDEST_HZ // max(_integer(value), 1) - 1 if in_hertz else _integer(value)
            self.settings.divider = min(max(divider, 0), 511)
        return [f"bandwidth {self.settings.divider} ({_WIDEST_HZ // (self.settings.divider + 1)}Hz)"]

    def _cal(self, switch: str | None = None) -> list[str]:
        if switch is None:
            return ["".join(f"{flag} " for flag in _FLAGS if flag in self.settings.flags)]
        if switch not in ("on", "off"):
            raise ValueError
        self.settings.flags -= {"cal'ed"}
        self.settings.flags |= {"cal'ed"} if switch == "on" else set()
        return []

    def _data(self, channel: str = "0") -> list[str]:
        parameter = "S21" if _integer(channel) else "S11"
        if not self.settings.paused:
            self._take([parameter], mask=0)
        return [f"{value.real:.9f} {value.imag:.9f}" for value in self._trace(parameter)]

    def _scan(self, start: str, stop: str, points: str = "", mask_text: str = "") -> list[str] | bytes:
        start_hz, stop_hz, mask = _integer(start), _integer(stop), _integer(mask_text or "0")
        count = _integer(points) if points else self.settings.points
        if not 0 < start_hz <= stop_hz:
            return ["frequency range is invalid"]
        if not 0 < count <= self.max_points:
            return [f"sweep points exceeds range {self.max_points}"]
        self.settings.points, self.settings.paused = count, True
        self._set_axis(start_hz, stop_hz)
        sent = [name for name, bit in (("S11", _S11), ("S21", _S21)) if mask & bit]
        if sent:
            self.sending_trace()
        if sent or not mask_text:
            self._take(sent or ["S11", "S21"], mask)
        return self._table(mask, sent) if mask else []

    def _table(self, mask: int, parameters: list[str]) -> list[str] | bytes:
        columns: list[Floats] = [self._axis_hz] if mask & _FREQUENCY else []
        for trace in map(self._trace, parameters):
            columns += [trace.real, trace.imag]
        rows = list(zip(*columns, strict=True))
        frequencies, numbers = mask & _FREQUENCY, 2 * len(parameters)
        if mask & _BINARY:
            layout = "<" + "I" * frequencies + "f" * numbers
            packed = [struct.pack(layout, *map(int, row[:frequencies]), *row[frequencies:]) for row in rows]
            return struct.pack("<HH", mask & 0xFFFF, self._axis_hz.size) + b"".join(packed)
        return [("%d " * frequencies + "%.9f " * numbers) % row for row in rows]

    def _set_axis(self, start_hz: int, stop_hz: int) -> None:
        self._axis_hz = np.rint(np.linspace(start_hz, stop_hz, self.settings.points))

    def _trace(self, parameter: str) -> Complexes:
        """The unit's memory holds whatever was last measured, on any grid."""
        return np.resize(self._traces.get(parameter, np.zeros(1, complex)), self._axis_hz.size)

    def _take(self, parameters: list[str], mask: int) -> None:
        settings, clock, axis_hz = self.settings, self.range.clock, self._axis_hz
        if self.range.faults.fires("correction_lost"):
            settings.flags -= {"cal'ed"}
        if self.range.faults.fires("stale_trace"):
            return
        bandwidth_hz = _WIDEST_HZ / (settings.divider + 1)
        point_s, start_s = len(parameters) / bandwidth_hz + _RETUNING_S, clock.now_s()
        clock.wait_until(start_s + axis_hz.size * point_s)
        for parameter in parameters:
            terms = {"load", "Es", "Er"} if parameter == "S11" else {"Et"}
            corrected = terms | {"cal'ed"} <= settings.flags and not mask & _RAW
            values = self.measure(
                parameter,
                axis_hz,
                start_s + (np.arange(axis_hz.size) + 0.5) * point_s,
                bandwidth_hz=bandwidth_hz,
                calibrated_hz=settings.calibrated_hz if corrected else None,
            )
            if not mask & _NO_DELAY:
                values *= np.exp(2j * np.pi * axis_hz * settings.electrical_delay_s)
            if parameter == "S21" and not mask & _NO_OFFSET:
                values *= 10 ** (settings.s21_offset_db / 20)
            self._traces[parameter] = values.astype(np.complex64).astype(complex)


class NanoVnaH4Shell(NanoVnaShell):
    board = "NanoVNA-H 4"
    max_points = 401


def _integer(text: str) -> int:
    """In decimal, or after 0b or 0x. The unit's are 32 bits long."""
    return int(text, 0 if text[:2] in ("0b", "0x") else 10) & 0xFFFFFFFF
