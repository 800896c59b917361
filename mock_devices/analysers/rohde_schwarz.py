"""A Rohde & Schwarz ZNA26."""

from .channel import Settings
from .device import Model, Rejected, bandwidth_steps
from .scpi import Call, ScpiSimulator


class RohdeSchwarz(ScpiSimulator):
    model = Model(
        "Rohde-Schwarz,ZNA26-2Port,SIMULATED,2.90",
        band_hz=(10e6, 26.5e9),
        points=(1, 100_001),
        bandwidths_hz=bandwidth_steps((1, 1.5, 2, 3, 5, 7), 1.5e6),
        power_dbm=(-80.0, 20.0),
        max_averages=1000,
    )
    clamps = False

    def found_settings(self) -> Settings:
        return Settings(
            traces={"Trc1": "S21"}, selected="Trc1", average_count=10, average_mode="AUTO", big_endian=False
        )

    def add_commands(self) -> None:
        self.add_bench_commands("CW", "POINt")
        self.add_named_traces("CALCulate#:PARameter:CATalog?", "'")
        self.on("CALCulate#:PARameter:SDEFine", self._create)
        self.on("CALCulate#:DATA?", lambda call: call.choice("SDATa") and self.selected_trace(call))
        self.on("CALCulate#:DATA:STIMulus?", self.axis)
        self.on("DISPlay[:WINDow#]:TRACe:EFEed", lambda call: self.existing(call.quoted()))
        self.on("SENSe#:FREQuency:STARt?", self._start)
        self.on("SENSe#:SWEep:TIME?", self.sweep_time)
        self.on("SENSe#:CORRection:SSTate?", self._label)
        self.quantity("SENSe#:SWEep:COUNt", "sweeps_per_trigger", (1, 100_000))
        self.word("SENSe#:AVERage:MODE", "average_mode", "AUTO", "FLATten", "REDuce", "MOVing")
        self.word("TRIGger#[:SEQuence]:SOURce", "trigger_source", "IMMediate", "EXTernal", "MANual")
        self.switch("INITiate#:CONTinuous", "continuous")
        self.on("INITiate#[:IMMediate]", self._initiate)
        self.on("INSTrument:NSELect?", lambda call: "1")
        self.on("INSTrument:PORT:COUNt?", lambda call: "2")
        self.on("SYSTem:FREQuency?", self._limit)

    def _create(self, call: Call) -> None:
        self.define(call.quoted(), call.quoted(1))
        self.select(call.quoted())

    def _start(self, call: Call) -> str:
        if self.settings.sweep_type in ("CW", "POIN"):
            raise Rejected(-221, "Settings conflict")
        return f"{self.settings.start_hz:.0f}"

    def _limit(self, call: Call) -> str:
        return f"{self.model.band_hz[call.choice('MINimum', 'MAXimum') == 'MAX']:.0f}"

    def _label(self, call: Call) -> str:
        if not self.channel.corrected:
            return "'Cal Off'"
        return "'Cal int'" if self.channel.grid_moved else "'Cal'"

    def _initiate(self, call: Call) -> None:
        ignored = Rejected(-213, "Init ignored")
        if self.settings.continuous:
            raise ignored
        if self.settings.trigger_source == "IMM":
            self.start_sweeps(self.settings.sweeps_per_trigger, ignored)
