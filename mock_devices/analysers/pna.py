"""A Keysight PNA N5222B."""

from .channel import Settings
from .device import Model, Rejected, bandwidth_steps, parse_number
from .scpi import Call, ScpiSimulator


class Pna(ScpiSimulator):
    model = Model(
        "Keysight Technologies,N5222B,SIMULATED,A.13.95.09",
        band_hz=(10e6, 26.5e9),
        points=(1, 100_001),
        bandwidths_hz=bandwidth_steps((1, 1.5, 2, 3, 5, 7), 15e6),
        power_dbm=(-90.0, 13.0),
        max_averages=65536,
    )

    def found_settings(self) -> Settings:
        return Settings(traces={"CH1_S11_1": "S11"}, selected="CH1_S11_1")

    def add_commands(self) -> None:
        self._run_mode = "SING"
        self.add_bench_commands("CW")
        self.add_named_traces("CALCulate#:PARameter:CATalog[:EXTended]?", '"')
        self.on("CALCulate#:PARameter[:DEFine][:EXTended]", self._create)
        self.on("CALCulate#:PARameter:MODify:EXTended", self._modify)
        self.on("CALCulate#:DATA?", lambda call: call.choice("SDATA") and self.selected_trace(call))
        self.on("CALCulate#:X[:VALues]?", self.axis)
        self.on("SENSe#:X[:VALues]?", self.axis)
        self.on("CALCulate#:CORRection:INDicator?", self._indicator)
        self.on("DISPlay:WINDow#:CATalog?", lambda call: '"1"')
        self.on("DISPlay:WINDow#:TRACe<n>:FEED", self._feed)
        self.on("SENSe#:SWEep:MODE", self._set_mode)
        self.on("SENSe#:SWEep:MODE?", self._mode)
        self.on(
            "SENSe#:SWEep:TIME", lambda call: parse_number(call.text())
        )  # it always sweeps at its fastest
        self.on("SENSe#:SWEep:TIME?", self.sweep_time)
        self.quantity("SENSe#:SWEep:GROups:COUNt", "sweeps_per_trigger", (1, 2_000_000))
        self.word("SENSe#:AVERage:MODE", "average_mode", "SWEep", "POINt")
        self.word("TRIGger[:SEQuence]:SOURce", "trigger_source", "IMMediate", "EXTernal", "MANual")
        self.on("SYSTem:ACTive:CHANnel?", lambda call: "+1")
        self.on("SYSTem:CAPability:HARDware:PORTs:COUNt?", lambda call: "+2")
        self.on("SYSTem:CAPability:FREQuency:MINimum?", lambda call: f"{self.model.band_hz[0]:+.11E}")
        self.on("SYSTem:CAPability:FREQuency:MAXimum?", lambda call: f"{self.model.band_hz[1]:+.11E}")

    def _create(self, call: Call) -> None:
        if call.quoted() in self.settings.traces:
            raise Rejected(108, "Duplicate measurement name")
        self.define(call.quoted(), call.text(1).strip("'\""))

    def _modify(self, call: Call) -> None:
        self.define(self.existing(self.settings.selected), call.text().strip("'\""))

    def _feed(self, call: Call) -> None:
        self.existing(call.quoted())
        if call.number == 1:
            raise Rejected(101, "Duplicate trace number")

    def _indicator(self, call: Call) -> str:
        self.existing(self.settings.selected)
        if not self.channel.corrected:
            return "NONE"
        return "INT" if self.channel.grid_moved else "MAST"

    def _set_mode(self, call: Call) -> None:
        mode = call.choice("HOLD", "CONTinuous", "GROups", "SINGle")
        self.channel.change("continuous", mode == "CONT")
        self.channel.running = None
        if mode in ("SING", "GRO") and self.settings.trigger_source == "IMM":
            self._run_mode = mode
            count = self.settings.sweeps_per_trigger if mode == "GRO" else 1
            self.start_sweeps(count, Rejected(-211, "Trigger ignored"))

    def _mode(self, call: Call) -> str:
        if run := self.channel.running:
            self.range.clock.polled(run.start_s, run.end_s)
            self.channel.catch_up()
        if self.channel.running:
            return self._run_mode
        return "CONT" if self.settings.continuous else "HOLD"
