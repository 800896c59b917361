"""The SCPI commands that define traces, read them in a format, and work their markers."""

from collections.abc import Callable

from ....records.arrays import Complexes, Floats
from .._display import Marker, TraceView
from ..device import Rejected, parse_number
from ._grammar import Call, ScpiParser, as_reply, illegal_value, s_parameter, short_form

Chooser = Callable[[Call], str]  # gives the name of the trace that a command means

_MOST_MARKERS = 15
FORMATS = {
    "MLOGarithmic": "decibels",
    "MLINear": "magnitude",
    "PHASe": "phase",
    "UPHase": "unwrapped phase",
    "PPHase": "positive phase",
    "REAL": "real",
    "IMAGinary": "imaginary",
    "SWR": "swr",
    "GDELay": "group delay",
    "POLar": "complex",
    "SMITh": "complex",
    "COMPlex": "complex",
}


class ScpiTraces(ScpiParser):
    display_formats = FORMATS
    pads_traces = False  # with a zero at each point, in a format that has one number
    pads_markers = True

    def selected_name(self, call: Call) -> str:
        if self.settings.selected not in self.settings.traces:
            raise Rejected(-221, "Settings conflict; no measurement is selected")
        return self.settings.selected

    def selected_trace(self, call: Call) -> bytes:
        return self.send_trace(self.settings.traces[self.selected_name(call)])

    def formatted_trace(self, name: str) -> bytes:
        view, axis_hz = self.channel.views[name], self.channel.axis_hz()
        columns = 2 if self.pads_traces else view.numbers_a_point

        def show(values: Complexes) -> Floats:
            return view.formatted(values, axis_hz)[:, :columns].flatten()

        return self.send_trace(self.settings.traces[name], show)

    def trace_by_kind(self, call: Call) -> bytes:
        """For `CALC:DATA? SDATA` and `CALC:DATA? FDATA`."""
        if call.choice("SDATa", "FDATa") == "SDAT":
            return self.selected_trace(call)
        return self.formatted_trace(self.selected_name(call))

    def axis(self, call: Call) -> bytes:
        return self.encode(self.channel.axis_hz())

    def define(self, name: str, parameter: str) -> None:
        self.change("traces", self.settings.traces | {name: s_parameter(parameter)})

    def existing(self, name: str) -> str:
        if name not in self.settings.traces:
            raise illegal_value()
        return name

    def select(self, name: str) -> None:
        self.settings.selected = self.existing(name)

    def delete(self, name: str) -> None:
        del self.settings.traces[self.existing(name)]
        self.channel.views.pop(name, None)
        if self.settings.selected == name:
            self.settings.selected = ""

    def delete_all(self, call: Call) -> None:
        for channel in self.channels.values():
            channel.settings.traces, channel.settings.selected = {}, ""
            channel.views.clear()

    def add_named_traces(self, catalogue: str, quote: str) -> None:
        def listed(call: Call) -> str:
            return quote + ",".join(map(",".join, self.settings.traces.items())) + quote

        self.on(catalogue, listed)
        self.on("CALCulate#:PARameter:DELete[:NAME]", lambda call: self.delete(call.quoted()))
        self.on("CALCulate#:PARameter:DELete:ALL", self.delete_all)
        self.on("CALCulate#:PARameter:SELect", lambda call: self.select(call.quoted()))
        self.on("CALCulate#:PARameter:SELect?", lambda call: quote + self.settings.selected + quote)

    def add_numbered_traces(self, calculate: str, most: int) -> None:
        def count(call: Call) -> None:
            numbers = map(str, range(1, 1 + min(max(round(parse_number(call.text())), 1), most)))
            self.change("traces", {n: self.settings.traces.get(n, "S11") for n in numbers})
            if self.settings.selected not in self.settings.traces:
                self.select("1")

        trace = f"{calculate}:PARameter<n>"
        self.on(f"{calculate}:PARameter:COUNt", count)
        self.on(f"{calculate}:PARameter:COUNt?", lambda call: str(len(self.settings.traces)))
        self.on(f"{trace}:DEFine", lambda call: self.define(self.numbered_name(call), call.text()))
        self.on(f"{trace}:DEFine?", lambda call: self.settings.traces[self.numbered_name(call)])
        self.on(f"{trace}:SELect", lambda call: self.select(str(call.number)))

    def numbered_name(self, call: Call) -> str:
        return self.existing(str(call.number))

    def add_data_queries(self, prefix: str, chosen: Chooser) -> None:
        self.on(f"{prefix}:DATA:SDATa?", lambda call: self.send_trace(self.settings.traces[chosen(call)]))
        self.on(f"{prefix}:DATA:FDATa?", lambda call: self.formatted_trace(chosen(call)))

    def add_display_commands(self, prefix: str, chosen: Chooser) -> None:
        """Format, electrical delay and markers, under a header such as `CALCulate#`."""

        def view(call: Call) -> TraceView:
            return self.channel.views[chosen(call)]

        def set_format(call: Call) -> None:
            word = call.choice(*self.display_formats)
            quantities = {short_form(long): quantity for long, quantity in self.display_formats.items()}
            view(call).word, view(call).quantity = word, quantities[word]

        def set_delay(call: Call) -> None:
            view(call).delay_s = parse_number(call.text())

        self.on(f"{prefix}:FORMat", set_format)
        self.on(f"{prefix}:FORMat?", lambda call: view(call).word)
        self.on(f"{prefix}:CORRection:EDELay:TIME", set_delay)
        self.on(f"{prefix}:CORRection:EDELay:TIME?", lambda call: as_reply(view(call).delay_s))
        self._add_markers(prefix, chosen)

    def _add_markers(self, prefix: str, chosen: Chooser) -> None:
        """The families spell a search in three ways. Each simulator takes all three."""

        def marker(call: Call) -> Marker:
            if not 1 <= call.marker <= _MOST_MARKERS:
                raise Rejected(-114, "Header suffix out of range")
            return self.channel.views[chosen(call)].markers[call.marker]

        def shown(call: Call) -> tuple[Complexes, Floats]:
            return self.channel.trace(self.settings.traces[chosen(call)]), self.channel.axis_hz()

        def switch(call: Call) -> None:
            marker(call).on = call.choice("0", "OFF", "1", "ON", "NORMal") not in ("0", "OFF")

        def move(call: Call) -> None:
            marker(call).frequency_hz = parse_number(call.text())

        def read(call: Call) -> str:
            if not marker(call).on:
                raise Rejected(-221, "Settings conflict; the marker is off")
            view = self.channel.views[chosen(call)]
            numbers = view.reading(marker(call), *shown(call))
            return ",".join(map(as_reply, numbers[: 2 if self.pads_markers else view.numbers_a_point]))

        def aim(call: Call) -> None:
            marker(call).seeks_maximum = call.choice("MAXimum", "MINimum") == "MAX"

        def search(call: Call, maximum: bool | None = None) -> None:
            if maximum is not None:
                marker(call).seeks_maximum = maximum
            elif call.arguments:
                aim(call)
            self.channel.views[chosen(call)].search(marker(call), *shown(call))

        header = f"{prefix}:MARKer<m>"
        self.on(f"{header}[:STATe]", switch)
        self.on(f"{header}[:STATe]?", lambda call: f"{marker(call).on:d}")
        self.on(f"{header}:ACTivate", lambda call: setattr(marker(call), "on", True))
        self.on(f"{header}:AOFF", lambda call: self.channel.views[chosen(call)].markers.clear())
        self.on(f"{header}:DISCrete", lambda call: setattr(marker(call), "discrete", call.is_on()))
        self.on(f"{header}:DISCrete?", lambda call: f"{marker(call).discrete:d}")
        self.on(f"{header}:X", move)
        self.on(f"{header}:X?", lambda call: as_reply(marker(call).position_hz(self.channel.axis_hz())))
        self.on(f"{header}:Y?", read)
        self.on(f"{header}:FUNCtion:TYPE", aim)
        self.on(f"{header}:FUNCtion:EXECute", search)
        self.on(f"{header}:FUNCtion:MAXimum", lambda call: search(call, maximum=True))
        self.on(f"{header}:FUNCtion:MINimum", lambda call: search(call, maximum=False))
