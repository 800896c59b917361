"""A Keysight FieldFox N9918A."""

from .channel import Settings
from .device import Model, Rejected
from .scpi import FORMATS, Call, Handler, ScpiSimulator, illegal_value

_METHODS = {"two-port": "SOLT2", "one-port": "SOLT1", "through": "THRU", "open": "OPEN"}


class SimulatedFieldFox(ScpiSimulator):
    """It has no channel numbers, no sweep types, and no switch for averaging: a count of 1 is off."""

    model = Model(
        "Keysight Technologies,N9918A,SIMULATED,A.12.16",
        band_hz=(30e3, 26.5e9),
        points=(2, 10_001),
        bandwidths_hz=(10, 30, 100, 300, 1e3, 10e3, 30e3, 100e3),
        power_dbm=(-45.0, 3.0),
        max_averages=100,
    )
    sense = "[SENSe:]"
    source = "SOURce:"
    modes: tuple[str, ...] = ("NA", "SA", "CAT")
    display_formats = FORMATS | {"VSWR": "swr"}

    def found_settings(self) -> Settings:
        return Settings(averaging=True, if_bandwidth_hz=10e3, big_endian=False)

    def on(self, header: str, handler: Handler) -> None:
        def in_na_mode(call: Call) -> object:
            if self.settings.mode != "NA":
                raise Rejected(-113, "Undefined header")
            return handler(call)

        super().on(header, handler if header.startswith(("*", "SYST", "INST", "DISP")) else in_na_mode)

    def add_commands(self) -> None:
        self.add_numbered_traces("CALCulate", most=4)
        self.setting("INSTrument[:SELect]", "mode", self._mode, '"{}"'.format)
        self.add_data_queries("CALCulate[:SELected]", self.selected_name)
        self.add_display_commands("CALCulate[:SELected]", self.selected_name)
        self.on("[SENSe:]FREQuency:DATA?", self.axis)
        self.on("[SENSe:]SWEep:MTIMe?", self.sweep_time)
        self.word("[SENSe:]AVERage:MODE", "average_mode", "SWEep", "POINt")
        self.on("[SENSe:]CORRection[:STATe]?", lambda call: "1")  # the factory's correction counts
        self.on("[SENSe:]CORRection:COLLect:METHod:TYPE?", lambda call: _METHODS[self.settings.calibration])
        self.switch("[SENSe:]CORRection:USER[:STATe]", "correction_on")
        self.on("[SENSe:]CORRection:USER[:STATe]?", lambda call: f"{self.channel.corrected:d}")
        self.word("SOURce:POWer:ALC[:MODE]", "levelling", "HIGH", "LOW", "MANual")
        self.switch("INITiate:CONTinuous", "continuous")
        self.on("INITiate[:IMMediate]", self._initiate)

    def leave_in_cw(self) -> None:
        self.settings.start_hz = self.settings.stop_hz = self.settings.cw_hz

    def _mode(self, call: Call) -> str:
        if (mode := call.quoted().upper()) not in self.modes:
            raise illegal_value()
        return mode

    def _initiate(self, call: Call) -> None:
        ignored = Rejected(-213, "Init ignored")
        if self.settings.continuous:
            raise ignored
        self.start_sweeps(1, ignored)


FieldFox = SimulatedFieldFox  # its released name
