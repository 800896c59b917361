"""A Keysight PNA N5222B."""

from collections.abc import Iterable

from .channel import Settings, Stepping
from .device import Model, Rejected, bandwidth_steps, parse_number
from .scpi import Call, ScpiSimulator, as_reply, illegal_value

_FIRST_TRACE = "CH1_S11_1"
_CALIBRATION_TYPES = {
    "two-port": "Full 2 Port(1,2)",
    "one-port": "Full 1 Port(1)",
    "through": "Response(S21)",
    "open": "Response(S11)",
}


def _quoted_list(numbers: Iterable[int]) -> str:
    return '"' + ",".join(map(str, numbers)) + '"'


class SimulatedPna(ScpiSimulator):
    model = Model(
        "Keysight Technologies,N5222B,SIMULATED,A.13.95.09",
        band_hz=(10e6, 26.5e9),
        points=(1, 100_001),
        bandwidths_hz=bandwidth_steps((1, 1.5, 2, 3, 5, 7), 15e6),
        power_dbm=(-90.0, 13.0),
        max_averages=65536,
        stepping=Stepping(up_to_bandwidth_hz=1e3),
    )

    def found_settings(self) -> Settings:
        return Settings(traces={_FIRST_TRACE: "S11"}, selected=_FIRST_TRACE, stepped=False)

    def add_commands(self) -> None:
        self._run_mode = "SING"
        self._numbers: dict[str, int] = {}  # of the measurements, by name
        self.add_bench_commands("CW")
        self.add_sweep_timing()
        self._add_numbered_measurements()
        self.add_display_commands("CALCulate#", self.selected_name)
        self.switch("INITiate#:CONTinuous", "continuous")
        self.on("INITiate#[:IMMediate]", lambda call: self.start_sweeps(1, Rejected(-213, "Init ignored")))
        self.on("SYSTem:FPReset", self._preset_without_traces)
        self.on("CALCulate#:CORRection:TYPE?", self._calibration_type)
        self.remember("TRIGger[:SEQuence]:SCOPe", "ALL")
        self.add_named_traces("CALCulate#:PARameter:CATalog[:EXTended]?", '"')
        self.on("CALCulate#:PARameter[:DEFine][:EXTended]", self._create)
        self.on("CALCulate#:PARameter:MODify[:EXTended]", self._modify)
        self.on("CALCulate#:DATA?", self.trace_by_kind)
        self.on("CALCulate#:X[:VALues]?", self.axis)
        self.on("SENSe#:X[:VALues]?", self.axis)
        self.on("CALCulate#:CORRection:INDicator?", self._indicator)
        self.on("DISPlay:WINDow<any>:CATalog?", lambda call: '"1"')
        self.on("DISPlay:WINDow<any>:TRACe<any>:FEED", self._feed)
        self.on("DISPlay:WINDow[1]:TRACe[1]:FEED", self._feed_first_place)
        self.on("SENSe#:SWEep:MODE", self._set_mode)
        self.on("SENSe#:SWEep:MODE?", self._mode)
        self.quantity("SENSe#:SWEep:GROups:COUNt", "sweeps_per_trigger", (1, 2_000_000))
        self.word("SENSe#:AVERage:MODE", "average_mode", "SWEep", "POINt")
        self.word("TRIGger[:SEQuence]:SOURce", "trigger_source", "IMMediate", "EXTernal", "MANual")
        self.on("SYSTem:ACTive:CHANnel?", lambda call: "+1")
        self.on("SYSTem:CAPability:HARDware:PORTs:COUNt?", lambda call: "+2")
        self.on("SYSTem:CAPability:FREQuency:MINimum?", lambda call: f"{self.model.band_hz[0]:+.11E}")
        self.on("SYSTem:CAPability:FREQuency:MAXimum?", lambda call: f"{self.model.band_hz[1]:+.11E}")

    def _add_numbered_measurements(self) -> None:
        def numbered(call: Call) -> str:
            return self._name_of(call.number)

        def select(call: Call) -> None:
            self.select(self._name_of(round(parse_number(call.text()))))

        def listed(call: Call) -> str:
            wanted = [round(parse_number(call.text()))] if call.arguments else list(self.channels)
            names = [name for n in wanted if n in self.channels for name in self.channels[n].settings.traces]
            return _quoted_list(self._numbering()[name] for name in names)

        measurement = "CALCulate#:MEASure<n>"
        self.add_data_queries(measurement, numbered)
        self.add_display_commands(measurement, numbered)
        self.on(f"{measurement}:X[:VALues]?", self.axis)
        self.on(
            f"{measurement}:PARameter", lambda call: self.define(numbered(call), call.text().strip("'\""))
        )
        self.on(f"{measurement}:PARameter?", lambda call: f'"{self.settings.traces[numbered(call)]}"')
        self.on("CALCulate#:PARameter:MNUMber[:SELect]", select)
        self.on(
            "CALCulate#:PARameter:MNUMber[:SELect]?",
            lambda call: as_reply(self._numbering()[self.selected_name(call)]),
        )
        self.on("SYSTem:MEASurement:CATalog?", listed)
        self.on("SYSTem:CHANnels:CATalog?", lambda call: _quoted_list(sorted(self.channels)))

    def _names(self) -> list[str]:
        return [name for channel in self.channels.values() for name in channel.settings.traces]

    def _numbering(self) -> dict[str, int]:
        """A measurement keeps its number, and a new one takes the lowest that is free."""
        names = self._names()
        self._numbers = {name: number for name, number in self._numbers.items() if name in names}
        for name in names:
            free = set(range(1, len(names) + 1)) - set(self._numbers.values())
            if name not in self._numbers:
                self._numbers[name] = min(free)
        return self._numbers

    def _name_of(self, number: int) -> str:
        names = {number: name for name, number in self._numbering().items()}
        return self.existing(names.get(number, ""))

    def _preset_without_traces(self, call: Call) -> None:
        self.preset()
        self.delete_all(call)

    def _create(self, call: Call) -> None:
        if call.quoted() in self._names():
            raise Rejected(108, "Duplicate measurement name")
        self.define(call.quoted(), call.text(1).strip("'\""))

    def _modify(self, call: Call) -> None:
        self.define(self.existing(self.settings.selected), call.text().strip("'\""))

    def _feed(self, call: Call) -> None:
        if call.quoted() not in self._names():
            raise illegal_value()

    def _feed_first_place(self, call: Call) -> None:
        self._feed(call)
        if _FIRST_TRACE in self._names():
            raise Rejected(101, "Duplicate trace number")

    def _indicator(self, call: Call) -> str:
        if not self._selected_is_corrected(call):
            return "NONE"
        if self.settings.calibration_doubtful:
            return "DELT"
        return "INT" if self.channel.grid_moved else "MAST"

    def _selected_is_corrected(self, call: Call) -> bool:
        return self.channel.correction_of(self.settings.traces[self.selected_name(call)]) != "none"

    def _calibration_type(self, call: Call) -> str:
        return (
            f'"{_CALIBRATION_TYPES[self.settings.calibration] if self._selected_is_corrected(call) else ""}"'
        )

    def _set_mode(self, call: Call) -> None:
        mode = call.choice("HOLD", "CONTinuous", "GROups", "SINGle")
        self.channel.change("continuous", mode == "CONT")
        self.channel.running = None
        if mode in ("SING", "GRO") and self.settings.trigger_source == "IMM":
            self._run_mode = mode
            count = self.settings.sweeps_per_trigger if mode == "GRO" else 1
            self.start_sweeps(count, Rejected(-211, "Trigger ignored"))

    def _mode(self, call: Call) -> str:
        if self.is_sweeping() and self.channel.running:
            return self._run_mode
        return "CONT" if self.settings.continuous else "HOLD"


Pna = SimulatedPna  # its released name
