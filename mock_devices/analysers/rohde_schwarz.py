"""A Rohde & Schwarz ZNB40."""

from .channel import Settings
from .device import Model, Rejected, bandwidth_steps
from .scpi import FORMATS, Call, ScpiSimulator

_CALIBRATION_TYPES = {"two-port": "TOSM", "one-port": "FOP", "through": "FTR", "open": "REFL"}


class SimulatedRohdeSchwarz(ScpiSimulator):
    model = Model(
        "Rohde-Schwarz,ZNB40-2Port,SIMULATED,2.90",
        band_hz=(10e6, 40e9),
        points=(1, 100_001),
        bandwidths_hz=bandwidth_steps((1, 1.5, 2, 3, 5, 7), 1.5e6),
        power_dbm=(-80.0, 20.0),
        max_averages=1000,
    )
    clamps = False
    sense = "[SENSe#:]"
    pads_markers = False
    display_formats = FORMATS | {"ISMith": "complex"}

    def found_settings(self) -> Settings:
        return Settings(
            traces={"Trc1": "S21"}, selected="Trc1", average_count=10, average_mode="AUTO", big_endian=False
        )

    def spell(self, value: float) -> str:
        return f"{value:.12g}"

    def add_commands(self) -> None:
        self.add_bench_commands("CW", "POINt")
        self.add_named_traces("CALCulate#:PARameter:CATalog?", "'")
        self.on("CALCulate#:PARameter:SDEFine", self._create)
        self.on("CALCulate#:DATA?", self.trace_by_kind)
        self.on("CALCulate#:PARameter:MEASure", self._measure)
        self.on("CALCulate#:PARameter:MEASure?", self._measured)
        self.on("CONFigure:TRACe:CATalog?", self._catalogue)
        self.add_display_commands("CALCulate#", self.selected_name)
        self.on("CALCulate#:DATA:STIMulus?", self.axis)
        self.on("DISPlay[:WINDow<any>]:TRACe:EFEed", lambda call: call.quoted())
        self.on("[SENSe#:]FREQuency:STARt?", self._start)
        self.add_sweep_timing()
        self.on("[SENSe#:]CORRection:SSTate?", self._label)
        self.on("[SENSe#:]CORRection:DATA:PARameter?", self._calibration_type)
        self.quantity("[SENSe#:]SWEep:COUNt", "sweeps_per_trigger", (1, 100_000))
        self.word("[SENSe#:]AVERage:MODE", "average_mode", "AUTO", "FLATten", "REDuce", "MOVing")
        self.word("TRIGger#[:SEQuence]:SOURce", "trigger_source", "IMMediate", "EXTernal", "MANual")
        self.switch("INITiate#:CONTinuous", "continuous")
        self.on("INITiate#[:IMMediate]", self._initiate)
        self.on("INITiate<any>:CONTinuous:ALL", self._set_all_continuous)
        self.on("INITiate<any>[:IMMediate]:ALL", self._initiate_all)
        self.remember("CONFigure:CHANnel#:MEASure[:STATe]", "1")
        self.remember("SYSTem:DISPlay:UPDate", "0")
        self.remember("SYSTem:ERRor:DISPlay", "0")
        self.on("INSTrument:NSELect?", lambda call: "1")
        self.on("INSTrument:PORT:COUNt?", lambda call: "2")
        self.on("SYSTem:FREQuency?", self._limit)

    def _create(self, call: Call) -> None:
        self.define(call.quoted(), call.quoted(1))
        self.select(call.quoted())

    def _measure(self, call: Call) -> None:
        self.define(self.existing(call.quoted()), call.quoted(1))

    def _measured(self, call: Call) -> str:
        return f"'{self.settings.traces[self.existing(call.quoted())]}'"

    def _catalogue(self, call: Call) -> str:
        names = [name for channel in self.channels.values() for name in channel.settings.traces]
        return "'" + ",".join(f"{number},{name}" for number, name in enumerate(names, 1)) + "'"

    def _set_all_continuous(self, call: Call) -> None:
        for channel in self.channels.values():
            channel.change("continuous", call.is_on())

    def _initiate_all(self, call: Call) -> None:
        for number in self.channels:
            with self.addressing(number):
                self._initiate(call)

    def _calibration_type(self, call: Call) -> str:
        call.choice("TYPE")
        return _CALIBRATION_TYPES[self.settings.calibration]

    def _start(self, call: Call) -> str:
        if self.settings.sweep_type in ("CW", "POIN"):
            raise Rejected(-221, "Settings conflict")
        return f"{self.settings.start_hz:.0f}"

    def _limit(self, call: Call) -> str:
        return f"{self.model.band_hz[call.choice('MINimum', 'MAXimum') == 'MAX']:.0f}"

    def _label(self, call: Call) -> str:
        if self.channel.correction_of(self.settings.traces.get(self.settings.selected, "")) == "none":
            return "'Cal Off'"
        if self.settings.calibration_doubtful:
            return "'Ca?'"
        return "'Cal int'" if self.channel.grid_moved else "'Cal'"

    def _initiate(self, call: Call) -> None:
        ignored = Rejected(-213, "Init ignored")
        if self.settings.continuous:
            raise ignored
        if self.settings.trigger_source == "IMM":
            self.start_sweeps(self.settings.sweeps_per_trigger, ignored)


RohdeSchwarz = SimulatedRohdeSchwarz  # its released name
