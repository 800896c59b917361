"""A Keysight ENA E5071C, and a Copper Mountain C4220, which copies its commands."""

from .channel import Settings
from .device import Model, Rejected, bandwidth_steps
from .scpi import FORMATS, Call, ScpiSimulator, s_parameter

_CALIBRATION_TYPES = {
    "two-port": "SOLT2,1,2",
    "one-port": "SOLT1,1,0",
    "through": "RESPT,2,1",
    "open": "RESPO,1,0",
}


class _BusTriggered(ScpiSimulator):
    formats = ("ASC", "REAL32", "REAL")
    pads_traces = True
    display_formats = FORMATS | {
        "SMITh": "impedance",
        "SADMittance": "admittance",
        "SCOMplex": "complex",
        **dict.fromkeys(("SLINear", "PLINear"), "magnitude and phase"),
        **dict.fromkeys(("SLOGarithmic", "PLOGarithmic"), "decibels and phase"),
    }

    def found_settings(self) -> Settings:
        return Settings(trigger_source="INT", average_count=16)

    def add_commands(self) -> None:
        self.add_bench_commands("POWer")
        self.add_numbered_traces("CALCulate#", most=16)
        for prefix, chosen in (
            ("CALCulate#[:SELected]", self.selected_name),
            ("CALCulate#:TRACe<n>", self.numbered_name),
        ):
            self.add_data_queries(prefix, chosen)
            self.add_display_commands(prefix, chosen)
        self.on("SENSe#:CORRection:TYPE<n>?", self._calibration_type)
        self.on("*RST", self._reset)
        self.on("INITiate#[:IMMediate]", self._initiate)
        self.on("SENSe#:FREQuency:DATA?", self.axis)
        self.switch("INITiate#:CONTinuous", "continuous")
        self.word("TRIGger[:SEQuence]:SOURce", "trigger_source", "INTernal", "EXTernal", "MANual", "BUS")
        self.switch("TRIGger[:SEQuence]:AVERage", "trigger_averaging")
        self.switch("TRIGger[:SEQuence]:POINt", "point_trigger")
        for header in ("TRIGger[:SEQuence]:SINGle", "TRIGger[:SEQuence][:IMMediate]", "*TRG"):
            self.on(header, self._trigger)
        self.remember("DISPlay:SPLit", "D1")
        self.remember("SOURce#:POWer:ATTenuation[:DATA]", "0")
        self.on("SERVice:CHANnel:COUNt?", lambda call: "16")
        self.on("SERVice:CHANnel:ACTive?", lambda call: "1")
        self.on("SERVice:CHANnel#:TRACe:ACTive?", lambda call: self.settings.selected)
        self.on("SERVice:SWEep:FREQuency:MINimum?", lambda call: f"{self.model.band_hz[0]:+.11E}")
        self.on("SERVice:SWEep:FREQuency:MAXimum?", lambda call: f"{self.model.band_hz[1]:+.11E}")
        self.on("SERVice:SWEep:POINts?", lambda call: f"{self.model.points[1]:+d}")

    def leave_in_cw(self) -> None:
        self.settings.sweep_type = "POW"  # its only sweep at the CW frequency

    def add_channel(self, number: int) -> None:
        super().add_channel(number)
        self.channels[number].settings.continuous = False

    def _calibration_type(self, call: Call) -> str:
        covered = self.channel.correction_of(self.settings.traces[self.numbered_name(call)]) != "none"
        return f"{_CALIBRATION_TYPES[self.settings.calibration] if covered else 'NONE,0,0'},0,0"

    def _reset(self, call: Call) -> None:
        """Unlike SYST:PRES, it leaves the sweep stopped."""
        self.preset()
        self.settings.continuous = False

    def _initiate(self, call: Call) -> None:
        ignored = Rejected(-213, "Init ignored")
        if self.channel.free_running:
            raise ignored
        if self.settings.trigger_source == "INT":
            self._sweep(ignored)
        else:
            self.channel.armed = True

    def _trigger(self, call: Call) -> None:
        ignored = Rejected(-211, "Trigger ignored")
        waiting = [number for number, each in self.channels.items() if each.armed or each.settings.continuous]
        if self.settings.trigger_source != "BUS" or not waiting:
            raise ignored
        if self.settings.point_trigger:  # one point is no sweep, so the trace stays as it was
            return
        for number in waiting:
            with self.addressing(number):
                self._sweep(ignored)

    def _sweep(self, complaint: Rejected) -> None:
        self.channel.armed = False
        whole_average = self.settings.trigger_averaging and self.settings.averaging
        if whole_average:
            self.channel.restart_average()
        self.start_sweeps(self.settings.average_count if whole_average else 1, complaint)


class SimulatedEna(_BusTriggered):
    model = Model(
        "Agilent Technologies,E5071C,SIMULATED,B.13.01",
        band_hz=(300e3, 20e9),
        points=(2, 1601),
        bandwidths_hz=bandwidth_steps((10, 15, 20, 30, 40, 50, 70), 500e3),
        power_dbm=(-85.0, 10.0),
        max_averages=999,
    )

    def add_commands(self) -> None:
        super().add_commands()
        self.add_sweep_timing()

    def frame(self, payload: bytes) -> bytes:
        return b"#6%06d" % len(payload) + payload


class SimulatedCopperMountain(_BusTriggered):
    model = Model(
        "CMT, C4220, SIMULATED, 25.3.1/2",
        band_hz=(100e3, 20e9),
        points=(2, 200_001),
        bandwidths_hz=bandwidth_steps((1, 1.5, 2, 3, 5, 7), 1e6),
        power_dbm=(-60.0, 10.0),
        max_averages=999,
    )

    def add_commands(self) -> None:
        super().add_commands()
        self.on("SENSe#:DATA:CORRdata?", lambda call: self.send_trace(s_parameter(call.text())))
        self.remember("CALCulate#:CORRection:EDELay:DISTance:UNIT", "MET")


Ena = SimulatedEna  # its released name
CopperMountain = SimulatedCopperMountain  # its released name
