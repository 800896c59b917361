"""A Keysight ENA E5071C, and a Copper Mountain C4220, which copies its commands."""

from .channel import Settings
from .device import Model, Rejected, bandwidth_steps
from .scpi import Call, ScpiSimulator, s_parameter


class _BusTriggered(ScpiSimulator):
    formats = ("ASC", "REAL32", "REAL")

    def found_settings(self) -> Settings:
        return Settings(trigger_source="INT", average_count=16)

    def add_commands(self) -> None:
        self.add_bench_commands("POWer")
        self.add_numbered_traces("CALCulate#", most=16)
        self.on("CALCulate#[:SELected]:DATA:SDATa?", self.selected_trace)
        self.on("SENSe#:FREQuency:DATA?", self.axis)
        self.switch("INITiate#:CONTinuous", "continuous")
        self.word("TRIGger[:SEQuence]:SOURce", "trigger_source", "INTernal", "EXTernal", "MANual", "BUS")
        self.switch("TRIGger[:SEQuence]:AVERage", "trigger_averaging")
        self.switch("TRIGger[:SEQuence]:POINt", "point_trigger")
        self.on("TRIGger[:SEQuence]:SINGle", self._trigger)
        self.on("SERVice:SWEep:FREQuency:MINimum?", lambda call: f"{self.model.band_hz[0]:+.11E}")
        self.on("SERVice:SWEep:FREQuency:MAXimum?", lambda call: f"{self.model.band_hz[1]:+.11E}")
        self.on("SERVice:SWEep:POINts?", lambda call: f"{self.model.points[1]:+d}")

    def leave_in_cw(self) -> None:
        self.settings.sweep_type = "POW"  # its only sweep at the CW frequency

    def _trigger(self, call: Call) -> None:
        settings, ignored = self.settings, Rejected(-211, "Trigger ignored")
        if settings.trigger_source != "BUS" or not settings.continuous:
            raise ignored
        if settings.point_trigger:  # one point is no sweep, so the trace stays as it was
            return
        whole_average = settings.trigger_averaging and settings.averaging
        if whole_average:
            self.channel.restart_average()
        self.start_sweeps(settings.average_count if whole_average else 1, ignored)


class Ena(_BusTriggered):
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
        self.on("SENSe#:SWEep:TIME[:DATA]?", self.sweep_time)

    def frame(self, payload: bytes) -> bytes:
        return b"#6%06d" % len(payload) + payload


class CopperMountain(_BusTriggered):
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
        self.on("SERVice:CHANnel:COUNt?", lambda call: "16")
        self.on("SERVice:CHANnel:ACTive?", lambda call: "1")
        self.on("SERVice:CHANnel#:TRACe:ACTive?", lambda call: self.settings.selected)
        self.on("DISPlay:SPLit", lambda call: call.choice("1"))
        self.on("DISPlay:WINDow#:ACTivate", lambda call: None)
