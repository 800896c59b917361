"""SCPI's grammar: headers in long and short form, their suffixes and arguments, and the status registers."""

import functools
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from ...range import SimulatedRange
from ..channel import PARAMETERS
from ..device import Rejected, SimulatedAnalyser, parse_number

_COMMANDS = re.compile(r"""(?:"[^"]*"|'[^']*'|[^;])+""")
_ARGUMENTS = re.compile(r"""(?:"[^"]*"|'[^']*'|[^,])+""")
_DEFINES_TRACES = re.compile(r"CALC\w*:PAR")
_MOST_CHANNELS = 16
_SYMBOLS = {
    "[": "(?:",
    "]": ")?",
    "*": r"\*",
    "?": r"\?",
    "#": r"(?P<channel>\d{0,3})",
    "<n>": r"(?P<number>\d{0,3})",
    "<m>": r"(?P<marker>\d{0,2})",
    "<any>": r"\d{0,3}",
    "<rest>": r"[\w:]*",
}
# Bits of the event status register, and of the status byte.
_OPERATION_COMPLETE, _EXECUTION_ERROR, _COMMAND_ERROR = 1, 16, 32
_ERROR_WAITING, _EVENT_WAITING = 4, 32
_NO_ERROR = '+0,"No error"'


@dataclass(frozen=True)
class Call:
    arguments: list[str]
    number: int  # the suffix at the header's <n>
    marker: int = 1  # and at its <m>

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
            if self.text().upper() in (word.upper(), short_form(word)):
                return short_form(word)
        raise illegal_value()

    def is_on(self) -> bool:
        return self.choice("0", "OFF", "1", "ON") in ("1", "ON")


Handler = Callable[[Call], Any]  # a query's handler returns text or bytes


def short_form(word: str) -> str:
    return re.sub("[a-z]", "", word)


def as_reply(value: float) -> str:
    return f"{value:+d}" if isinstance(value, int) else f"{value:+.11E}"


def illegal_value() -> Rejected:
    return Rejected(-224, "Illegal parameter value")


def s_parameter(text: str) -> str:
    if (parameter := text.upper()) not in PARAMETERS:
        raise illegal_value()
    return parameter


@functools.cache
def _header_pattern(header: str) -> re.Pattern[str]:
    """From a manual's spelling: [optional], SHORTlong, # for the channel, and the suffixes of _SYMBOLS."""

    def translate(token: re.Match[str]) -> str:
        return _SYMBOLS.get(token[0]) or f"(?:{token[0].upper()})?"

    first, channel, rest = header.partition("#")
    return re.compile(
        re.sub(r"<\w+>|[a-z]+|[][#*?]", translate, first + channel + rest.replace("#", "<any>"))
    )


class ScpiParser(SimulatedAnalyser):
    """While a command runs, `channel` and `settings` are those of the channel that its header names."""

    clamps = True  # or else refuses a value out of range

    def __init__(self, bench: SimulatedRange, lacks: Iterable[str] = ()) -> None:
        super().__init__(bench, lacks)
        self._table: list[tuple[re.Pattern[str], Handler]] = []
        self._resolved: dict[str, tuple[Handler, dict[str, int]]] = {}
        self._remembered: dict[tuple[str, int], str] = {}
        self._events = 0
        self._completion_due = False
        self._add_status_commands()

    def on(self, header: str, handler: Handler) -> None:
        pattern = _header_pattern(header)
        if not any(pattern.fullmatch(lacked.upper()) for lacked in self.lacks):
            self._table.insert(0, (pattern, handler))

    def setting(self, header: str, name: str, parse: Handler, show: Callable[[Any], str] = str) -> None:
        self.on(header, lambda call: self.change(name, parse(call)))
        self.on(f"{header}?", lambda call: show(getattr(self.settings, name)))

    def switch(self, header: str, name: str) -> None:
        self.setting(header, name, Call.is_on, "{:d}".format)

    def word(self, header: str, name: str, *words: str) -> None:
        self.setting(header, name, lambda call: call.choice(*words))

    def quantity(
        self, header: str, name: str, limits: tuple[float, float], snap: Callable[[float], float] = round
    ) -> None:
        self.bounded(
            header, limits, lambda: getattr(self.settings, name), lambda value: self.change(name, snap(value))
        )

    def bounded(
        self, header: str, limits: tuple[float, float], get: Callable[[], float], put: Callable[[float], None]
    ) -> None:
        """A number between limits, for which MIN and MAX may stand."""

        def named_limit(call: Call) -> float:
            return limits[call.choice("MINimum", "MAXimum") == "MAX"]

        def parse(call: Call) -> float:
            value = named_limit(call) if call.text()[0].isalpha() else parse_number(call.text())
            if not (self.clamps or limits[0] <= value <= limits[1]):
                raise Rejected(-222, "Data out of range")
            return min(max(value, limits[0]), limits[1])

        self.on(header, lambda call: put(parse(call)))
        self.on(f"{header}?", lambda call: self.spell(named_limit(call) if call.arguments else get()))

    def spell(self, value: float) -> str:
        """A setting's value, as this family writes it."""
        return as_reply(value)

    def remember(self, header: str, at_first: str) -> None:
        """A setting that can be read back, and that changes nothing measured."""

        def store(call: Call) -> None:
            word = call.text().upper()
            self._remembered[header, self.channel_number] = {"ON": "1", "OFF": "0"}.get(word, word)

        self.on(header, store)
        self.on(f"{header}?", lambda call: self._remembered.get((header, self.channel_number), at_first))

    def preset(self) -> None:
        super().preset()
        self._remembered = {key: word for key, word in self._remembered.items() if key[0].startswith("*")}

    def complain(self, error: Rejected) -> None:
        super().complain(error)
        self._events |= _COMMAND_ERROR if -200 < error.code <= -100 else _EXECUTION_ERROR

    def execute(self, message: str) -> bytes:
        replies, path = [], ""
        try:
            for command in filter(None, map(str.strip, _COMMANDS.findall(message))):
                header, *rest = command.split(None, 1)
                header = header.upper()
                if not header.startswith("*"):  # after a semicolon, a header goes on from the last one
                    header = header[1:] if header.startswith(":") else path + header
                    path = header[: header.rfind(":") + 1]
                arguments = [text.strip() for text in _ARGUMENTS.findall("".join(rest)) if text.strip()]
                reply = self._carry_out(header, arguments)
                if header.endswith("?"):
                    replies.append(reply if isinstance(reply, bytes) else reply.encode("latin-1"))
        except Rejected as error:
            self.complain(error)
        return b";".join(replies) + b"\n" if replies else b""

    def frame(self, payload: bytes) -> bytes:
        length = str(len(payload))
        return f"#{len(length)}{length}".encode() + payload

    def _carry_out(self, header: str, arguments: list[str]) -> Any:
        handler, suffixes = self._resolve(header)
        channel = suffixes.get("channel", 1)
        if channel not in self.channels:
            if not (_DEFINES_TRACES.match(header) and 1 <= channel <= _MOST_CHANNELS):
                raise Rejected(-113, "Undefined header; the channel has no trace")
            self.add_channel(channel)
        with self.addressing(channel):
            return handler(Call(arguments, suffixes.get("number", 1), suffixes.get("marker", 1)))

    def _resolve(self, header: str) -> tuple[Handler, dict[str, int]]:
        if header not in self._resolved:
            for pattern, handler in self._table:
                if match := pattern.fullmatch(header):
                    suffixes = {name: int(digits) for name, digits in match.groupdict().items() if digits}
                    self._resolved[header] = handler, suffixes
                    break
            else:
                raise Rejected(-113, "Undefined header")
        return self._resolved[header]

    def _add_status_commands(self) -> None:
        def complete(call: Call) -> str:
            self.wait_for_sweeps()
            return "1"

        def clear(call: Call) -> None:
            self.errors.clear()
            self._events, self._completion_due = 0, False

        def take_events(call: Call) -> str:
            events, self._events = self._events_now(), 0
            return as_reply(events)

        def status_byte(call: Call) -> str:
            enabled = self._remembered.get(("*ESE", 1), "0")
            summary = self._events_now() & round(parse_number(enabled))
            return as_reply((_ERROR_WAITING if self.errors else 0) | (_EVENT_WAITING if summary else 0))

        def take_errors(call: Call) -> str:
            errors = ",".join(self.errors) or _NO_ERROR
            self.errors.clear()
            return errors

        self.on("*IDN?", lambda call: self.identity)
        self.on("*OPT?", lambda call: '"0"')
        self.on("*TST?", lambda call: "+0")
        self.on("*OPC?", complete)
        self.on("*WAI", complete)
        self.on("*OPC", lambda call: setattr(self, "_completion_due", True))
        self.on("*CLS", clear)
        self.on("*ESR?", take_events)
        self.on("*STB?", status_byte)
        self.remember("*ESE", "0")
        self.remember("*SRE", "0")
        self.on("SYSTem:ERRor[:NEXT]?", lambda call: self.errors.popleft() if self.errors else _NO_ERROR)
        self.on("SYSTem:ERRor:ALL?", take_errors)
        self.on("SYSTem:ERRor:COUNt?", lambda call: as_reply(len(self.errors)))

    def _events_now(self) -> int:
        if self._completion_due and not self.is_sweeping():
            self._events, self._completion_due = self._events | _OPERATION_COMPLETE, False
        return self._events
