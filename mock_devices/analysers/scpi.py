"""SCPI's grammar, and the commands that the simulated SCPI families share."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from ..range import SimulatedRange
from .channel import PARAMETERS
from .device import Rejected, SimulatedAnalyser, parse_number

_COMMANDS = re.compile(r"""(?:"[^"]*"|'[^']*'|[^;])+""")
_ARGUMENTS = re.compile(r"""(?:"[^"]*"|'[^']*'|[^,])+""")


@dataclass(frozen=True)
class Call:
    arguments: list[str]
    number: int  # the suffix at the header's <n>

    def text(self, index: int = 0) -> str:
        if index >= len(self.arguments):
            raise Rejected(-109, "Missing parameter")
        return self.arguments[index]

    def quoted(self, index: int = 0) -> str:
        text = self.text(index)
        if len(text) < 2 or text[0] not in "'\"" or text[-1] != text[0]:
            raise Rejected(-151, "Invalid string data")
        return text[1:-1]

    def choice(self, *words: str) -> str:
        """The short form of the word, such as "LINear", that was given in either form."""
        for word in words:
            if self.text().upper() in (word.upper(), short := re.sub("[a-z]", "", word)):
                return short
        raise illegal_value()


Handler = Callable[[Call], Any]  # a query's handler returns text or bytes


def illegal_value() -> Rejected:
    return Rejected(-224, "Illegal parameter value")


def s_parameter(text: str) -> str:
    if (parameter := text.upper()) not in PARAMETERS:
        raise illegal_value()
    return parameter


def _header_pattern(header: str) -> re.Pattern[str]:
    """From a manual's spelling: [optional], SHORTlong, # for channel 1 and <n> for any suffix."""
    symbols = {"[": "(?:", "]": ")?", "#": "1?", "<n>": r"(\d{0,3})", "*": r"\*", "?": r"\?"}

    def translate(token: re.Match[str]) -> str:
        return symbols.get(token[0]) or f"(?:{token[0].upper()})?"

    return re.compile(re.sub(r"<n>|[a-z]+|[][#*?]", translate, header))


class ScpiSimulator(SimulatedAnalyser):
    sense = "SENSe#:"
    source = "SOURce#:"
    formats = ("ASC,0", "REAL,32", "REAL,64")  # text, 32 bits and 64 bits
    clamps = True  # or else refuses a value out of range

    def __init__(self, bench: SimulatedRange, lacks: Iterable[str] = ()) -> None:
        super().__init__(bench, lacks)
        self._table: list[tuple[re.Pattern[str], Handler]] = []
        self._resolved: dict[str, tuple[Handler, int]] = {}
        self._add_shared_commands()
        self.add_commands()

    def add_commands(self) -> None:
        """Those of this family. A later entry overrides an earlier one."""

    def on(self, header: str, handler: Handler) -> None:
        pattern = _header_pattern(header)
        if not any(pattern.fullmatch(lacked.upper()) for lacked in self.lacks):
            self._table.insert(0, (pattern, handler))

    def setting(self, header: str, name: str, parse: Handler, show: Callable[[Any], str] = str) -> None:
        self.on(header, lambda call: self.channel.change(name, parse(call)))
        self.on(f"{header}?", lambda call: show(getattr(self.settings, name)))

    def switch(self, header: str, name: str) -> None:
        self.setting(
            header, name, lambda call: call.choice("0", "OFF", "1", "ON") in ("1", "ON"), "{:d}".format
        )

    def word(self, header: str, name: str, *words: str) -> None:
        self.setting(header, name, lambda call: call.choice(*words))

    def quantity(
        self, header: str, name: str, limits: tuple[float, float], snap: Callable[[float], float] = round
    ) -> None:
        def named_limit(call: Call) -> float:
            return limits[call.choice("MINimum", "MAXimum") == "MAX"]

        def parse(call: Call) -> float:
            value = named_limit(call) if call.text()[0].isalpha() else parse_number(call.text())
            if not (self.clamps or limits[0] <= value <= limits[1]):
                raise Rejected(-222, "Data out of range")
            return snap(min(max(value, limits[0]), limits[1]))

        def show(call: Call) -> str:
            value = named_limit(call) if call.arguments else getattr(self.settings, name)
            return f"{value:+d}" if isinstance(value, int) else f"{value:+.11E}"

        self.on(header, lambda call: self.channel.change(name, parse(call)))
        self.on(f"{header}?", show)

    def execute(self, message: str) -> bytes:
        replies, path = [], ""
        try:
            for command in filter(None, map(str.strip, _COMMANDS.findall(message))):
                header, *rest = command.split(None, 1)
                header = header.upper()
                if not header.startswith("*"):  # after a semicolon, a header goes on from the last one
                    header = header[1:] if header.startswith(":") else path + header
                    path = header[: header.rfind(":") + 1]
                handler, number = self._resolve(header)
                arguments = [text.strip() for text in _ARGUMENTS.findall("".join(rest)) if text.strip()]
                reply = handler(Call(arguments, number))
                if header.endswith("?"):
                    replies.append(reply if isinstance(reply, bytes) else reply.encode("latin-1"))
        except Rejected as error:
            self.errors.append(str(error))
        return b";".join(replies) + b"\n" if replies else b""

    def frame(self, payload: bytes) -> bytes:
        length = str(len(payload))
        return f"#{len(length)}{length}".encode() + payload

    def selected_trace(self, call: Call) -> bytes:
        if self.settings.selected not in self.settings.traces:
            raise Rejected(-221, "Settings conflict; no measurement is selected")
        return self.send_trace(self.settings.traces[self.settings.selected])

    def axis(self, call: Call) -> bytes:
        return self.encode(self.channel.axis_hz())

    def sweep_time(self, call: Call) -> str:
        return f"{self.channel.sweep_time_s:+.11E}"

    def define(self, name: str, parameter: str) -> None:
        self.channel.change("traces", self.settings.traces | {name: s_parameter(parameter)})

    def existing(self, name: str) -> str:
        if name not in self.settings.traces:
            raise illegal_value()
        return name

    def select(self, name: str) -> None:
        self.settings.selected = self.existing(name)

    def add_named_traces(self, catalogue: str, quote: str) -> None:
        def delete(call: Call) -> None:
            del self.settings.traces[self.existing(call.quoted())]
            if self.settings.selected == call.quoted():
                self.settings.selected = ""

        def listed(call: Call) -> str:
            return quote + ",".join(map(",".join, self.settings.traces.items())) + quote

        self.on(catalogue, listed)
        self.on("CALCulate#:PARameter:DELete", delete)
        self.on("CALCulate#:PARameter:SELect", lambda call: self.select(call.quoted()))
        self.on("CALCulate#:PARameter:SELect?", lambda call: quote + self.settings.selected + quote)

    def add_numbered_traces(self, calculate: str, most: int) -> None:
        def count(call: Call) -> None:
            numbers = map(str, range(1, 1 + min(max(round(parse_number(call.text())), 1), most)))
            self.channel.change("traces", {n: self.settings.traces.get(n, "S11") for n in numbers})

        trace = f"{calculate}:PARameter<n>"
        self.on(f"{calculate}:PARameter:COUNt", count)
        self.on(f"{calculate}:PARameter:COUNt?", lambda call: str(len(self.settings.traces)))
        self.on(f"{trace}:DEFine", lambda call: self.define(self.existing(str(call.number)), call.text()))
        self.on(f"{trace}:DEFine?", lambda call: self.settings.traces[self.existing(str(call.number))])
        self.on(f"{trace}:SELect", lambda call: self.select(str(call.number)))

    def add_bench_commands(self, *sweep_types: str) -> None:
        """Those that a handheld lacks."""
        self.word("SENSe#:SWEep:TYPE", "sweep_type", "LINear", "LOGarithmic", *sweep_types)
        self.quantity("SENSe#:FREQuency:CW", "cw_hz", self.model.band_hz, float)
        self.switch("SENSe#:AVERage[:STATe]", "averaging")
        self.switch("SENSe#:CORRection[:STATe]", "correction_on")
        self.on("SENSe#:CORRection[:STATe]?", lambda call: f"{self.channel.corrected:d}")
        self.switch("OUTPut[:STATe]", "rf_on")
        self.on("ABORt", lambda call: setattr(self.channel, "running", None))
        self.setting(
            "FORMat:BORDer",
            "big_endian",
            lambda call: call.choice("NORMal", "SWAPped") == "NORM",
            lambda big: "NORM" if big else "SWAP",
        )

    def _add_shared_commands(self) -> None:
        def complete(call: Call) -> str:
            self.wait_for_sweeps()
            return "1"

        def next_bandwidth_up(asked_hz: float) -> float:
            return float(min(hz for hz in model.bandwidths_hz if hz >= asked_hz))

        model, sense = self.model, self.sense
        self.on("*IDN?", lambda call: self.identity)
        self.on("*OPC?", complete)
        self.on("*WAI", complete)
        self.on("*CLS", lambda call: self.errors.clear())
        self.on(
            "SYSTem:ERRor[:NEXT]?", lambda call: self.errors.popleft() if self.errors else '+0,"No error"'
        )
        self.quantity(f"{sense}FREQuency:STARt", "start_hz", model.band_hz, lambda hz: float(round(hz)))
        self.quantity(f"{sense}FREQuency:STOP", "stop_hz", model.band_hz, lambda hz: float(round(hz)))
        self.quantity(f"{sense}SWEep:POINts", "points", model.points)
        for name in ("BWIDth", "BANDwidth"):
            limits_hz = model.bandwidths_hz[0], model.bandwidths_hz[-1]
            self.quantity(f"{sense}{name}[:RESolution]", "if_bandwidth_hz", limits_hz, next_bandwidth_up)
        power = f"{self.source}POWer#[:LEVel][:IMMediate][:AMPLitude]"
        self.quantity(power, "power_dbm", model.power_dbm, lambda dbm: round(dbm * 20) / 20)
        self.quantity(f"{sense}AVERage:COUNt", "average_count", (1, model.max_averages))
        self.on(f"{sense}AVERage:CLEar", lambda call: self.channel.restart_average())
        self.setting("FORMat[:DATA]", "number_bytes", self.parse_format, lambda size: self.formats[size // 4])

    def parse_format(self, call: Call) -> int:
        spelt = ",".join(call.arguments).upper().replace("ASCII", "ASC").replace("+", "")
        for index, known in enumerate(self.formats):
            if spelt in (known, known.partition(",")[0]):  # so where REAL takes a size, it is 32 bits alone
                return 4 * index
        raise illegal_value()

    def _resolve(self, header: str) -> tuple[Handler, int]:
        if header not in self._resolved:
            for pattern, handler in self._table:
                if match := pattern.fullmatch(header):
                    self._resolved[header] = handler, int("".join(filter(None, match.groups())) or 1)
                    break
            else:
                raise Rejected(-113, "Undefined header")
        return self._resolved[header]
